"""From a choice of sites to a checked plan with tours, one fleet after another.

The LP's duals tell PyVRP what a stop's goods cost from each depot. It knows nothing of depots' capacities, so
they become the capacities of their vehicles, or else prices. If the tours break one even so, the stops that
are cheapest to move get another depot.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from greenloop.network.arrays import Floats, Tour
from greenloop.network.indexing import sums
from greenloop.search.core import Entry, Search, weighted
from greenloop.search.evaluation.partners import Partners
from greenloop.search.routing.flows import FlowLp, PlanFinisher
from greenloop.search.routing.problem import RoutingProblem, TourCosts, of_problem
from greenloop.search.routing.pyvrp_search import VrpLimits, solve_vrp, solve_vrp_within
from greenloop.search.routing.surrogate import RoutingSurrogate
from greenloop.search.routing.tour_flows import TourFlows

MAX_PASSES = 3
MIN_GAIN = 1e-9
"""The share by which a further pass must beat the one before."""
LIGHTER = (0.8, 0.5, 0)
"""The LP can fill a limited fleet with loads that do not pack. These shares of them are tried in turn."""


@dataclass(frozen=True)
class RoutingRequest:
    sites: Floats
    """A solution of the model, of which only the open columns count."""
    weights: Floats
    how: VrpLimits
    like: Sequence[Tour] = ()
    """The tours to start from."""
    noise: float = 0
    """If above 0, capacities count by price alone, shaken by this share of a stop's estimated cost."""
    penalty: float = 0


class Router:
    def __init__(self, search: Search, surrogate: RoutingSurrogate) -> None:
        self.surrogate, self.finisher = surrogate, PlanFinisher(search, surrogate)
        self._model, self._partners = search.model, Partners.of(search.model)
        self._max_entries = search.params.routing.max_matrix_entries

    def plan(self, request: RoutingRequest) -> Entry | None:
        """The estimate overlooks the detour to a small load. Later passes charge it, and drop such stops."""
        for penalty in self.surrogate.penalties:
            request = replace(request, penalty=penalty)
            if best := self._pass(request, 0, 0):
                break
        for _ in range(MAX_PASSES - 1):
            if best is None or (first := self._first_with_optional_stops(best.plan.tours)) is None:
                break
            request = replace(request, like=best.plan.tours)
            found = self._pass(request, first, self._detour_charges(request, best.x))
            known = request.weights @ best.point
            if found is None or request.weights @ found.point >= known - MIN_GAIN * abs(known):
                break
            best = found
        return best

    def _pass(self, request: RoutingRequest, first: int, surcharge: Floats | int) -> Entry | None:
        """The `first` fleets keep the errand's tours."""
        order = self.surrogate.order
        tours = [tour for tour in request.like if tour.fleet in order[:first]]
        stage = self._stage(request, first, tours, surcharge)
        for routed in range(first, len(order)):
            if stage is None:
                break
            following, new = None, list[Tour]()
            for new in self._attempts(request, stage, routed):
                if following := self._stage(request, routed + 1, tours + new, surcharge):
                    break
            stage, tours = following, tours + new
        return self.finisher.plan(stage.x, tours, weighted(request.weights)) if stage else None

    def _attempts(self, request: RoutingRequest, stage: FlowLp, routed: int) -> Iterator[list[Tour]]:
        """Tours for the next fleet. Each attempt is for when the flows could not follow the one before."""
        if (
            not request.noise
            and (tours := self._route(request, stage, routed, request.like, by_price=False)) is not None
        ):
            yield tours
        if (tours := self._route(request, stage, routed, request.like, by_price=True)) is not None:
            yield tours
        if self._reassign(request, stage, routed, tours or []):
            tours = self._route(request, stage, routed, tours or request.like, by_price=True)
            yield from [] if tours is None else [tours]
        fleet = self._model.network.fleets[self.surrogate.order[routed]]
        for share in LIGHTER if tours is None and np.isfinite(fleet.vehicles).any() else ():
            lighter = self._route(request, stage, routed, request.like, by_price=True, share=share)
            yield from [] if lighter is None else [lighter]

    def _weights_for(self, request: RoutingRequest) -> Floats:
        return self.surrogate.weights_for(request.weights, request.penalty)

    def _stage(
        self, request: RoutingRequest, routed: int, tours: list[Tour], surcharge: Floats | int
    ) -> FlowLp | None:
        surrogate = self.surrogate
        if (x := self.finisher.fixed(request.sites, tours)) is None:
            return None
        is_estimated = np.zeros(len(x))
        is_estimated[surrogate.tour_flows.column] = np.isin(
            surrogate.tour_flows.fleet, surrogate.order[routed:]
        )
        cost = self._weights_for(request) @ surrogate.stage(routed).objectives + surcharge * is_estimated
        stage = FlowLp(surrogate, routed, x, tours, request.how.limits)
        return stage if stage.solve(cost, self._partners) else None

    def _problems(
        self, request: RoutingRequest, tour_flows: TourFlows, number: int
    ) -> Iterator[tuple[TourCosts, TourFlows]]:
        cost = self._weights_for(request) @ self.surrogate.objectives
        for period in np.unique(tour_flows.period[tour_flows.fleet == number]).tolist():
            charges = TourCosts.of(self._model.tour_model.fleets[number], period, cost)
            yield charges, tour_flows.only((tour_flows.fleet == number) & (tour_flows.period == period))

    def _estimate(self, request: RoutingRequest, routed: int) -> Floats:
        """What the next fleet's estimated tours add to each flow's cost."""
        return self._weights_for(request) @ (
            self.surrogate.stage(routed).objectives - self.surrogate.stage(routed + 1).objectives
        )

    def _route(
        self,
        request: RoutingRequest,
        stage: FlowLp,
        routed: int,
        like: Sequence[Tour],
        *,
        by_price: bool,
        share: float = 1,
    ) -> list[Tour] | None:
        """The depots' capacities count either by their prices, or as the room of their vehicles."""
        x, estimate, tours = stage.x, self._estimate(request, routed), list[Tour]()
        usable, random = stage.usable(self.surrogate.tour_flows), np.random.default_rng(request.how.seed)
        cost = np.zeros(len(x))
        cost[usable.column] = (
            stage.unit_costs(usable.column, with_scarcity=by_price) - estimate[usable.column]
        )
        for charges, own in self._problems(request, usable, self.surrogate.order[routed]):
            if not (used := own.carried(x) > 0).any():
                continue
            shake = random.normal(
                0, request.noise * abs(np.median(estimate[own.column[used]])), len(charges.fleet.depots)
            )
            problem = _affordable(
                RoutingProblem.of(charges, own, x, cost[own.column] + shake[own.depot]),
                own,
                x,
                self._max_entries,
            )
            if share < 1:
                problem = problem.lightened(self._model.tour_model.fleets[problem.number].size_needed, share)
            start = of_problem(like, problem.number, problem.period) or of_problem(
                tours, problem.number, problem.period - 1
            )
            if by_price or len(problem.depots) < 2:
                found = solve_vrp(problem, start, request.how)
            else:
                found = solve_vrp_within(problem, stage.room(own, problem), start, request.how)
            if found is None:
                return None
            tours += found
        return tours

    def _reassign(self, request: RoutingRequest, stage: FlowLp, routed: int, tours: list[Tour]) -> bool:
        """Each stop's real detour from each depot takes the place of its estimate."""
        usable, number = stage.usable(self.surrogate.tour_flows), self.surrogate.order[routed]
        usable, x, estimate = usable.only(usable.fleet == number), stage.x, self._estimate(request, routed)
        surcharge = np.zeros(len(x))
        for charges, own in self._problems(request, usable, number) if tours else ():
            detour = charges.detours(of_problem(tours, number, own.period[0]))
            units = sums(own.stop, own.carried(x))[own.stop]
            change = (detour - detour.min(axis=0))[own.depot, own.stop] / np.where(units > 0, units, 1)
            surcharge[own.column] = np.where(units > 0, change - estimate[own.column], 0)
        return bool(len(usable.column)) and stage.assign(usable, surcharge[usable.column], request.noise > 0)

    def _first_with_optional_stops(self, tours: Sequence[Tour]) -> int | None:
        optional, order = self.surrogate.is_optional, self.surrogate.order
        fleets = {tour.fleet for tour in tours if optional[tour.fleet][tour.stops, tour.period].any()}
        return min(map(order.index, fleets), default=None)

    def _detour_charges(self, request: RoutingRequest, x: Floats) -> Floats:
        """For each optional stop: its detour spread over its load, or over a mean load where it has none."""
        surcharge = np.zeros(len(x))
        for number, optional in enumerate(self.surrogate.is_optional):
            for charges, own in self._problems(request, self.surrogate.tour_flows, number):
                own = own.only(optional[charges.fleet.stops[own.stop], own.period])
                if (units := sums(own.stop, own.carried(x))).any():
                    detour = charges.detours(of_problem(request.like, number, own.period[0]))
                    units = np.where(units > 0, units, units[units > 0].mean())
                    surcharge[own.column] = detour[own.depot, own.stop] / units[own.stop]
        return surcharge


def _affordable(problem: RoutingProblem, own: TourFlows, x: Floats, max_entries: int) -> RoutingProblem:
    if len(problem.depots) * len(problem.places) ** 2 <= max_entries:
        return problem
    sent = np.zeros((len(problem.charges.fleet.depots), len(problem.charges.fleet.stops)))
    np.add.at(sent, (own.depot, own.stop), x[own.column])
    return problem.held_to(
        np.where(problem.is_allowed, sent[np.ix_(problem.depots, problem.stops)], -1).argmax(axis=0)
    )

"""From a choice of sites to a checked plan with tours, one fleet after another.

The duals of the flow LP tell PyVRP what a stop's goods cost from each depot. PyVRP has no depot capacities,
so they become the capacities of the depots' vehicles, or else prices. If the tours break one even so, the
stops that are cheapest to move get another depot.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from greenloop.model.algebra import Milp
from greenloop.model.backends import SolveLimits, has_ray
from greenloop.network.arrays import Floats, Tour
from greenloop.network.indexing import sums
from greenloop.search.core import Entry, NoFrontError, Search, weighted
from greenloop.search.evaluation.partners import Partners
from greenloop.search.lp import Program
from greenloop.search.lp.reduction import Reduction
from greenloop.search.routing.flows import FlowLp, PlanFinisher
from greenloop.search.routing.problem import RoutingProblem, TourCosts, tours_of
from greenloop.search.routing.pyvrp_search import VrpSolver
from greenloop.search.routing.regions import improve_by_regions
from greenloop.search.routing.surrogate import RoutingSurrogate
from greenloop.search.routing.tour_flows import TourFlows

MIN_GAIN = 1e-9
"""A plan that is better by less than this share differs only by rounding errors."""


@dataclass(frozen=True)
class RoutingRequest:
    """A choice of sites that needs tours, and how to search for them."""

    sites: Floats
    """A solution of the model, of which only the sites' columns count."""
    weights: Floats
    solver: VrpSolver
    start: Sequence[Tour] = ()
    noise: float = 0
    """If above 0, depot capacities count only as prices, perturbed by this share of the routing estimate."""
    refines: bool = False
    """Whether `start` is a plan for these very sites, whose tours a large problem keeps and improves."""


class Router:
    """Builds the tours and flows for a choice of sites. Threads may share one."""

    def __init__(self, search: Search, program: Program) -> None:
        self._search, self._params = search, search.params.routing
        self.surrogate = RoutingSurrogate(search.model, program, self._params)
        self.finisher, self.partners = (
            PlanFinisher(search, self.surrogate),
            Partners.of(search.model, Reduction.none(search.model, program)),
        )

    def plan(self, request: RoutingRequest) -> Entry | None:
        """The best plan of several passes. Later ones charge optional stops their detour, to drop some."""
        for penalty in self.surrogate.penalties:
            if best := _Pass(self, request, penalty).run(0):
                break
        for _ in range(self._params.max_passes - 1):
            if best is None or (first := self._first_with_optional_stops(best.plan.tours)) is None:
                break
            found = _Pass(self, replace(request, start=best.plan.tours), penalty, best.x).run(first)
            known = request.weights @ best.point
            if found is None or request.weights @ found.point >= known - MIN_GAIN * abs(known):
                break
            best = found
        return best

    def quick_plan(self, sites: Floats, weights: Floats) -> Entry | None:
        """A plan for the sites of a solution, after a short search that the job's seed repeats."""
        limits = self._search.limits
        solver = VrpSolver(self._params, limits, self._params.quick_iterations, limits.seed)
        return self.plan(RoutingRequest(sites, weights, solver))

    def refined(self, entry: Entry, weights: Floats) -> Entry | None:
        """A plan for the sites of another, after a long search from its tours that the job's seed repeats."""
        limits = self._search.limits
        solver = VrpSolver(self._params, limits, self._params.thorough_iterations, limits.seed + 1)
        return self.plan(RoutingRequest(entry.x, weights, solver, entry.plan.tours, refines=True))

    def rule_out_unbounded(self) -> None:
        """Raises NoFrontError if an objective improves without end while a plan's tours stay fixed."""
        milp, tours = self._search.model.milp, np.flatnonzero(self.surrogate.of_tours)
        plan = self.quick_plan(milp.upper, np.zeros(self._search.count)) if self._has_ray(milp) else None
        if plan and self._has_ray(milp.bounded(tours, plan.x[tours], plan.x[tours])):
            raise NoFrontError("unbounded")

    def _has_ray(self, milp: Milp) -> bool:
        return any(has_ray(milp, cost, self._search.limits) for cost in self._search.objectives)

    def _first_with_optional_stops(self, tours: Sequence[Tour]) -> int | None:
        """The position, in the order of routing, of the first fleet that visits an optional stop."""
        optional = self.surrogate.is_optional
        fleets = {tour.fleet for tour in tours if optional[tour.fleet][tour.stops, tour.period].any()}
        return min(map(self.surrogate.order.index, fleets), default=None)


class _Pass:
    """One pass over the fleets: each is routed for the LP's loads, and the LP is solved with its tours."""

    def __init__(
        self, router: Router, request: RoutingRequest, penalty: float, x: Floats | None = None
    ) -> None:
        """`x` is the solution of the pass before, whose tours are the request's `start`."""
        self._router, self._surrogate, self._request = router, router.surrogate, request
        self._solver, self._params = request.solver, request.solver.params
        self._fleets = router.surrogate.model.tour_model.fleets
        self._weights = router.surrogate.weights_for(request.weights, penalty)
        self._surcharge = 0 if x is None else self._optional_detours(x)

    def run(self, first: int) -> Entry | None:
        """The plan of this pass, in which the `first` fleets keep the tours of the request's `start`."""
        order = self._surrogate.order
        tours = [tour for tour in self._request.start if tour.fleet in order[:first]]
        lp = self._flows(first, tours)
        while lp and lp.routed < len(order):
            for new in self._attempts(lp, tours):
                if new is not None and (following := self._flows(lp.routed + 1, tours + new)):
                    lp, tours = following, tours + new
                    break
            else:
                return None
        return self._router.finisher.plan(lp.solution, tours, weighted(self._request.weights)) if lp else None

    def _attempts(self, lp: FlowLp, routed: list[Tour]) -> Iterator[list[Tour] | None]:
        """Tours for the next fleet, or None, by one method after another until the flows can follow them."""
        start = self._request.start
        if self._is_large(lp):
            yield from self._attempts_in_parts(lp, routed)
        if not self._request.noise:
            yield self._route(lp, start, by_price=False)
        yield (tours := self._route(lp, start))
        if self._reassign(lp, tours or []):
            yield (tours := self._route(lp, tours or start))
        if tours is None and np.isfinite(self._fleets[self._surrogate.order[lp.routed]].fleet.vehicles).any():
            yield from (self._route(lp, start, load_share=share) for share in self._params.load_shares)

    def _is_large(self, lp: FlowLp) -> bool:
        """Whether the next fleet has too many stops in some period to route them all at once."""
        flows = self._surrogate.flows
        used = (flows.fleet == self._surrogate.order[lp.routed]) & (flows.carried(lp.solution) > 0)
        periods = flows.period[used][np.unique(flows.call[used], return_index=True)[1]]
        return bool(np.bincount(periods).max(initial=0) > self._params.max_stops_at_once)

    def _attempts_in_parts(self, lp: FlowLp, routed: list[Tour]) -> Iterator[list[Tour] | None]:
        """The start improved region by region. Or the LP gives each stop a depot, which is routed alone."""
        start, refines = self._request.start, self._request.refines
        if refines:
            yield self._by_regions(lp, start)
        # Fixing depots changes an LP, and later attempts need theirs as it is.
        assigned = self._flows(lp.routed, routed)
        if assigned and self._assign(assigned) and (tours := self._route(assigned, start)):
            if refines:
                yield self._by_regions(lp, tours)
            yield tours

    def _by_regions(self, lp: FlowLp, start: Sequence[Tour]) -> list[Tour] | None:
        fleet, tours = self._surrogate.order[lp.routed], list[Tour]()
        for problem, flows in self._problems(lp, fleet, by_price=False):
            most, first = lp.depot_capacities(flows, problem), tours_of(start, fleet, problem.period)
            if (found := improve_by_regions(self._solver, problem, most, first)) is None:
                return None
            tours += found
        return tours

    def _flows(self, routed: int, tours: list[Tour]) -> FlowLp | None:
        """The solved LP in which the first `routed` fleets drive these tours. None if it is infeasible."""
        surrogate = self._surrogate
        if (x := self._router.finisher.columns(self._request.sites, tours)) is None:
            return None
        is_estimated = np.zeros(len(x))
        is_estimated[surrogate.flows.column] = np.isin(surrogate.flows.fleet, surrogate.order[routed:])
        cost = self._weights @ surrogate.program(routed).objectives + self._surcharge * is_estimated
        lp = FlowLp(surrogate, routed, x, tours, self._solver.limits)
        return lp if lp.solve(cost, self._router.partners) else None

    def _by_period(self, flows: TourFlows, fleet: int) -> Iterator[tuple[TourCosts, TourFlows]]:
        """A fleet's costs and flows, for each period in which it has flows."""
        cost = self._weights @ self._surrogate.objectives
        for period in np.unique(flows.period[flows.fleet == fleet]).tolist():
            own = flows.only((flows.fleet == fleet) & (flows.period == period))
            yield TourCosts.of(self._fleets[fleet], period, cost), own

    def _estimate(self, routed: int) -> Floats:
        """What the next fleet's estimated tours add to the cost of each column."""
        program = self._surrogate.program
        return self._weights @ (program(routed).objectives - program(routed + 1).objectives)

    def _route(
        self, lp: FlowLp, start: Sequence[Tour], *, by_price: bool = True, load_share: float = 1
    ) -> list[Tour] | None:
        """The next fleet's tours. Depot capacities count `by_price`, or else as those of their vehicles."""
        fleet, tours = self._surrogate.order[lp.routed], list[Tour]()
        for problem, flows in self._problems(lp, fleet, by_price):
            if len(problem.depots) * len(problem.places) ** 2 > self._params.max_matrix_entries:
                problem = _with_depots_of(lp.solution, flows, problem)
            if load_share < 1:
                problem = problem.with_lighter_loads(self._fleets[fleet].size_needed, load_share)
            first = tours_of(start, fleet, problem.period) or tours_of(tours, fleet, problem.period - 1)
            if by_price or len(problem.depots) < 2:
                found = self._solver.solve(problem, first)
            else:
                found = self._solver.solve_capacitated(problem, lp.depot_capacities(flows, problem), first)
            if found is None:
                return None
            tours += found
        return tours

    def _problems(self, lp: FlowLp, fleet: int, by_price: bool) -> Iterator[tuple[RoutingProblem, TourFlows]]:
        """The next fleet's routing problem, with its flows, for each period in which it has loads."""
        x, estimate, usable = lp.solution, self._estimate(lp.routed), lp.usable_flows()
        cost, random = np.zeros(len(x)), np.random.default_rng(self._solver.seed)
        cost[usable.column] = lp.unit_costs(usable, with_capacities=by_price) - estimate[usable.column]
        for charges, own in self._by_period(usable, fleet):
            if (used := own.carried(x) > 0).any():
                deviation = self._request.noise * abs(np.median(estimate[own.column[used]]))
                noise = random.normal(0, deviation, len(charges.fleet.depots))
                yield RoutingProblem.of(charges, own, x, cost[own.column] + noise[own.depot]), own

    def _assign(self, lp: FlowLp) -> bool:
        """Fixes one depot for each of the next fleet's stops, by a MILP over the LP's close choices."""
        if not lp.keep_close_choices(self._next_flows(lp), self._params.choices_per_depot):
            return False
        flows = self._next_flows(lp)
        return lp.assign_depots(flows, np.zeros(len(flows.column)), self._assignment_limits, greedy=False)

    def _next_flows(self, lp: FlowLp) -> TourFlows:
        usable = lp.usable_flows()
        return usable.only(usable.fleet == self._surrogate.order[lp.routed])

    @property
    def _assignment_limits(self) -> SolveLimits:
        return replace(
            self._solver.limits, nodes=self._params.assignment_nodes, gap=self._params.assignment_gap
        )

    def _reassign(self, lp: FlowLp, tours: list[Tour]) -> bool:
        """Fixes one depot for each of the next fleet's stops, with real detours in place of the estimate."""
        usable, fleet = self._next_flows(lp), self._surrogate.order[lp.routed]
        x, estimate = lp.solution, self._estimate(lp.routed)
        surcharge = np.zeros(len(x))
        for charges, own in self._by_period(usable, fleet) if tours else ():
            detour = charges.detours(tours_of(tours, fleet, own.period[0]))
            units = sums(own.stop, own.carried(x))[own.stop]
            change = (detour - detour.min(axis=0))[own.depot, own.stop] / np.where(units > 0, units, 1)
            surcharge[own.column] = np.where(units > 0, change - estimate[own.column], 0)
        limits, greedy = self._assignment_limits, not self._request.noise
        return len(usable.column) > 0 and lp.assign_depots(usable, surcharge[usable.column], limits, greedy)

    def _optional_detours(self, x: Floats) -> Floats:
        """By column: an optional stop's detour, spread over its load, or over a mean load if it has none."""
        surcharge = np.zeros(len(x))
        for fleet, is_optional in enumerate(self._surrogate.is_optional):
            for charges, own in self._by_period(self._surrogate.flows, fleet):
                own = own.only(is_optional[charges.fleet.stops[own.stop], own.period])
                if (units := sums(own.stop, own.carried(x))).any():
                    detour = charges.detours(tours_of(self._request.start, fleet, own.period[0]))
                    units = np.where(units > 0, units, units[units > 0].mean())
                    surcharge[own.column] = detour[own.depot, own.stop] / units[own.stop]
        return surcharge


def _with_depots_of(x: Floats, flows: TourFlows, problem: RoutingProblem) -> RoutingProblem:
    """The problem in which each stop stays with the depot that serves it most in the solution `x`."""
    sent = np.zeros(problem.charges.fleet.serves.shape)
    np.add.at(sent, (flows.depot, flows.stop), x[flows.column])
    sent = np.where(problem.can_serve, sent[np.ix_(problem.depots, problem.stops)], -1)
    return problem.assigned_to(sent.argmax(axis=0))

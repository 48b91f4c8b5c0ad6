"""The LP of the flows for fixed sites and tours, and the step from its solution to a checked plan."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array, csr_array

from greenloop.model.algebra import Milp, Rows
from greenloop.model.backends import Lp, SolveLimits, mip
from greenloop.network.arrays import Bools, Floats, Ints, Tour
from greenloop.network.indexing import find, sums
from greenloop.search.core import Entry, Search, Subproblem
from greenloop.search.evaluation.partners import Partners
from greenloop.search.evaluation.polish import Polisher
from greenloop.search.evaluation.rounding import RoundAndRepair
from greenloop.search.lp import FixedDesignLp, Program
from greenloop.search.lp.reduction import Reduction
from greenloop.search.routing.problem import RoutingProblem
from greenloop.search.routing.surrogate import RoutingSurrogate, without_legs
from greenloop.search.routing.tour_flows import TourFlows


class FlowLp(FixedDesignLp):
    """The flows once the first `routed` fleets have tours. It gives the next fleet its loads and prices."""

    def __init__(
        self, surrogate: RoutingSurrogate, routed: int, x: Floats, tours: Sequence[Tour], limits: SolveLimits
    ) -> None:
        """`x` holds the columns of the sites and of the tours."""
        self.routed, self._surrogate, model, flows = routed, surrogate, surrogate.model, surrogate.flows
        is_unvisited = np.isin(flows.fleet, surrogate.order[:routed]) & (x[flows.visit] < 0.5)
        fixed = surrogate.of_sites | surrogate.of_tours
        fixed[flows.column[is_unvisited]] = True
        loads = model.tour_model.load_rows(tours)
        super().__init__(surrogate.program(routed).milp, x, fixed, model.linking_vars, limits, loads)

    def solve(self, cost: Floats, partners: Partners) -> bool:
        """Minimises a cost, and gives each single-sourced site one partner. False if that is infeasible."""
        own = partners.among(self.part.columns)
        return self.minimise(cost) and (not len(own.columns) or own.assign(self))

    def usable_flows(self) -> TourFlows:
        """The flows on tours that are not fixed at 0."""
        place = find(self.part.columns, self._surrogate.flows.column)
        return self._surrogate.flows.only((place >= 0) & (np.append(self.lp.upper, 0)[place] > 0))

    def unit_costs(self, flows: TourFlows, *, with_capacities: bool) -> Floats:
        """The flows' reduced costs at the duals of the equations, and perhaps of the inequalities too."""
        self.solve_again()
        rows = self.milp.rows
        duals = self.lp.duals().rows * (with_capacities | (rows.lower == rows.upper))
        return (self.cost - duals @ rows.matrix)[find(self.part.columns, flows.column)]

    def depot_capacities(self, flows: TourFlows, problem: RoutingProblem) -> Floats:
        """The most of the main loads that each depot can move, if it also takes its share of the others."""
        is_main = flows.is_delivery == problem.mostly_delivers
        is_both = (problem.delivered > 0) & (problem.picked_up > 0)
        has_both = np.isin(flows.stop, problem.stops[is_both])
        entries = flows.depot, find(self.part.columns, flows.column)
        shape = len(problem.charges.fleet.depots), len(self.part.columns)

        def volume(counted: Bools) -> csr_array:
            return coo_array((flows.size * counted, entries), shape).tocsr()[problem.depots]

        milp = self._relaxation()
        if is_both.any():
            total = (problem.delivered + problem.picked_up)[is_both].sum()
            ratio = total / problem.main_loads[is_both].sum() - 1
            shortfall = (1 - 1e-6) * ratio * volume(is_main & has_both) - volume(~is_main & has_both)
            milp = milp.with_rows(Rows.at_most(shortfall, 0))
        lp = Lp(milp, self._limits)
        most = np.array([-lp.minimise(-amount).bound for amount in volume(is_main).toarray()])
        return np.where(most >= 0, most, np.inf)

    def keep_close_choices(self, flows: TourFlows, per_depot: int) -> bool:
        """Rules out the unused visits, except the nearest to being used: so many a depot and period."""
        unit_costs, x = self.unit_costs(flows, with_capacities=True), self.solution
        _, first, visit = np.unique(flows.visit, return_index=True, return_inverse=True)
        is_used, call = sums(visit, flows.carried(x)) > 0, flows.call[first]
        cost = sums(visit, unit_costs * self._surrogate.model.milp.upper[flows.column])
        least = np.full(call.max() + 1, np.inf)
        np.minimum.at(least, call, cost)
        is_needed = sums(call, is_used)[call] > 0
        regret = np.where(is_needed & ~is_used, cost - least[call], np.inf)
        depots = np.unique([flows.depot, flows.period], axis=1).shape[1]
        is_used[np.argsort(regret, kind="stable")[: per_depot * depots]] = True
        return self.fix(find(self.part.columns, flows.column[~is_used[visit]]), 0)

    def assign_depots(self, flows: TourFlows, surcharge: Floats, limits: SolveLimits, greedy: bool) -> bool:
        """Fixes one depot for each call, with the flows dearer by `surcharge`. False if none is found.

        The `greedy` rule can miss a tight fit. Then, or without it, a MILP within `limits` decides.
        """
        place, milp = find(self.part.columns, flows.column), self._relaxation()
        self.cost = self.cost.copy()
        self.cost[place] += surcharge
        noise = self._surrogate.model.noise[flows.column]
        depots = Partners(place, flows.call, flows.depot, noise, np.ones(len(place)))
        if greedy and self.solve_again() and depots.assign(self):
            return True
        wider, choice = _with_depot_choices(milp, place, flows)
        x = mip.solve(wider, np.pad(self.cost, (0, len(wider.lower) - len(milp.lower))), limits).x
        self.lp.bound_columns(np.arange(len(milp.lower)), milp.lower, milp.upper)
        return x is not None and self.fix(place[x[choice] < 0.5], 0)

    def _relaxation(self) -> Milp:
        """A copy of the LP, with the bounds that its columns have now."""
        return replace(self.milp.relaxed(), lower=self.lp.lower.copy(), upper=self.lp.upper.copy())


def _with_depot_choices(milp: Milp, place: Ints, flows: TourFlows) -> tuple[Milp, Ints]:
    """Adds a binary for each visit, of which a call has at most one. Also returns each flow's binary."""
    _, first, visit = np.unique(flows.visit, return_index=True, return_inverse=True)
    wider = milp.widened(np.zeros(len(first)), np.ones(len(first)), integer=True)
    width, flow, choice = len(wider.lower), np.arange(len(place)), len(milp.lower) + visit
    terms = np.append(np.ones(len(flow)), -milp.upper[place]), (np.tile(flow, 2), np.append(place, choice))
    call = np.unique(flows.call[first], return_inverse=True)[1]
    visits = coo_array((np.ones(len(call)), (call, choice[first])), (call.max() + 1, width))
    return wider.with_rows(
        Rows.at_most(coo_array(terms, (len(flow), width)), 0) + Rows.at_most(visits, 1)
    ), choice


class PlanFinisher:
    """Makes a checked plan of given tours and of flows whose trips and discounts are still fractional."""

    def __init__(self, search: Search, surrogate: RoutingSurrogate) -> None:
        self._search, self._model, self._surrogate = search, search.model, surrogate
        rules = without_legs(self._model, Program.of(self._model, search.objectives)).milp.rows
        self._polisher = Polisher(search)
        relaxation = Reduction.none(self._model, surrogate.with_visits)
        self._rounding = RoundAndRepair(search, relaxation, rules, surrogate.of_tours)

    def columns(self, sites: Floats, tours: Sequence[Tour]) -> Floats | None:
        """The model's columns for these sites and tours, all else at its least. None if it lacks a visit."""
        if (fixed := self._model.tour_model.fixed(tours)) is None:
            return None
        x = np.where(self._surrogate.of_sites, sites, self._model.milp.lower)
        x[fixed[0]] = fixed[1]
        return x

    def plan(self, relaxed: Floats, tours: Sequence[Tour], subproblem: Subproblem) -> Entry | None:
        """Rounds and repairs `relaxed` within the vehicles' capacities and the subproblem's caps."""
        tour_model, caps = self._model.tour_model, subproblem.rows(self._search.objectives)
        x = self._rounding.integer(relaxed, subproblem.weights, tour_model.load_rows(tours) + caps)
        if x is not None and tour_model.is_relaxed:
            x = self._polisher.without_idle_sites(x)
        elif x is not None:
            # This also fills in the loads on the legs, so that the plan can start a MILP.
            x = self._polisher.polish(x, subproblem.cost(self._search.objectives), caps)
        return None if x is None else self._search.entry(x, tours)

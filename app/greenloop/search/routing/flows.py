"""The LP of the flows around given tours, and from its solution to a checked plan."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array, csr_array

from greenloop.model.algebra import Milp, Rows
from greenloop.model.backends import Lp, SolveLimits, mip
from greenloop.network.arrays import Bools, Floats, Ints, Tour
from greenloop.network.indexing import find
from greenloop.search.core import Entry, Search, Subproblem
from greenloop.search.evaluation.partners import Partners
from greenloop.search.evaluation.polish import Polisher
from greenloop.search.evaluation.rounding import RoundAndRepair
from greenloop.search.lp import FixedDesignLp, Program
from greenloop.search.routing.problem import RoutingProblem
from greenloop.search.routing.surrogate import RoutingSurrogate, without_legs
from greenloop.search.routing.tour_flows import TourFlows

MAX_NODES = 100
GAP = 1e-3


class FlowLp:
    """The LP of one step of routing. Its duals price each depot's goods, and it gives each stop one depot."""

    def __init__(
        self, surrogate: RoutingSurrogate, routed: int, x: Floats, tours: Sequence[Tour], limits: SolveLimits
    ) -> None:
        """`x` holds the sites, and the columns of the `tours` of the first `routed` fleets."""
        model, tour_flows, fixed = (
            surrogate.model,
            surrogate.tour_flows,
            surrogate.of_sites | surrogate.of_tours,
        )
        fixed[
            tour_flows.column[
                np.isin(tour_flows.fleet, surrogate.order[:routed]) & (x[tour_flows.visit] < 0.5)
            ]
        ] = True
        loads = model.tour_model.load_rows(tours)
        self._design = FixedDesignLp(
            surrogate.stage(routed).milp, x, fixed, model.linking_vars, limits, loads
        )
        self._part, self._limits, self._noise = self._design.part, limits, model.noise

    def solve(self, cost: Floats, partners: Partners) -> bool:
        own = partners.among(self._part.columns)
        return self._design.minimise(cost) and (not len(own.columns) or own.assign(self._design))

    @property
    def x(self) -> Floats:
        return self._design.solution

    def usable(self, tour_flows: TourFlows) -> TourFlows:
        place = find(self._part.columns, tour_flows.column)
        return tour_flows.only((place >= 0) & (np.append(self._design.lp.upper, 0)[place] > 0))

    def unit_costs(self, columns: Ints, *, with_scarcity: bool) -> Floats:
        """What a unit of each flow costs at the LP's duals, with or without those of the limits on it."""
        design, rows = self._design, self._design.milp.rows
        design.solve_again()
        counted = design.lp.duals().rows * (with_scarcity | (rows.lower == rows.upper))
        return (design.cost - counted @ rows.matrix)[find(self._part.columns, columns)]

    def room(self, usable: TourFlows, problem: RoutingProblem) -> Floats:
        """The most that each depot could move, were it to take its share of the other way too."""
        width, depots = len(self._part.columns), len(problem.charges.fleet.depots)
        place, is_main = (
            find(self._part.columns, usable.column),
            usable.is_delivery == problem.mostly_delivers,
        )
        is_both = (problem.delivered > 0) & (problem.picked_up > 0)
        has_both = np.isin(usable.stop, problem.stops[is_both])

        def sizes(counted: Bools) -> csr_array:
            return coo_array((usable.size * counted, (usable.depot, place)), (depots, width)).tocsr()[
                problem.depots
            ]

        milp, main = self._with_bounds(), sizes(is_main)
        if is_both.any():
            ratio = (problem.delivered + problem.picked_up)[is_both].sum() / problem.sizes[is_both].sum() - 1
            short = (1 - 1e-6) * ratio * sizes(is_main & has_both) - sizes(~is_main & has_both)
            milp = milp.with_rows(
                Rows(short, np.full(len(problem.depots), -np.inf), np.zeros(len(problem.depots)))
            )
        lp = Lp(milp, self._limits)
        room = np.array([-lp.minimise(-amount).bound for amount in main.toarray()])
        return np.where(room >= 0, room, np.inf)

    def _with_bounds(self) -> Milp:
        return replace(
            self._design.milp.relaxed(),
            lower=self._design.lp.lower.copy(),
            upper=self._design.lp.upper.copy(),
        )

    def assign(self, usable: TourFlows, surcharge: Floats, thoroughly: bool) -> bool:
        """Give each call one depot, with these flows dearer by so much. Greed can miss a tight fit."""
        design, place = self._design, find(self._part.columns, usable.column)
        design.cost = design.cost.copy()
        design.cost[place] += surcharge
        milp = self._with_bounds()
        greedy = Partners(place, usable.call, usable.depot, self._noise[usable.column])
        if not thoroughly and design.solve_again() and greedy.assign(design):
            return True
        wider, choice = _with_choices(milp, place, usable)
        cost = np.pad(design.cost, (0, len(wider.lower) - len(milp.lower)))
        x = mip.solve(wider, cost, replace(self._limits, nodes=MAX_NODES, gap=GAP)).x
        design.lp.bound_columns(np.arange(len(milp.lower)), milp.lower, milp.upper)
        return x is not None and design.fix(place[x[choice] < 0.5], 0)


def _with_choices(milp: Milp, place: Ints, usable: TourFlows) -> tuple[Milp, Ints]:
    """A binary for each visit, of which a call has one at most. Also returns each flow's binary."""
    _, first, visit = np.unique(usable.visit, return_index=True, return_inverse=True)
    width, flow = len(milp.lower), np.arange(len(place))
    wider, choice = milp.widened(np.zeros(len(first)), np.ones(len(first)), integer=True), width + visit
    terms = np.append(np.ones(len(flow)), -milp.upper[place]), (np.tile(flow, 2), np.append(place, choice))
    chosen = coo_array(terms, (len(flow), len(wider.lower))).tocsr()
    call = np.unique(usable.call[first], return_inverse=True)[1]
    one = coo_array((np.ones(len(call)), (call, choice[first])), (call.max() + 1, len(wider.lower))).tocsr()
    rows = Rows(chosen, np.full(len(flow), -np.inf), np.zeros(len(flow)))
    return wider.with_rows(rows + Rows(one, np.full(one.shape[0], -np.inf), np.ones(one.shape[0]))), choice


class PlanFinisher:
    def __init__(self, search: Search, surrogate: RoutingSurrogate) -> None:
        self._search, self._model, self._surrogate = search, search.model, surrogate
        rules = without_legs(self._model, Program.of(self._model, search.objectives)).milp.rows
        self._polisher = Polisher(search)
        self._rounding = RoundAndRepair(search, surrogate.with_visits, rules, surrogate.of_tours)

    def fixed(self, sites: Floats, tours: Sequence[Tour]) -> Floats | None:
        """The columns of these sites and tours, with all else at its least. None if they lack a visit."""
        if (fixed := self._model.tour_model.fixed(tours)) is None:
            return None
        x = np.where(self._surrogate.of_sites, sites, self._model.milp.lower)
        x[fixed[0]] = fixed[1]
        return x

    def plan(self, relaxed: Floats, tours: Sequence[Tour], subproblem: Subproblem) -> Entry | None:
        search, tour_model, caps = (
            self._search,
            self._model.tour_model,
            subproblem.rows(self._search.objectives),
        )
        x = self._rounding.integer(relaxed, subproblem.weights, tour_model.load_rows(tours) + caps)
        if x is not None and tour_model.is_relaxed:
            x = self._polisher.without_idle_sites(x)
        elif x is not None:
            # This also fills in the loads on the legs, so that the plan can start a MILP.
            x = self._polisher.polish(x, subproblem.cost(search.objectives), caps)
        return None if x is None else search.entry(x, tours)

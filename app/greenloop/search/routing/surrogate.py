"""A linear surrogate for a network with tours, in which each flow pays an estimate of its routing cost.

A load pays its share of a full vehicle's round trip: the radial term of Daganzo, "The distance traveled to
visit N points with a maximum of C stops per vehicle", Transportation Science 18 (1984). Real tours then
correct the estimate.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array, csr_array

from greenloop.model.algebra import ABSENT, Milp, Rows, per_entry, with_entries
from greenloop.model.constraints.keys import toll_on
from greenloop.model.families import Trait
from greenloop.model.model import Model
from greenloop.model.tours.fleet import FleetColumns
from greenloop.network.arrays import Bools, Fleet, Floats
from greenloop.network.graph.paths import Reach
from greenloop.network.indexing import sums
from greenloop.search.lp import Program
from greenloop.search.params import RoutingParams
from greenloop.search.routing.tour_flows import TourFlows


class RoutingSurrogate:
    """The programs in which the first fleets of `order` have real tours, and the others estimated ones."""

    def __init__(self, model: Model, program: Program, params: RoutingParams) -> None:
        layout = model.layout
        self.model, self._params, self.flows = model, params, TourFlows.of(model)
        self.order = _downstream_first(model.network.fleets)
        self.with_visits = without_legs(model, program)
        self.of_tours, self.of_sites = layout.variables(Trait.TOURS), layout.variables(Trait.SITES)
        self.is_optional = [_optional_stops(model, columns) for columns in model.tour_model.fleets]
        # Times its extent, a column's coefficient is free of the column's unit.
        self._extent = np.where(np.isfinite(model.milp.upper), model.milp.upper, 0)
        limits = model.milp.rows.matrix[np.flatnonzero(layout.constraints("objective_limit"))]
        sizes = abs(limits) @ self._extent
        limited = (1 / np.where(sizes > 0, sizes, np.inf)) @ limits
        self.penalties = params.cap_penalties if limited[self.of_tours].any() else params.cap_penalties[:1]
        self.objectives = np.vstack([program.objectives, limited])
        """The job's objectives, and last the sum of those that the network caps, which `penalties` weigh."""
        base = _without(self.with_visits, layout.variables("visit"), model.tour_model.estimates)
        self._base = replace(base, milp=_emptying_free_rows(base.milp), objectives=self.objectives)
        self._usage = [self._usage_of(fleet, is_bound=False) for fleet in range(len(self.order))]
        self._least_usage = [self._usage_of(fleet, is_bound=True) for fleet in range(len(self.order))]
        self._corrections = np.ones(len(self.of_tours))
        self._programs: dict[int, Program] = {}

    def weights_for(self, weights: Floats, penalty: float = 0) -> Floats:
        """The job's weights, and one more that makes the capped objectives count `penalty` times as much."""
        own, limited = np.abs([weights @ self.objectives[:-1], self.objectives[-1]]) @ self._extent
        return np.append(weights, penalty and penalty * (own or 1) / limited)

    def program(self, routed: int = 0) -> Program:
        """The program in which the first `routed` fleets have real tours, whose columns the caller fixes."""
        programs = self._programs
        if routed not in programs:
            program = self.with_model_rows(routed)
            rows = program.milp.rows.only(program.milp.rows.needed()) + _one_load_each(self.model, self.flows)
            programs[routed] = replace(program, milp=replace(program.milp, rows=rows))
        return programs[routed]

    def with_model_rows(self, routed: int = 0) -> Program:
        """Like `program`, but with just the model's rows in their places, so that periods can be merged."""
        base, rows, fleets = self._base, self._base.milp.rows, self.order[routed:]
        zero = csr_array((len(self.of_tours), len(self.of_tours)))
        # The rows get a lower bound on the usage: an estimate that is too high would rule out real plans.
        least = sum((self._least_usage[fleet] for fleet in fleets), zero)
        milp = replace(base.milp, rows=replace(rows, matrix=rows.matrix + rows.matrix @ least))
        estimate = (base.objectives * self._corrections) @ sum((self._usage[fleet] for fleet in fleets), zero)
        milp = milp.bounded(np.flatnonzero(self.of_tours), 0, 0)
        return replace(base, milp=milp, objectives=base.objectives + estimate)

    def calibrate(self, solutions: Sequence[Floats]) -> None:
        """Scales each fleet's estimated number of tours, and its distance, to those of these solutions."""
        x, corrections = np.sum(solutions, axis=0), self._corrections.copy()
        for columns, usage in zip(self.model.tour_model.fleets, self._usage, strict=True):
            for total in (columns.tour_count, columns.driven):
                own = total[total != ABSENT]
                if (estimated := (usage @ x)[own].sum()) > 0:
                    corrections[own] = min(x[own].sum() / estimated, self._params.max_correction)
        self._corrections, self._programs = corrections, {}

    def _usage_of(self, index: int, *, is_bound: bool) -> csr_array:
        """(columns, columns): what a unit of each flow adds to a fleet's tours, distance and tolled legs."""
        columns, own = self.model.tour_model.fleets[index], self.flows.only(self.flows.fleet == index)
        fleet, upper = columns.fleet, self.model.milp.upper
        share = _share_of_vehicle(fleet, own, upper[own.column] * own.size, is_bound)
        depot, stop = own.depot, len(fleet.depots) + own.stop
        terms = [
            (columns.tour_count[depot, own.period], share),
            (columns.driven[depot, own.period], share * Reach.of(fleet).round_trip[depot, own.stop]),
        ]
        if len(columns.toll):
            # An estimate keeps the direct leg's toll, unless a path through other stops is far cheaper.
            paid = np.minimum(_unavoidable_tolls(fleet) * (1 if is_bound else self._params.max_correction), 1)
            for way, (start, end) in enumerate(((depot, stop), (stop, depot))):
                toll = toll_on(fleet, fleet.sites[start], fleet.sites[end])
                total = np.where(toll >= 0, columns.toll[toll, own.period], ABSENT)
                terms.append((total, share * paid[way, depot, own.stop]))
        total, factor = map(np.concatenate, zip(*terms, strict=True))
        kept, flow = total != ABSENT, np.tile(own.column, len(terms))
        return coo_array((factor[kept], (total[kept], flow[kept])), (len(upper), len(upper))).tocsr()


def without_legs(model: Model, program: Program) -> Program:
    return _without(program, model.layout.variables(Trait.LEGS))


def _without(program: Program, columns: Bools, rows: Bools | bool = False) -> Program:
    """The program without these columns, every row that holds one of them, and these rows."""
    return program.without(rows | (abs(program.milp.rows.matrix) @ columns.astype(float) > 0), columns)


def _emptying_free_rows(milp: Milp) -> Milp:
    """Rows without sides lose their terms, since each total in them would become a depot's every flow."""
    rows = milp.rows
    binds = per_entry(rows.matrix, (np.isfinite(rows.lower) | np.isfinite(rows.upper)).astype(float))
    return replace(milp, rows=replace(rows, matrix=with_entries(rows.matrix, rows.matrix.data * binds)))


def _optional_stops(model: Model, columns: FleetColumns) -> Bools:
    """(sites, periods): the stops of a fleet that are always open, and that need not be visited."""
    optional, stops = np.zeros(model.layout.open.shape, dtype=bool), columns.fleet.stops
    is_always_open = model.network.sites.status[stops] == "open"
    optional[stops] = is_always_open[:, None] & ~columns.size_needed.any(axis=0)
    return optional


def _downstream_first(fleets: list[Fleet]) -> list[int]:
    """The order in which fleets are routed: what a depot sends out decides what must reach it."""
    left, order = list(range(len(fleets))), list[int]()
    while left:
        depots = np.concatenate([fleets[k].depots for k in left])
        order.append(left.pop(int(np.argmin([np.isin(fleets[k].stops, depots).sum() for k in left]))))
    return order


def _unavoidable_tolls(fleet: Fleet) -> Floats:
    """(out and back, depots, stops): the share of the direct leg's toll that even the cheapest path pays."""
    tolled = fleet.place(fleet.tolls.origin), fleet.place(fleet.tolls.destination)
    depots, shares = len(fleet.depots), np.ones((2, *fleet.serves.shape))
    for rate in (fleet.tolls.cost, fleet.tolls.emissions):
        toll = np.zeros(fleet.distance.shape)
        toll[tolled] = np.maximum(rate.value.mean(axis=1), 0)
        reach = Reach.of(replace(fleet, distance=toll, is_metric=False))
        direct = np.array([toll[:depots, depots:], toll[depots:, :depots].T])
        cheapest = np.divide([reach.out, reach.back], direct, out=np.ones(direct.shape), where=direct > 0)
        shares = np.minimum(shares, cheapest)
    return shares


def _share_of_vehicle(fleet: Fleet, own: TourFlows, most: Floats, is_bound: bool) -> Floats:
    """The share of a vehicle that a unit of each flow takes. `most` is the largest volume of each flow.

    Deliveries and pick-ups use the same space in turn, so a stop pays only for the larger. One stop's pick-up
    can also take the space of another's delivery, so a lower bound counts the same direction for all stops.
    """
    delivered, picked_up = (_most_by_call(own, most * (own.is_delivery == way)) for way in (True, False))
    period = np.zeros(len(delivered), dtype=np.int64)
    period[own.call] = own.period
    volume = sums(period, np.maximum(delivered, picked_up), len(fleet.capacity))
    full_load = np.minimum(fleet.capacity, np.where(volume > 0, volume, np.inf))
    excess = sums(period, delivered - picked_up)[period] if is_bound else delivered - picked_up
    return own.size * (own.is_delivery == (excess >= 0)[own.call]) / full_load[own.period]


def _most_by_call(own: TourFlows, most: Floats) -> Floats:
    """For each call, the largest volume that any one depot could exchange with the stop."""
    by_call = np.zeros(own.call.max(initial=0) + 1)
    np.maximum.at(by_call, own.call, sums(own.visit, most)[own.visit])
    return by_call


def _one_load_each(model: Model, flows: TourFlows) -> Rows:
    """A stop is visited once, so all its depots together bring at most one vehicle load, and take one."""
    row, fleets = 2 * flows.call + flows.is_delivery, model.network.fleets
    capacity = np.full(row.max(initial=0) + 1, np.inf)
    capacity[row] = np.array([fleet.capacity for fleet in fleets])[flows.fleet, flows.period]
    loads = coo_array((flows.size, (row, flows.column)), (len(capacity), len(model.milp.lower)))
    rows = Rows.at_most(loads, capacity)
    return rows.only(rows.needed())

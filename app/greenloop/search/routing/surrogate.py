"""The network with its tours as plain lanes, which are charged by an estimate.

A load pays its share of a full vehicle's round trip: the radial term of Daganzo, "The distance traveled to
visit N points with a maximum of C stops per vehicle", Transportation Science 18 (1984). Real tours then
correct the estimate.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array, csr_array

from greenloop.model.algebra import ABSENT, Rows
from greenloop.model.constraints.keys import toll_on
from greenloop.model.families import Trait
from greenloop.model.model import Model
from greenloop.model.tours.fleet import FleetColumns
from greenloop.network.arrays import Bools, Fleet, Floats, Ints
from greenloop.network.graph.paths import Reach
from greenloop.network.indexing import sums
from greenloop.search.lp import Program
from greenloop.search.routing.tour_flows import TourFlows

MAX_CORRECTION = 10
PENALTIES = (0, 1, 100)
"""Real tours can pass a cap that their estimate kept. What it caps then weighs this much more, in turn."""


class RoutingSurrogate:
    def __init__(self, model: Model, program: Program) -> None:
        layout = model.layout
        self.model, self.tour_flows = model, TourFlows.of(model)
        self.order = _downstream_first(model.network.fleets)
        """The fleets, as they are routed: what a depot sends out decides what must reach it."""
        self.with_visits = without_legs(model, program)
        self.of_tours = layout.variables(Trait.TOURS)
        self.of_sites = layout.variables(Trait.SITES)
        self.is_optional = [_optional(model, columns) for columns in model.tour_model.fleets]
        """For each fleet, by (site, period): a stop that is always open, and that need not be visited."""
        self._extent = np.where(np.isfinite(model.milp.upper), model.milp.upper, 0)
        """Times its extent, a column's coefficient is free of the column's unit."""
        limits = model.milp.rows.matrix[np.flatnonzero(layout.constraints("objective_limit"))]
        sizes = abs(limits) @ self._extent
        limited = (1 / np.where(sizes > 0, sizes, np.inf)) @ limits
        self.penalties = PENALTIES if limited[self.of_tours].any() else PENALTIES[:1]
        self.objectives = np.vstack([program.objectives, limited])
        """The job's, and last what the limits on objectives hold down. Every program here has them all."""
        base = _without(self.with_visits, layout.variables("visit"), model.tour_model.estimates)
        self._base = replace(base, objectives=self.objectives)
        fleets = range(len(self.order))
        self._shares = [_shares(model, self.tour_flows, number, is_bound=False) for number in fleets]
        self._least_shares = [_shares(model, self.tour_flows, number, is_bound=True) for number in fleets]
        self._factors = np.ones(len(self.of_tours))
        self._stages: dict[int, Program] = {}

    def weights_for(self, weights: Floats, penalty: float = 0) -> Floats:
        """Weights for `objectives`."""
        own, limited = np.abs([weights @ self.objectives[:-1], self.objectives[-1]]) @ self._extent
        return np.append(weights, penalty and penalty * (own or 1) / limited)

    def stage(self, routed: int) -> Program:
        """Where so many fleets have real tours, whose columns the caller fixes."""
        stages = self._stages
        if routed not in stages:
            program = self.by_period(routed)
            rows = program.milp.rows.only(program.milp.rows.needed()) + _one_load(self.model, self.tour_flows)
            stages[routed] = replace(program, milp=replace(program.milp, rows=rows))
        return stages[routed]

    def by_period(self, routed: int = 0) -> Program:
        """With the model's rows in their places, so that periods can be merged."""
        base, width, rows = self._base, len(self.of_tours), self._base.milp.rows
        shares, least = (
            sum((each[number] for number in self.order[routed:]), csr_array((width, width)))
            for each in (self._shares, self._least_shares)
        )
        # The rows get a lower bound: an estimate that is too high would rule out real plans.
        milp = replace(base.milp, rows=replace(rows, matrix=rows.matrix + rows.matrix @ least))
        estimate = (base.objectives * self._factors) @ shares
        unused = np.flatnonzero(self.of_tours)
        return replace(base, milp=milp.bounded(unused, 0, 0), objectives=base.objectives + estimate)

    def learn(self, solutions: Sequence[Floats]) -> None:
        """Scale each fleet's estimated tours and distance to those of these plans."""
        x, factors = np.sum(solutions, axis=0), self._factors.copy()
        for columns, shares in zip(self.model.tour_model.fleets, self._shares, strict=True):
            for total in (columns.tour_count, columns.driven):
                own = total[total != ABSENT]
                if (estimated := (shares @ x)[own].sum()) > 0:
                    factors[own] = min(x[own].sum() / estimated, MAX_CORRECTION)
        self._factors, self._stages = factors, {}


def without_legs(model: Model, program: Program) -> Program:
    return _without(program, model.layout.variables(Trait.LEGS), np.zeros(len(program.milp.rows), dtype=bool))


def _without(program: Program, columns: Bools, rows: Bools) -> Program:
    """Without these rows, these columns, and every row that holds one."""
    return program.without(rows | (abs(program.milp.rows.matrix) @ columns.astype(float) > 0), columns)


def _optional(model: Model, columns: FleetColumns) -> Bools:
    optional, stops = np.zeros(model.layout.open.shape, dtype=bool), columns.fleet.stops
    optional[stops] = (model.network.sites.status[stops] == "open")[:, None] & ~columns.size_needed.any(
        axis=0
    )
    return optional


def _downstream_first(fleets: list[Fleet]) -> list[int]:
    left, order = list(range(len(fleets))), list[int]()
    while left:
        depots = np.concatenate([fleets[number].depots for number in left])
        order.append(left.pop(int(np.argmin([np.isin(fleets[k].stops, depots).sum() for k in left]))))
    return order


def _shares(model: Model, tour_flows: TourFlows, number: int, *, is_bound: bool) -> csr_array:
    """(columns, columns): how much a unit of each flow adds to the fleet's tours, distance and tolls."""
    columns, own = model.tour_model.fleets[number], tour_flows.only(tour_flows.fleet == number)
    fleet, width = columns.fleet, len(model.milp.lower)
    share = _share_of_vehicle(fleet, own, model.milp.upper[own.column] * own.size, is_bound)
    depot, stop = own.depot, len(fleet.depots) + own.stop
    terms = [
        (columns.tour_count[depot, own.period], share),
        (columns.driven[depot, own.period], share * Reach.of(fleet).round_trip[depot, own.stop]),
    ]
    if len(columns.toll):
        # An estimate keeps the direct leg's toll, unless a way through other stops is far cheaper.
        paid = np.minimum(_unavoidable_tolls(fleet) * (1 if is_bound else MAX_CORRECTION), 1)
        for way, (start, end) in enumerate(((depot, stop), (stop, depot))):
            toll = toll_on(fleet, fleet.sites[start], fleet.sites[end])
            total = np.where(toll >= 0, columns.toll[toll, own.period], ABSENT)
            terms.append((total, share * paid[way, depot, own.stop]))
    total, factor = map(np.concatenate, zip(*terms, strict=True))
    kept, flow = total != ABSENT, np.tile(own.column, len(terms))
    return coo_array((factor[kept], (total[kept], flow[kept])), shape=(width, width)).tocsr()


def _unavoidable_tolls(fleet: Fleet) -> Floats:
    """(out and back, depots, stops): the share of the direct leg's toll that even the cheapest way pays."""
    depots, tolls = len(fleet.depots), fleet.tolls
    shares = np.ones((2, *fleet.serves.shape))
    for rate in (tolls.cost, tolls.emissions):
        toll = np.zeros(fleet.distance.shape)
        toll[fleet.place(tolls.origin), fleet.place(tolls.destination)] = np.maximum(
            rate.value.mean(axis=1), 0
        )
        reach = Reach.of(replace(fleet, distance=toll, is_metric=False))
        direct = np.array([toll[:depots, depots:], toll[depots:, :depots].T])
        cheapest = np.divide([reach.out, reach.back], direct, out=np.ones(direct.shape), where=direct > 0)
        shares = np.minimum(shares, cheapest)
    return shares


def _share_of_vehicle(fleet: Fleet, own: TourFlows, most: Floats, is_bound: bool) -> Floats:
    """Deliveries and pick-ups use the same room in turn, so a stop pays for the larger only.

    One stop's pick-up can also take the room of another's delivery, so a bound counts one way for all stops.
    """
    delivered, picked_up = (_most_by_call(own, most * (own.is_delivery == way)) for way in (True, False))
    period = np.zeros(len(delivered), dtype=np.int64)
    period[own.call] = own.period
    volume = sums(period, np.maximum(delivered, picked_up), len(fleet.capacity))
    room = np.minimum(fleet.capacity, np.where(volume > 0, volume, np.inf))
    excess = sums(period, delivered - picked_up)[period] if is_bound else delivered - picked_up
    return own.size * (own.is_delivery == (excess >= 0)[own.call]) / room[own.period]


def _most_by_call(own: TourFlows, most: Floats) -> Floats:
    by_call = np.zeros(own.call.max(initial=0) + 1)
    np.maximum.at(by_call, own.call, sums(own.visit, most)[own.visit])
    return by_call


def _one_load(model: Model, tour_flows: TourFlows) -> Rows:
    """A stop is visited once, so all its depots together bring one load at most, and take one."""
    row: Ints = 2 * tour_flows.call + tour_flows.is_delivery
    shape = (row.max(initial=0) + 1, len(model.milp.lower))
    capacity = np.full(shape[0], np.inf)
    capacity[row] = np.array([fleet.capacity for fleet in model.network.fleets])[
        tour_flows.fleet, tour_flows.period
    ]
    rows = Rows(
        coo_array((tour_flows.size, (row, tour_flows.column)), shape).tocsr(),
        np.full(shape[0], -np.inf),
        capacity,
    )
    return rows.only(rows.needed())

"""Which depot visits which stop, and the totals of the tours on which all their charges fall."""

import numpy as np

from greenloop.model.algebra import ABSENT, ONE, Label, Linear, Origin
from greenloop.model.constraints.core import Core
from greenloop.network.arrays import Bools, Fleet, Floats, Ints
from greenloop.network.graph.paths import Reach, is_within


class Visiting:
    """One fleet's columns. A pair is a depot and a stop that it serves, each counted within the fleet."""

    def __init__(self, core: Core, fleet: Fleet) -> None:
        self.core, self.fleet = core, fleet
        self.depot, self.stop = np.nonzero(fleet.serves)
        self.pair_of = np.where(fleet.serves, np.cumsum(fleet.serves).reshape(fleet.serves.shape) - 1, ABSENT)
        self.reach = Reach.of(fleet)
        self.round_trip = self.reach.round_trip[fleet.serves]
        self.fleet_label = self.label()
        self.depot_label, self.stop_label = self.label(fleet.depots), self.label(fleet.stops)
        self.pair_label = self.label(fleet.depots[self.depot], fleet.stops[self.stop])
        self.toll_label = self.label(fleet.tolls.origin, fleet.tolls.destination)

        self.visit = self._add_visits()
        self.visits = Linear.of(self.visit)
        self.tour_count, self.driven, self.toll = self._add_totals()
        self.lane, self.delivers, self.pair_of_lane = self._lanes()
        self._cap_flows()
        self._charge()

    def label(self, *sites: Ints) -> Label:
        network = self.core.network
        return lambda key: [network.modes[self.fleet.mode], *(network.sites.ids[site[key]] for site in sites)]

    def by_depot(self, by_pair: Linear) -> Linear:
        return by_pair.summed(self.depot, len(self.fleet.depots))

    def by_stop(self, by_pair: Linear) -> Linear:
        return by_pair.summed(self.stop, len(self.fleet.stops))

    def all_tours(self) -> Linear:
        return Linear.of(self.tour_count).summed(np.zeros_like(self.fleet.depots), 1)

    def most_at_stops(self, by_pair: Floats) -> Floats:
        """(periods,): the sum over the stops of the largest value that any of its depots has."""
        most = np.zeros((len(self.fleet.stops), by_pair.shape[1]))
        np.maximum.at(most, self.stop, by_pair)
        return most.sum(axis=0)

    def _add_visits(self) -> Ints:
        """A stop with nothing to carry keeps its visits: a way through it may be shorter, or avoid a toll."""
        fleet, closed = self.fleet, self.core.network.is_shut
        usable = ~closed[fleet.depots[self.depot]] & ~closed[fleet.stops[self.stop]]
        usable &= is_within(self.round_trip, fleet.max_length)[:, None]
        present = usable & (self.core.builder.implied(fleet.vehicles) > 0)
        return self.core.builder.columns("visit", self.pair_label, present, 0, 1, integer=True)

    def _add_totals(self) -> tuple[Ints, Ints, Ints]:
        builder, fleet, depots = self.core.builder, self.fleet, len(self.fleet.depots)
        tours = np.minimum(self.by_depot(self.visits).value(builder.upper), builder.implied(fleet.vehicles))
        longest_in = fleet.distance.max(axis=0)[:, None]
        to_stops = self.by_depot(self.visits * longest_in[depots + self.stop]).value(builder.upper)
        longest = to_stops + tours * longest_in[:depots]
        may_pay = np.broadcast_to(tours.any(axis=0), fleet.tolls.cost.value.shape)
        return (
            builder.columns("tour_count", self.depot_label, tours > 0, 0, tours, integer=True),
            builder.columns("driven", self.depot_label, longest > 0, 0, longest),
            builder.columns("toll", self.toll_label, may_pay, 0, 1),
        )

    def _lanes(self) -> tuple[Ints, Bools, Ints]:
        """The fleet's lanes, which of them leave a depot, and their pairs."""
        network, shipments, fleet = self.core.network, self.core.shipments, self.fleet
        lane = np.flatnonzero(network.links.mode[network.lanes.link] == fleet.mode)
        start, end = fleet.place(shipments.origin[lane]), fleet.place(shipments.destination[lane])
        pair = self.pair_of[np.minimum(start, end), np.maximum(start, end) - len(fleet.depots)]
        return lane, start < end, pair

    def _cap_flows(self) -> None:
        """Before the bounds are derived, so that they pass on what a vehicle can carry."""
        network = self.core.network
        with np.errstate(divide="ignore"):
            most = self.fleet.capacity / network.items.size[network.lanes.item[self.lane], None]
        can_visit = self.visit[self.pair_of_lane] != ABSENT
        self.core.builder.cap(self.core.shipments.flow[self.lane], np.where(can_visit, most, 0))

    def _charge(self) -> None:
        accounts, fleet = self.core.accounts, self.fleet
        driven = Linear.of(self.driven).summed(np.zeros_like(fleet.depots), 1)
        accounts.cost(fleet.trip_cost, self.all_tours())
        accounts.cost(fleet.trip_cost_per_distance, driven)
        accounts.emissions(fleet.trip_emissions_per_distance, driven)
        accounts.cost(fleet.tolls.cost, Linear.of(self.toll))
        accounts.emissions(fleet.tolls.emissions, Linear.of(self.toll))

    def add_rows(self) -> None:
        builder, fleet, is_open = self.core.builder, self.fleet, self.core.openings.open
        visited = self.by_stop(self.visits)
        builder.constrain("one_visit", self.stop_label, visited - Linear.of(is_open[fleet.stops]), upper=0)
        linking_var = is_open[fleet.depots[self.depot]]
        may_close = (linking_var != ONE) & (self.visit != ABSENT)
        builder.constrain(
            "visit_if_open", self.pair_label, (self.visits - Linear.of(linking_var)) * may_close, upper=0
        )
        origin = Origin(fleet.mode, is_count=True)
        builder.state("vehicles", self.fleet_label, self.all_tours(), most=fleet.vehicles, origin=origin)

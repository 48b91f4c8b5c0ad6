"""The assignment of stops to depots, and the totals of the tours, on which all their charges fall."""

import numpy as np

from greenloop.model.algebra import ABSENT, ONE, Label, Linear, Origin
from greenloop.model.constraints.core import Core
from greenloop.network.arrays import Bools, Fleet, Floats, Ints
from greenloop.network.graph.paths import Reach, is_within


class FleetVisits:
    """One fleet's visit variables. A pair is a depot and a stop that it serves, indexed in the fleet."""

    def __init__(self, core: Core, fleet: Fleet) -> None:
        self.core, self.builder, self.fleet = core, core.builder, fleet
        self.depot, self.stop = np.nonzero(fleet.serves)
        self.pair_of = np.where(fleet.serves, np.cumsum(fleet.serves).reshape(fleet.serves.shape) - 1, ABSENT)
        self.reach = Reach.of(fleet)
        self.round_trip = self.reach.round_trip[fleet.serves]
        self.fleet_label = self.label()
        self.depot_label, self.stop_label = self.label(fleet.depots), self.label(fleet.stops)
        self.pair_label = self.label(fleet.depots[self.depot], fleet.stops[self.stop])
        self.toll_label = self.label(fleet.tolls.origin, fleet.tolls.destination)

        self.columns = self._add_visits()
        self.made = Linear.of(self.columns)
        """By (pair, period): 1 if the depot visits the stop."""
        self.tour_count, self.driven, self.toll = self._add_totals()
        self.all_tours = Linear.of(self.tour_count).over_keys()
        self.lane, self.delivers, self.pair_of_lane = self._lanes()
        self._cap_flows()
        core.accounts.tours(fleet, self.all_tours, Linear.of(self.driven).over_keys(), Linear.of(self.toll))

    def label(self, *sites: Ints) -> Label:
        """The label of a family whose keys are named by the fleet's mode and by one site of each array."""
        network = self.core.network
        return lambda key: [network.modes[self.fleet.mode], *(network.sites.ids[site[key]] for site in sites)]

    def by_depot(self, by_pair: Linear) -> Linear:
        return by_pair.summed(self.depot, len(self.fleet.depots))

    def by_stop(self, by_pair: Linear) -> Linear:
        return by_pair.summed(self.stop, len(self.fleet.stops))

    def most_at_stops(self, by_pair: Floats) -> Floats:
        """(periods,): the sum over the stops of the largest value that any of its depots has."""
        most = np.zeros((len(self.fleet.stops), by_pair.shape[1]))
        np.maximum.at(most, self.stop, by_pair)
        return most.sum(axis=0)

    def _add_visits(self) -> Ints:
        """Adds the visits, also to stops with no cargo: a way through one may be shorter, or toll-free."""
        fleet, closed = self.fleet, self.core.network.is_shut
        usable = ~closed[fleet.depots[self.depot]] & ~closed[fleet.stops[self.stop]]
        usable &= is_within(self.round_trip, fleet.max_length)[:, None]
        present = usable & (self.builder.implied(fleet.vehicles) > 0)
        return self.builder.columns("visit", self.pair_label, present, 0, 1, integer=True)

    def _add_totals(self) -> tuple[Ints, Ints, Ints]:
        """Adds each depot's number of tours and distance driven, and the use of each leg with a toll."""
        builder, fleet, depots = self.builder, self.fleet, len(self.fleet.depots)
        tours = np.minimum(self.by_depot(self.made).value(builder.upper), builder.implied(fleet.vehicles))
        longest_in = fleet.distance.max(axis=0)[:, None]
        to_stops = self.by_depot(self.made * longest_in[depots + self.stop]).value(builder.upper)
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
        """Caps each flow at a vehicle's capacity, before bound tightening so that this propagates."""
        network = self.core.network
        with np.errstate(divide="ignore"):
            most = self.fleet.capacity / network.items.size[network.lanes.item[self.lane], None]
        can_visit = self.columns[self.pair_of_lane] != ABSENT
        self.builder.cap(self.core.shipments.flow[self.lane], np.where(can_visit, most, 0))

    def add_rows(self) -> None:
        """Adds the rows for at most one visit to each stop, between open sites, and for the fleet's size."""
        builder, fleet, is_open = self.builder, self.fleet, self.core.openings.open
        visited = self.by_stop(self.made)
        builder.constrain("one_visit", self.stop_label, visited - Linear.of(is_open[fleet.stops]), upper=0)
        depot_open = is_open[fleet.depots[self.depot]]
        excess = (self.made - Linear.of(depot_open)) * ((depot_open != ONE) & (self.columns != ABSENT))
        builder.constrain("visit_if_open", self.pair_label, excess, upper=0)
        origin = Origin(fleet.mode, is_count=True)
        builder.state("vehicles", self.fleet_label, self.all_tours, most=fleet.vehicles, origin=origin)

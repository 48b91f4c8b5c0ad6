"""The goods that visits deliver or pick up. Nothing moves on a fleet's lanes without a visit."""

import numpy as np

from greenloop.model.algebra import Linear
from greenloop.model.algebra.rounding import difference_below
from greenloop.model.constraints.linking import add_on_off_bounds
from greenloop.model.tours.visits import FleetVisits
from greenloop.network.arrays import Bools, Floats

NEGLIGIBLE = 1e-9
"""A need below this share of what the node uses or gains is left out, which only weakens the rows."""
MAX_RELAY_TERMS = 1_000_000
ROUNDING = 1e-6
"""The share of a vehicle that is taken for rounding error, and needs no tour."""


def vehicles_for(size: Floats, capacity: Floats) -> Floats:
    """The fewest vehicles of this capacity that carry this size."""
    return np.ceil(size / capacity - ROUNDING)


class Cargo:
    """One fleet's deliveries if `inward`, or else its pick-ups. It needs the tightened bounds."""

    def __init__(self, visits: FleetVisits, inward: bool) -> None:
        self._visits, self._core, self._inward = visits, visits.core, inward
        core, shipments, pairs = self._core, self._core.shipments, len(visits.depot)
        self.name = "delivered" if inward else "picked_up"
        own = visits.delivers == inward
        self._lane, self._pair = visits.lane[own], visits.pair_of_lane[own]
        self._node = (shipments.head if inward else shipments.tail)[self._lane]
        self._same_period = (shipments.lead_time[self._lane] == 0) | (not inward)
        """The lanes whose goods pass the stop's balance in the period of the visit."""
        self._other_ways = self._most_by_other_ways()
        self._needed = self._units_needed()

        self._most_units = core.builder.upper_of(shipments.flow[self._lane])
        needed_on_lane = self._needed[self._node] * self._same_period[:, None]
        self._least_units = np.minimum(needed_on_lane, self._most_units)
        self._unit_size = core.network.items.size[core.network.lanes.item[self._lane], None]
        self._flow = Linear.of(shipments.flow[self._lane])
        self.size = (self._flow * self._unit_size).summed(self._pair, pairs)
        """By (pair, period): the size carried. `least` and `most` bound it where the visit is made."""
        self.most: Floats = np.minimum(self.size.value(core.builder.upper), visits.fleet.capacity)
        self.least: Floats = np.zeros(self.most.shape)
        np.add.at(self.least, self._pair, self._least_units * self._unit_size)
        self.max_load: Floats = np.minimum(visits.most_at_stops(self.most), visits.fleet.capacity)
        """(periods,): the most of this cargo on one tour."""

    def _most_by_other_ways(self) -> Floats:
        """By (node, period): the most units that anything but that period's visit can bring, or take away."""
        core, shipments = self._core, self._core.shipments
        is_other = np.ones((len(shipments.tail), 1), dtype=bool)
        is_other[self._lane[self._same_period]] = False
        if self._inward:
            other, shipped, node = core.gains, shipments.arrived, shipments.head
        else:
            other, shipped, node = core.uses, shipments.sent, shipments.tail
        return (other + (shipped * is_other).summed(node, core.nodes.count)).value(core.builder.upper)

    def _units_needed(self) -> Floats:
        """By (node, period): a lower bound on the units that the period's one visit must carry."""
        core = self._core
        in_all = (core.uses if self._inward else core.gains).value(core.builder.lower)
        needed = difference_below(in_all, self._other_ways)
        return np.where(needed > NEGLIGIBLE * in_all, needed, 0)

    def size_needed(self) -> Floats:
        """By (stop, period): the least that its visit carries, whatever the depot."""
        node, lane = np.unique(self._node, return_index=True)
        size = np.zeros((len(self._visits.fleet.stops), self._core.network.periods))
        np.add.at(size, self._visits.stop[self._pair[lane]], self._needed[node] * self._unit_size[lane])
        return size

    def needs_visit(self) -> Bools:
        """By (stop, period): whether this cargo makes a visit necessary."""
        needs = np.zeros((len(self._visits.fleet.stops), self._core.network.periods), dtype=bool)
        np.logical_or.at(needs, self._visits.stop[self._pair], self._needed[self._node] > 0)
        return needs

    def add_rows(self) -> None:
        """Links the flows to the visits. Each lane has its own row, which also covers items of size 0."""
        core, visits, most = self._core, self._visits, self._most_units
        builder, visit = core.builder, Linear.of(visits.columns[self._pair])
        core.require_bound(core.nodes.site[self._node], most)

        def label(key: int) -> list[str]:
            return core.labels.lane(self._lane[key])

        add_on_off_bounds(builder, "on_visit", label, self._flow, visit, self._least_units, most)
        overflows = self.size.value(core.builder.upper) > self.most * (1 + 1e-12)
        excess = (self.size - visits.made * self.most) * overflows
        builder.constrain(f"{self.name}_fits", visits.pair_label, excess, upper=0)

    def add_relays(self) -> None:
        """Adds cuts by which a stop that gets goods by visits alone ships none on without a visit.

        Likewise for pick-ups. They link one echelon of tours to the next far more tightly than big-Ms do.
        """
        core, visits, shipments = self._core, self._visits, self._core.shipments
        stop_of = np.full(core.nodes.count, -1)
        stop_of[self._node] = visits.stop[self._pair]
        node = shipments.tail if self._inward else shipments.head
        lane = np.flatnonzero((stop_of[node] >= 0) & ((shipments.lead_time == 0) | self._inward))
        most = core.builder.upper_of(shipments.flow[lane])
        relayed = (self._other_ways[node[lane]] == 0) & (most > 0) & np.isfinite(most)
        relayed &= ~self.needs_visit()[stop_of[node[lane]]]
        if 0 < relayed.size * len(visits.fleet.depots) <= MAX_RELAY_TERMS:
            visited = visits.by_stop(visits.made).taken(stop_of[node[lane]])
            excess = Linear.of(shipments.flow[lane]) * relayed - visited * np.where(relayed, most, 0)
            core.builder.constrain("relay", lambda key: core.labels.lane(lane[key]), excess, upper=0)

"""What visits deliver, or pick up. Nothing moves on a fleet's lanes without one."""

import numpy as np

from greenloop.model.algebra import Linear
from greenloop.model.algebra.rounding import difference_below
from greenloop.model.tours.visiting import Visiting
from greenloop.network.arrays import Bools, Floats

NEGLIGIBLE = 1e-9
"""A need below this share of what the node uses or gains is left out, which only weakens the rows."""
MAX_RELAY_TERMS = 1_000_000
ROUNDING = 1e-6
"""The share of a vehicle that is taken for rounding error, and needs no tour."""


def vehicles_for(size: Floats, capacity: Floats) -> Floats:
    return np.ceil(size / capacity - ROUNDING)


class Cargo:
    """One direction of one fleet. It needs the derived bounds."""

    def __init__(self, visiting: Visiting, inward: bool) -> None:
        """`inward`: the deliveries to stops, and not their pick-ups."""
        self._visiting, self._core, self._inward = visiting, visiting.core, inward
        core, shipments, pairs = self._core, self._core.shipments, len(visiting.depot)
        self.name = "delivered" if inward else "picked_up"
        own = visiting.delivers == inward
        self._lane, self._pair = visiting.lane[own], visiting.pair_of_lane[own]
        self._node = (shipments.head if inward else shipments.tail)[self._lane]
        self._prompt = (shipments.lead_time[self._lane] == 0) | (not inward)
        """The lanes whose goods pass the stop's balance in the period of the visit."""
        self._other_ways = self._most_by_other_ways()
        self._needed = self._units_needed()

        self._most_units = core.builder.upper_of(shipments.flow[self._lane])
        self._least_units = np.minimum(self._needed[self._node] * self._prompt[:, None], self._most_units)
        self._unit_size = core.network.items.size[core.network.lanes.item[self._lane], None]
        self._flow = Linear.of(shipments.flow[self._lane])
        self.size = (self._flow * self._unit_size).summed(self._pair, pairs)
        """By (pair, period), as are its bounds where the visit is made."""
        self.most: Floats = np.minimum(self.size.value(core.builder.upper), visiting.fleet.capacity)
        self.least: Floats = np.zeros(self.most.shape)
        np.add.at(self.least, self._pair, self._least_units * self._unit_size)
        self.fullest: Floats = np.minimum(visiting.most_at_stops(self.most), visiting.fleet.capacity)
        """(periods,): the most of this cargo on one tour."""

    def _most_by_other_ways(self) -> Floats:
        """By node: the most units that anything but the period's visit can bring, or take away."""
        core, shipments = self._core, self._core.shipments
        is_other = np.ones((len(shipments.tail), 1), dtype=bool)
        is_other[self._lane[self._prompt]] = False
        if self._inward:
            other = core.balance.gains + (shipments.arrived * is_other).summed(
                shipments.head, core.nodes.count
            )
        else:
            other = core.balance.uses + (shipments.sent * is_other).summed(shipments.tail, core.nodes.count)
        return other.value(core.builder.upper)

    def _units_needed(self) -> Floats:
        """By node: what the period's visit must carry, since there is only one. It errs only downwards."""
        balance = self._core.balance
        whole = (balance.uses if self._inward else balance.gains).value(self._core.builder.lower)
        needed = difference_below(whole, self._other_ways)
        return np.where(needed > NEGLIGIBLE * whole, needed, 0)

    def size_needed(self) -> Floats:
        """By (stop, period): the least that its visit carries, whatever the depot."""
        node, lane = np.unique(self._node, return_index=True)
        size = np.zeros((len(self._visiting.fleet.stops), self._core.network.periods))
        np.add.at(size, self._visiting.stop[self._pair[lane]], self._needed[node] * self._unit_size[lane])
        return size

    def needs_visit(self) -> Bools:
        """By (stop, period)."""
        needs = np.zeros((len(self._visiting.fleet.stops), self._core.network.periods), dtype=bool)
        np.logical_or.at(needs, self._visiting.stop[self._pair], self._needed[self._node] > 0)
        return needs

    def add_rows(self) -> None:
        """Each lane has its own row, which also holds back an item of size 0."""
        core, visiting, most = self._core, self._visiting, self._most_units
        builder, visit = core.builder, Linear.of(visiting.visit[self._pair])
        core.require_bound(core.nodes.site[self._node], most)

        def label(key: int) -> list[str]:
            return core.labels.lane(self._lane[key])

        exact = self._least_units >= most
        builder.constrain("on_visit", label, self._flow - visit * most, np.where(exact, 0, -np.inf), 0)
        forced = np.where(exact, 0, self._least_units)
        builder.constrain("all_on_visit", label, self._flow * (forced > 0) - visit * forced, lower=0)
        overflows = self.size.value(core.builder.upper) > self.most * (1 + 1e-12)
        excess = (self.size - visiting.visits * self.most) * overflows
        builder.constrain(f"{self.name}_fits", visiting.pair_label, excess, upper=0)

    def add_relays(self) -> None:
        """A stop that gets goods by visits alone passes none on without one. Likewise for what it collects.

        This ties the tours of one level to those of the next far closer than the big-Ms do.
        """
        core, visiting, shipments = self._core, self._visiting, self._core.shipments
        stop_of = np.full(core.nodes.count, -1)
        stop_of[self._node] = visiting.stop[self._pair]
        node = shipments.tail if self._inward else shipments.head
        lane = np.flatnonzero((stop_of[node] >= 0) & ((shipments.lead_time == 0) | self._inward))
        most = core.builder.upper_of(shipments.flow[lane])
        relayed = (self._other_ways[node[lane]] == 0) & (most > 0) & np.isfinite(most)
        relayed &= ~self.needs_visit()[stop_of[node[lane]]]
        if 0 < relayed.size * len(visiting.fleet.depots) <= MAX_RELAY_TERMS:
            visited = visiting.by_stop(visiting.visits).taken(stop_of[node[lane]])
            excess = Linear.of(shipments.flow[lane]) * relayed - visited * np.where(relayed, most, 0)
            core.builder.constrain("relay", lambda key: core.labels.lane(lane[key]), excess, upper=0)

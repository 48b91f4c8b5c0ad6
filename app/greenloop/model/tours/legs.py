"""The legs that tours drive. Each depot has its own, so a tour ends where it began."""

import numpy as np

from greenloop.model.algebra import ABSENT, Linear, assign
from greenloop.model.constraints.keys import toll_on
from greenloop.model.tours.cargo import Cargo
from greenloop.model.tours.visiting import Visiting
from greenloop.network.arrays import Bools, Fleet, Floats, Ints, Network
from greenloop.network.graph.paths import is_within


def count_legs(network: Network) -> int:
    """The most leg columns that its exact model has."""
    served = [int(count) for fleet in network.fleets_to_route for count in fleet.serves.sum(axis=1)]
    return network.periods * sum(count * (count + 1) for count in served)


def leg_code(fleet: Fleet, depot: Ints, start: Ints, end: Ints) -> Ints:
    """One number for three places in the fleet."""
    return (depot * len(fleet.sites) + start) * len(fleet.sites) + end


class Legs:
    """`depot`, `start` and `end` are places in the fleet's sites, one for each key of `leg`."""

    def __init__(self, visiting: Visiting, cargoes: list[Cargo]) -> None:
        self._visiting, fleet = visiting, visiting.fleet
        self.depot, self.start, self.end = _all_legs(fleet)
        pair_at = np.hstack([np.full((len(fleet.depots),) * 2, ABSENT), visiting.pair_of])
        self.start_pair, self.end_pair = pair_at[self.depot, self.start], pair_at[self.depot, self.end]
        """-1 at the depot."""
        self.distance: Floats = fleet.distance[self.start, self.end][:, None]
        self.shortest_before = self.at_start(visiting.reach.out[fleet.serves][:, None])
        self.shortest_after = self.at_end(visiting.reach.back[fleet.serves][:, None])
        label = visiting.label(*fleet.sites[[self.depot, self.start, self.end]])
        self.leg = visiting.core.builder.columns("leg", label, self._possible(cargoes), 0, 1, True)
        self.driving = Linear.of(self.leg)

    def at_start(self, by_pair: Floats | Bools) -> Floats:
        """For each leg, the values of the visit that it leaves, or 0 at the depot."""
        return np.where(self.start_pair[:, None] == ABSENT, 0, by_pair[self.start_pair])

    def at_end(self, by_pair: Floats | Bools) -> Floats:
        return np.where(self.end_pair[:, None] == ABSENT, 0, by_pair[self.end_pair])

    def _possible(self, cargoes: list[Cargo]) -> Bools:
        fleet, no_visit = self._visiting.fleet, self._visiting.visit == ABSENT
        (drop_before, drop), (pick, pick_after) = (
            (self.at_start(c.least), self.at_end(c.least)) for c in cargoes
        )
        load = np.max([drop_before + drop, pick + drop, pick + pick_after], axis=0)
        length = self.shortest_before + self.distance + self.shortest_after
        has_visits = self.at_start(no_visit) + self.at_end(no_visit) == 0
        return has_visits & is_within(load, fleet.capacity) & is_within(length, fleet.max_length)

    def add_rows(self) -> None:
        visiting, builder = self._visiting, self._visiting.core.builder
        for name, pair in (("arrive", self.end_pair), ("leave", self.start_pair)):
            degree = self.driving.summed(pair, len(visiting.depot))
            builder.constrain(name, visiting.pair_label, degree - visiting.visits, 0, 0)
        self._tie_totals()

    def _tie_totals(self) -> None:
        visiting, fleet, builder = self._visiting, self._visiting.fleet, self._visiting.core.builder
        depots, toll = len(fleet.depots), toll_on(fleet, fleet.sites[self.start], fleet.sites[self.end])
        departures = self.driving.summed(np.where(self.start_pair == ABSENT, self.depot, -1), depots)
        length = (self.driving * self.distance).summed(self.depot, depots)
        totals = {
            "tours_of_legs": (visiting.depot_label, visiting.tour_count, departures),
            "length_of_legs": (visiting.depot_label, visiting.driven, length),
            "toll_of_legs": (
                visiting.toll_label,
                visiting.toll,
                self.driving.summed(toll, len(visiting.toll)),
            ),
        }
        for name, (label, columns, amount) in totals.items():
            builder.constrain(name, label, Linear.of(columns) - amount, 0, 0)

        def complete(x: Floats) -> None:
            for _, columns, amount in totals.values():
                assign(x, columns, amount.value(x))

        builder.completions.append(complete)


def _all_legs(fleet: Fleet) -> Ints:
    """(3, legs): depot, start and end, in the order of their codes."""
    legs = []
    for depot, served in enumerate(fleet.serves):
        places = np.append(depot, len(fleet.depots) + np.flatnonzero(served))
        start, end = np.nonzero(~np.eye(len(places), dtype=bool))
        legs.append(np.stack([np.full(len(start), depot), places[start], places[end]]))
    return np.hstack(legs)

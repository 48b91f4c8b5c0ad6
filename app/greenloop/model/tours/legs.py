"""The leg variables of the exact tour model. Each depot has its own legs, so a tour ends where it began."""

import numpy as np

from greenloop.model.algebra import ABSENT, Linear, assign
from greenloop.model.constraints.keys import toll_on
from greenloop.model.tours.cargo import Cargo
from greenloop.model.tours.visits import FleetVisits
from greenloop.network.arrays import Bools, Fleet, Floats, Ints, Network
from greenloop.network.graph.paths import is_within


def count_legs(network: Network) -> int:
    """The most leg columns that a network's exact model can have."""
    served = [int(count) for fleet in network.fleets_to_route for count in fleet.serves.sum(axis=1)]
    return network.periods * sum(count * (count + 1) for count in served)


def leg_code(fleet: Fleet, depot: Ints, start: Ints, end: Ints) -> Ints:
    """A single number for each leg, from the positions of its depot and its ends in the fleet's sites."""
    return (depot * len(fleet.sites) + start) * len(fleet.sites) + end


class Legs:
    """One fleet's legs. `depot`, `start` and `end` give each leg's positions in the fleet's sites."""

    def __init__(self, visits: FleetVisits, cargoes: list[Cargo]) -> None:
        self._visits, fleet = visits, visits.fleet
        self.depot, self.start, self.end = _all_legs(fleet)
        pair_at = np.hstack([np.full((len(fleet.depots),) * 2, ABSENT), visits.pair_of])
        self.start_pair, self.end_pair = pair_at[self.depot, self.start], pair_at[self.depot, self.end]
        """The pair of the visit at each end of a leg, or ABSENT at the depot."""
        self.distance: Floats = fleet.distance[self.start, self.end][:, None]
        self.shortest_before = self.at_start(visits.reach.out[fleet.serves][:, None])
        self.shortest_after = self.at_end(visits.reach.back[fleet.serves][:, None])
        label = visits.label(*fleet.sites[[self.depot, self.start, self.end]])
        self.leg = visits.builder.columns("leg", label, self._possible(cargoes), 0, 1, integer=True)
        self.driving = Linear.of(self.leg)

    def at_start(self, by_pair: Floats | Bools) -> Floats:
        """For each leg, the values of the visit that it leaves, or 0 at the depot."""
        return np.where(self.start_pair[:, None] == ABSENT, 0, by_pair[self.start_pair])

    def at_end(self, by_pair: Floats | Bools) -> Floats:
        """For each leg, the values of the visit that it leads to, or 0 at the depot."""
        return np.where(self.end_pair[:, None] == ABSENT, 0, by_pair[self.end_pair])

    def _possible(self, cargoes: list[Cargo]) -> Bools:
        """By (leg, period): both its visits exist, and some tour through it can keep capacity and length."""
        fleet, no_visit = self._visits.fleet, self._visits.columns == ABSENT
        drop_before, pick = (self.at_start(cargo.least) for cargo in cargoes)
        drop, pick_after = (self.at_end(cargo.least) for cargo in cargoes)
        load = np.max([drop_before + drop, pick + drop, pick + pick_after], axis=0)
        length = self.shortest_before + self.distance + self.shortest_after
        has_visits = self.at_start(no_visit) + self.at_end(no_visit) == 0
        return has_visits & is_within(load, fleet.capacity) & is_within(length, fleet.max_length)

    def add_rows(self) -> None:
        """Adds the degree constraints, and the rows that define the tours' totals as sums over the legs."""
        visits, builder = self._visits, self._visits.builder
        for name, pair in (("arrive", self.end_pair), ("leave", self.start_pair)):
            degree = self.driving.summed(pair, len(visits.depot))
            builder.constrain(name, visits.pair_label, degree - visits.made, 0, 0)
        self._define_totals()

    def _define_totals(self) -> None:
        visits, fleet, builder = self._visits, self._visits.fleet, self._visits.builder
        depots, toll = len(fleet.depots), toll_on(fleet, fleet.sites[self.start], fleet.sites[self.end])
        departures = self.driving.summed(np.where(self.start_pair == ABSENT, self.depot, -1), depots)
        length = (self.driving * self.distance).summed(self.depot, depots)
        totals = {
            "tours_of_legs": (visits.depot_label, visits.tour_count, departures),
            "length_of_legs": (visits.depot_label, visits.driven, length),
            "toll_of_legs": (visits.toll_label, visits.toll, self.driving.summed(toll, len(visits.toll))),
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

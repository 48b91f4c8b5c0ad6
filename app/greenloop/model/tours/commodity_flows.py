"""The commodity flows along tours, which enforce vehicle capacity and tour length, and eliminate subtours."""

import numpy as np

from greenloop.model.algebra import ABSENT, Linear
from greenloop.model.tours.cargo import Cargo
from greenloop.model.tours.legs import Legs
from greenloop.model.tours.visits import FleetVisits
from greenloop.network.arrays import Floats

LIGHT = 1e-3
"""A visit with less than this share of a load could lie on a subtour, within the solver's tolerances."""


class CommodityFlows:
    """Commodities on arcs. An arc merges all depots' legs between two places, as at most one is driven."""

    def __init__(self, visits: FleetVisits, legs: Legs) -> None:
        self._visits, self._legs, self._builder = visits, legs, visits.builder
        sites = visits.fleet.sites
        arcs, self._arc = np.unique(legs.start * len(sites) + legs.end, return_inverse=True)
        self._start, self._end = np.divmod(arcs, len(sites))
        self._label = visits.label(sites[self._start], sites[self._end])

    def add_rows(self, delivered: Cargo, picked_up: Cargo) -> None:
        to_drop = self._decreasing("to_drop", delivered.size, delivered.least, delivered.max_load)
        self._add_capacity(to_drop + self._taken_on(picked_up), delivered, picked_up)
        self._forbid_subtours(delivered, picked_up)
        if self._visits.fleet.max_length < self._builder.upper_of(self._visits.driven).max():
            self._limit_length()

    def _on_arcs(self, by_leg: Floats) -> Linear:
        return (self._legs.driving * by_leg).summed(self._arc, len(self._start))

    def _conserved(self, name: str, dropped: Linear, least: Floats, most: Floats) -> Linear:
        """Adds a commodity within these bounds on each leg driven, which falls by `dropped` at visits."""
        builder, visits, fleet = self._builder, self._visits, self._visits.fleet
        floor, cap = self._on_arcs(least), self._on_arcs(np.maximum(least, most))
        upper = cap.value(builder.upper)
        amount = Linear.of(builder.columns(name, self._label, upper > 0, upper=upper))
        builder.constrain(f"{name}_max", self._label, amount - cap, upper=0)
        has_floor = floor.value(builder.upper) > 0
        builder.constrain(f"{name}_min", self._label, amount * has_floor - floor, lower=0)
        places = len(fleet.sites)
        net_inflow = amount.summed(self._end, places) - amount.summed(self._start, places)
        sink = dropped.summed(len(fleet.depots) + visits.stop, places) - dropped.summed(visits.depot, places)
        builder.constrain(f"{name}_balance", visits.label(fleet.sites), net_inflow - sink, 0, 0)
        return amount

    def _decreasing(self, name: str, dropped: Linear, least: Floats, max_load: Floats) -> Linear:
        """Adds a commodity that leaves the depot, and is used up by the last stop."""
        legs = self._legs
        most = (max_load - legs.at_start(least)) * (legs.end_pair != ABSENT)[:, None]
        return self._conserved(name, dropped, legs.at_end(least), most)

    def _taken_on(self, cargo: Cargo) -> Linear:
        legs = self._legs
        most = (cargo.max_load - legs.at_end(cargo.least)) * (legs.start_pair != ABSENT)[:, None]
        return self._conserved("taken_on", -cargo.size, legs.at_start(cargo.least), most)

    def _add_capacity(self, load: Linear, delivered: Cargo, picked_up: Cargo) -> None:
        """Bounds each leg's load by the capacity, less what the legs before or after it must carry extra."""
        legs, capacity = self._legs, self._visits.fleet.capacity
        before = legs.at_start(delivered.least - picked_up.most)
        after = legs.at_end(picked_up.least - delivered.most)
        room = self._on_arcs(capacity - np.maximum(np.maximum(before, after), 0))
        crowded = delivered.max_load + picked_up.max_load > capacity
        self._builder.constrain("vehicle_capacity", self._label, (load - room) * crowded, upper=0)

    def _forbid_subtours(self, delivered: Cargo, picked_up: Cargo) -> None:
        """Adds a token commodity for visits with little cargo. The goods rule out all other subtours."""
        visits = self._visits
        light = np.all([cargo.least <= LIGHT * cargo.max_load for cargo in (delivered, picked_up)], axis=0)
        tokens = (light & (visits.columns != ABSENT)).astype(float)
        tokens *= visits.most_at_stops(tokens) > 1
        self._decreasing("tokens", visits.made * tokens, tokens, visits.most_at_stops(tokens))

    def _limit_length(self) -> None:
        """Adds a commodity for the distance from the depot to the end of each leg, within `max_length`."""
        legs, visits = self._legs, self._visits
        next_leg = (legs.driving * legs.distance).summed(legs.start_pair, len(visits.depot))
        most = (visits.fleet.max_length - legs.shortest_after) * (legs.start_pair != ABSENT)[:, None]
        self._conserved("travelled", -next_leg, legs.shortest_before + legs.distance, most)

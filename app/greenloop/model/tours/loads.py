"""What is conserved along a tour: its deliveries, its pick-ups, its stops and its length."""

import numpy as np

from greenloop.model.algebra import ABSENT, Linear
from greenloop.model.tours.cargo import Cargo
from greenloop.model.tours.legs import Legs
from greenloop.model.tours.visiting import Visiting
from greenloop.network.arrays import Floats

LIGHT = 1e-3
"""A visit with less than this share of a load could lie on a subtour, within the solver's tolerances."""


class Loads:
    """Amounts flow on arcs. An arc joins two places, for the legs of all depots, of which one is driven."""

    def __init__(self, visiting: Visiting, legs: Legs) -> None:
        self._visiting, self._legs, self._builder = visiting, legs, visiting.core.builder
        sites = visiting.fleet.sites
        arcs, self._arc = np.unique(legs.start * len(sites) + legs.end, return_inverse=True)
        self._start, self._end = np.divmod(arcs, len(sites))
        self._label = visiting.label(sites[self._start], sites[self._end])

    def add_rows(self, delivered: Cargo, picked_up: Cargo) -> None:
        to_drop = self._falling("to_drop", delivered.size, delivered.least, delivered.fullest)
        self._share_vehicle(to_drop + self._taken_on(picked_up), delivered, picked_up)
        self._forbid_subtours(delivered, picked_up)
        if self._visiting.fleet.max_length < self._builder.upper_of(self._visiting.driven).max():
            self._limit_length()

    def _on_arcs(self, by_leg: Floats) -> Linear:
        return (self._legs.driving * by_leg).summed(self._arc, len(self._start))

    def _conserved(self, name: str, dropped: Linear, least: Floats, most: Floats) -> Linear:
        """An amount within these bounds on each leg driven, and less by `dropped` after each visit."""
        builder, visiting, fleet = self._builder, self._visiting, self._visiting.fleet
        floor, ceiling = self._on_arcs(least), self._on_arcs(np.maximum(least, most))
        upper = ceiling.value(builder.upper)
        amount = Linear.of(builder.columns(name, self._label, upper > 0, upper=upper))
        builder.constrain(f"{name}_max", self._label, amount - ceiling, upper=0)
        has_floor = floor.value(builder.upper) > 0
        builder.constrain(f"{name}_min", self._label, amount * has_floor - floor, lower=0)
        places = len(fleet.sites)
        kept = amount.summed(self._end, places) - amount.summed(self._start, places)
        left = dropped.summed(len(fleet.depots) + visiting.stop, places) - dropped.summed(
            visiting.depot, places
        )
        builder.constrain(f"{name}_balance", visiting.label(fleet.sites), kept - left, 0, 0)
        return amount

    def _falling(self, name: str, dropped: Linear, least: Floats, fullest: Floats) -> Linear:
        """An amount that leaves the depot, and is used up by the last stop."""
        legs = self._legs
        most = (fullest - legs.at_start(least)) * (legs.end_pair != ABSENT)[:, None]
        return self._conserved(name, dropped, legs.at_end(least), most)

    def _taken_on(self, cargo: Cargo) -> Linear:
        legs = self._legs
        most = (cargo.fullest - legs.at_end(cargo.least)) * (legs.start_pair != ABSENT)[:, None]
        return self._conserved("taken_on", -cargo.size, legs.at_start(cargo.least), most)

    def _share_vehicle(self, load: Linear, delivered: Cargo, picked_up: Cargo) -> None:
        """A leg also leaves room for what the load was higher before it, or will be after it."""
        legs, capacity = self._legs, self._visiting.fleet.capacity
        before, after = (
            legs.at_start(delivered.least - picked_up.most),
            legs.at_end(picked_up.least - delivered.most),
        )
        room = self._on_arcs(capacity - np.maximum(np.maximum(before, after), 0))
        crowded = delivered.fullest + picked_up.fullest > capacity
        self._builder.constrain("vehicle_capacity", self._label, (load - room) * crowded, upper=0)

    def _forbid_subtours(self, delivered: Cargo, picked_up: Cargo) -> None:
        """Goods cannot reach a circle of stops that no depot is on. Visits without goods drop a token."""
        visiting = self._visiting
        light = (delivered.least <= LIGHT * delivered.fullest) & (
            picked_up.least <= LIGHT * picked_up.fullest
        )
        tokens = (light & (visiting.visit != ABSENT)).astype(float)
        tokens *= visiting.most_at_stops(tokens) > 1
        self._falling("tokens", visiting.visits * tokens, tokens, visiting.most_at_stops(tokens))

    def _limit_length(self) -> None:
        """The amount is the distance from the depot to the end of the leg."""
        legs, visiting = self._legs, self._visiting
        next_leg = (legs.driving * legs.distance).summed(legs.start_pair, len(visiting.depot))
        most = (visiting.fleet.max_length - legs.shortest_after) * (legs.start_pair != ABSENT)[:, None]
        self._conserved("travelled", -next_leg, legs.shortest_before + legs.distance, most)

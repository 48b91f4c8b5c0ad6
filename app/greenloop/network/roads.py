"""The legs that a fleet's tours can drive: their lengths and tolls."""

from collections.abc import Iterator

import numpy as np

from greenloop.network.arrays import Bools, Floats, Ints, Tolls
from greenloop.network.distances import DistanceLookup, direct_distance, listed_legs
from greenloop.network.faults import Fault, shown
from greenloop.network.table import Table

_MAX_LEGS_NAMED = 5


class _DistanceMatrix:
    """The distance matrix and tolls of one fleet.

    Only the legs that `distances` lists are looked up, since there are far fewer of those than pairs.
    """

    def __init__(self, mode: Table, sites: Table, members: Ints, serves: Bools) -> None:
        """Build the matrix for the one key of `mode`. `members` are its depots and then its stops."""
        self._mode, self._members = mode, members
        self._number = int(mode.keys["id"][0])
        self._drivable = drivable(serves)
        self._place = np.full(len(sites), -1)
        self._place[members] = np.arange(len(members))
        self._origin, self._destination = self._listed()

        self.distance: Floats = direct_distance(sites, members[:, None], members)
        """The distance from each member to each, or NaN where the network gives none."""
        self.distance *= mode.column("circuity", float)[0]
        np.fill_diagonal(self.distance, 0)
        written = self._legs(self._origin, self._destination).listed_distance()
        given = ~np.isnan(written)
        self.is_metric = not (given.any() or np.isnan(self.distance).any())
        self.distance[self._place[self._origin[given]], self._place[self._destination[given]]] = written[
            given
        ]

    def _listed(self) -> tuple[Ints, Ints]:
        """The legs between the fleet's sites that have a row of distances, in both directions."""
        a, b, _ = listed_legs(self._mode.draft)
        kept, count = (self._place[a] >= 0) & (self._place[b] >= 0) & (a != b), len(self._place)
        return np.divmod(np.union1d((a * count + b)[kept], (b * count + a)[kept]), count)

    def _legs(self, origin: Ints, destination: Ints) -> DistanceLookup:
        keys = {"from": origin, "to": destination, "mode": np.full(len(origin), self._number)}
        return DistanceLookup(self._mode.draft, keys)

    def tolls(self) -> Tolls:
        """The charges on those legs that a tour can drive."""
        legs = self._legs(self._origin, self._destination)
        tolled = (legs.source("trip_cost") >= 0) | (legs.source("trip_emissions") >= 0)
        tolled &= self._drivable[self._place[self._origin], self._place[self._destination]]
        origin, destination = self._origin[tolled], self._destination[tolled]
        legs = self._legs(origin, destination)
        return Tolls(origin, destination, legs.toll("trip_cost"), legs.toll("trip_emissions"))

    def distance_faults(self, needed_by: str) -> Iterator[Fault]:
        """A fault if a leg that a tour can drive has no distance, which the field `needed_by` requires."""
        unknown = np.isnan(self.distance) & self._drivable
        pairs = self._members[np.argwhere(np.triu(unknown | unknown.T))]
        if len(pairs):
            ids = self._mode.draft.names["site"].ids
            named = ", ".join(f"{shown(ids[a])} to {shown(ids[b])}" for a, b in pairs[:_MAX_LEGS_NAMED])
            more = f" and {len(pairs) - _MAX_LEGS_NAMED} more" if len(pairs) > _MAX_LEGS_NAMED else ""
            detail = (
                f"`{needed_by}` needs a distance for each leg that a tour of the mode with "
                f"{self._mode.describe(0)} can drive, and there is none from {named}{more}. "
                "Give the sites coordinates of one kind, or add rows to distances."
            )
            yield Fault("no_distance", self._mode.places[self._number], detail)


def drivable(serves: Bools) -> Bools:
    """A matrix over depots and then stops of the legs that a tour can drive.

    These join a depot to its stops, and two stops that share a depot.
    """
    depots, weights = len(serves), serves.astype(np.float32)
    legs = np.block([[np.zeros((depots, depots), dtype=bool), serves], [serves.T, weights.T @ weights > 0]])
    np.fill_diagonal(legs, False)
    return legs

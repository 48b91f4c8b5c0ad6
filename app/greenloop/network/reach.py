"""The shortest ways between a fleet's depots and its stops."""

from dataclasses import dataclass

import numpy as np

from greenloop.network.arrays import Bools, Fleet, Floats


@dataclass(frozen=True)
class Reach:
    """The shortest path lengths from each depot to each stop and back, `inf` where it does not serve it.

    Listed distances may make a path through other stops shorter than the direct leg.
    """

    out: Floats
    back: Floats

    @classmethod
    def of(cls, fleet: Fleet) -> "Reach":
        """Compute the shortest paths of a fleet."""
        return cls(_shortest(fleet, fleet.distance), _shortest(fleet, fleet.distance.T))

    @property
    def round_trip(self) -> Floats:
        """(depots, stops): a lower bound on the length of any tour from the depot that visits the stop."""
        return self.out + self.back


def is_within(length: Floats, max_length: Floats | float) -> Bools:
    """Whether a length or load keeps its limit. False is certain, in any unit.

    Both are sums of terms that are not negative, so their rounding errors are a tiny share of themselves.
    """
    return np.isfinite(length) & (length <= max_length * (1 + 1e-8))


def _shortest(fleet: Fleet, distance: Floats) -> Floats:
    depots = len(fleet.depots)
    ways = np.where(fleet.serves, distance[:depots, depots:], np.inf)
    if not fleet.is_metric:
        between = np.ascontiguousarray(distance[depots:, depots:])
        for way, served in zip(ways, fleet.serves, strict=True):
            _shorten(way, between, served)
    return ways


def _shorten(way: Floats, between: Floats, served: Bools) -> None:
    """Shorten the paths from one depot by detours through its stops, in place, with Bellman-Ford."""
    changed = served
    while changed.any():
        detour = (way[changed, None] + between[changed]).min(axis=0)
        changed = served & (detour < way)
        way[changed] = detour[changed]

"""Graph algorithms on lanes and on the legs of tours: cycles, drivable legs and shortest paths."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from greenloop.network.arrays import Bools, Fleet, Floats, Ints


def lie_on_cycles(tail: Ints, head: Ints, nodes: int) -> Bools:
    """For each edge of a directed graph, whether it lies on a cycle."""
    graph = coo_array((np.ones(len(tail)), (tail, head)), shape=(nodes, nodes)).tocsr()
    component = connected_components(graph, connection="strong")[1]
    return np.asarray(component[tail] == component[head])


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


def drivable(serves: Bools) -> Bools:
    """A matrix over depots and then stops of the legs that a tour can drive.

    These join a depot to its stops, and two stops that share a depot.
    """
    depots, weights = len(serves), serves.astype(np.float32)
    legs = np.block([[np.zeros((depots, depots), dtype=bool), serves], [serves.T, weights.T @ weights > 0]])
    np.fill_diagonal(legs, False)
    return legs

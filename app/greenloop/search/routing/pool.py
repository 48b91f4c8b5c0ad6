"""The good tours met so far, and tours that differ from a plan's by one step."""

import threading
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from greenloop.network.arrays import Bools, Floats, Ints, Tour
from greenloop.search.routing.rounds import Tariff

MOST_BY_DEPOT = 3000
NEAREST = 6


class Pool:
    """Each depot keeps those met most recently."""

    def __init__(self) -> None:
        self._tours: dict[tuple[int, int, int], dict[Tour, None]] = defaultdict(dict)
        self._lock = threading.Lock()

    def add(self, tours: Iterable[Tour]) -> None:
        with self._lock:
            for tour in tours:
                own = self._tours[tour.fleet, tour.period, tour.depot]
                own.pop(tour, None)
                own[tour] = None
                if len(own) > MOST_BY_DEPOT:
                    del own[next(iter(own))]

    def among(self, is_open: Bools, most: int) -> list[Tour]:
        """Those that need only these sites, by (site, period)."""
        with self._lock:
            depots = [list(own) for (_, period, depot), own in self._tours.items() if is_open[depot, period]]
        usable = [(t for t in reversed(own) if is_open[t.stops, t.period].all()) for own in depots]
        return [tour for own in usable for tour in islice(own, most // len(depots))]


def variants(tours: Sequence[Tour], tariff: Tariff, is_open: Bools) -> Iterator[Tour]:
    """Of one round's tours: with a stop less, more or exchanged, alone, or from another depot."""
    fleet = tariff.fleet
    places, depots = np.flatnonzero(is_open[fleet.sites]), len(fleet.depots)
    bases, stops, sites = places[places < depots], places[places >= depots], fleet.sites.tolist()
    for tour in tours:
        depot, *own = fleet.place(np.array([tour.depot, *tour.stops])).tolist()
        for path in _changed([depot, *own], bases, np.setdiff1d(stops, own), tariff.leg):
            if len(path) > 1:
                yield replace(tour, depot=sites[path[0]], stops=tuple(sites[k] for k in path[1:]))


def _changed(path: list[int], depots: Ints, others: Ints, leg: Floats) -> Iterator[list[int]]:
    """A path is a depot, then its stops."""
    shorter = [path[:k] + path[k + 1 :] for k in range(1, len(path))]
    yield from shorter
    near = others[np.argsort(_insertions(path, others, leg).min(axis=0))[:NEAREST]]
    for each in (path, *shorter):
        for stop, after in zip(near.tolist(), _insertions(each, near, leg).argmin(axis=0), strict=True):
            yield [*each[: after + 1], stop, *each[after + 1 :]]
    ring = path[1:]
    detours = _insertions(ring, depots, leg)
    for k in np.argsort(detours.min(axis=0))[:NEAREST]:
        cut = detours[:, k].argmin() + 1
        yield [int(depots[k]), *ring[cut:], *ring[:cut]]
        yield from ([int(depots[k]), stop] for stop in ring)


def _insertions(ring: list[int], places: Ints, leg: Floats) -> Floats:
    """(legs of the ring, places): what it costs to call there on the way."""
    a, b = np.array(ring), np.roll(ring, -1)
    return leg[np.ix_(a, places)] + leg[np.ix_(places, b)].T - leg[a, b][:, None]

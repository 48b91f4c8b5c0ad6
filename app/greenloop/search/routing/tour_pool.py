"""Where the columns of set partitioning come from: a pool of the tours met so far, and their neighbours."""

import threading
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from greenloop.network.arrays import Bools, Ints, Tour
from greenloop.search.routing.problem import TourCosts


class TourPool:
    """The tours met most recently, up to a number for each fleet, period and depot. Threads may share it."""

    def __init__(self, max_per_depot: int) -> None:
        self._tours: dict[tuple[int, int, int], dict[Tour, None]] = defaultdict(dict)
        self._max_per_depot, self._lock = max_per_depot, threading.Lock()

    def add(self, tours: Iterable[Tour]) -> None:
        with self._lock:
            for tour in tours:
                own = self._tours[tour.fleet, tour.period, tour.depot]
                own.pop(tour, None)
                own[tour] = None
                if len(own) > self._max_per_depot:
                    del own[next(iter(own))]

    def among(self, is_open: Bools, most: int) -> list[Tour]:
        """Each depot's latest tours that need only the sites in `is_open`, which is by (site, period)."""
        with self._lock:
            depots = [list(own) for (_, period, depot), own in self._tours.items() if is_open[depot, period]]
        usable = [(t for t in reversed(own) if is_open[t.stops, t.period].all()) for own in depots]
        return [tour for own in usable for tour in islice(own, most // len(depots))]


def neighbours(tours: Sequence[Tour], costs: TourCosts, is_open: Bools, nearest: int) -> Iterator[Tour]:
    """The tours one move from those of a fleet and period. A move may add one of the `nearest` sites."""
    fleet, sites = costs.fleet, costs.fleet.sites.tolist()
    places = np.flatnonzero(is_open[fleet.sites])
    depots, stops = places[places < len(fleet.depots)], places[places >= len(fleet.depots)]
    for tour in tours:
        cycle = fleet.place(np.array([tour.depot, *tour.stops])).tolist()
        for depot, *visited in _moved(cycle, depots, np.setdiff1d(stops, cycle), costs, nearest):
            if visited:
                yield replace(tour, depot=sites[depot], stops=tuple(sites[k] for k in visited))


def _moved(cycle: list[int], depots: Ints, others: Ints, costs: TourCosts, count: int) -> Iterator[list[int]]:
    """Cycles (a depot, then stops) with a stop removed, inserted, exchanged or alone, or another depot."""
    shorter = [cycle[:k] + cycle[k + 1 :] for k in range(1, len(cycle))]
    yield from shorter
    near = others[np.argsort(costs.insertions(cycle, others).min(axis=0))[:count]]
    for each in (cycle, *shorter):
        for stop, after in zip(near.tolist(), costs.insertions(each, near).argmin(axis=0), strict=True):
            yield [*each[: after + 1], stop, *each[after + 1 :]]
    stops = cycle[1:]
    detours = costs.insertions(stops, depots)
    for k in np.argsort(detours.min(axis=0))[:count]:
        cut = detours[:, k].argmin() + 1
        yield [int(depots[k]), *stops[cut:], *stops[:cut]]
        yield from ([int(depots[k]), stop] for stop in stops)

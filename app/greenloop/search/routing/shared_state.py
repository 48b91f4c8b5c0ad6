"""What the tasks of the tour search share: the plans so far, a pool of their tours, and where to look next."""

import itertools
import threading
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from greenloop.network.arrays import Bools, Floats, Ints, Tour
from greenloop.search.core import Entry, Search, across, around
from greenloop.search.routing.problem import TourCosts

MAX_BY_DEPOT = 3000
NEAREST = 6


class TourPool:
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
                if len(own) > MAX_BY_DEPOT:
                    del own[next(iter(own))]

    def among(self, is_open: Bools, most: int) -> list[Tour]:
        """Those that need only these sites, by (site, period)."""
        with self._lock:
            depots = [list(own) for (_, period, depot), own in self._tours.items() if is_open[depot, period]]
        usable = [(t for t in reversed(own) if is_open[t.stops, t.period].all()) for own in depots]
        return [tour for own in usable for tour in islice(own, most // len(depots))]


def variants(tours: Sequence[Tour], charges: TourCosts, is_open: Bools) -> Iterator[Tour]:
    """Of one round's tours: with a stop less, more or exchanged, alone, or from another depot."""
    fleet = charges.fleet
    places, depots = np.flatnonzero(is_open[fleet.sites]), len(fleet.depots)
    bases, stops, sites = places[places < depots], places[places >= depots], fleet.sites.tolist()
    for tour in tours:
        depot, *own = fleet.place(np.array([tour.depot, *tour.stops])).tolist()
        for path in _changed([depot, *own], bases, np.setdiff1d(stops, own), charges.leg):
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


MAX_DESIGNS = 300
BENEFIT_OF_DOUBT = 0.05
"""The share of their cost that a design's tours may yet lose, before any long search for them."""
PROGRESS = 1e-6


@dataclass
class Candidate:
    """A design, with its best plan so far."""

    entry: Entry
    searches: int = 0


@dataclass(frozen=True)
class Target:
    """A plan of the front, or a gap beside one, and the weights that aim there."""

    entry: Entry
    weights: Floats
    beside: Entry | None = None
    """The gap's other side, which is better on the first objective."""

    @property
    def key(self) -> tuple[int, int]:
        return self.entry.key, self.beside.key if self.beside else -1


class SharedState:
    def __init__(self, search: Search) -> None:
        self._search, self.pool = search, TourPool()
        self._candidates: dict[bytes, Candidate] = {}
        self._lock = threading.Lock()
        self._of_tours = search.model.layout.variables("tour_count", "driven", "toll")
        self.seeds = itertools.count(search.limits.seed * 1000 % 2**30)
        self.improvements = 0
        self.tried: set[bytes] = set()
        """The designs that have been given tours."""

    def offer(self, entry: Entry | None, weights: Floats) -> None:
        if entry is None:
            return
        self.pool.add(entry.plan.tours)
        with self._lock:
            known = self._candidates.setdefault(entry.plan.open.tobytes(), Candidate(entry))
            if weights @ entry.point < weights @ known.entry.point:
                known.entry = entry
            if len(self._candidates) > MAX_DESIGNS:
                del self._candidates[next(iter(self._candidates))]
        is_news = not self._search.archive.covers(entry.point + PROGRESS * np.abs(entry.point))
        if self._search.archive.add(entry):
            is_news = is_news and entry in self._search.chosen()
            with self._lock:
                self.improvements += is_news
            self._search.keep()

    def candidate(self, target: Target, *, counts: bool) -> Entry:
        """The plan whose tours most deserve a longer search. Each search that `counts` lessens the doubt."""
        if self._search.count > 1:
            return target.entry
        charges = target.weights @ self._search.objectives * self._of_tours
        doubt = BENEFIT_OF_DOUBT * abs(charges @ target.entry.x)
        with self._lock:
            self._candidates.setdefault(target.entry.plan.open.tobytes(), Candidate(target.entry))
            best = min(
                self._candidates.values(),
                key=lambda each: target.weights @ each.entry.point - doubt / (1 + each.searches),
            )
            best.searches += counts
            return best.entry

    def targets(self, with_gaps: bool) -> list[Target]:
        """The plans that are to be returned, and the gaps between them."""
        entries = self._search.chosen()
        points = np.array([entry.point for entry in entries])
        targets = [Target(entry, around(k, points)) for k, entry in enumerate(entries)]
        if with_gaps and len(entries) > 1 and self._search.count == 2:
            for k in range(len(entries) - 1):
                targets.append(Target(entries[k + 1], across(points[k], points[k + 1]), entries[k]))
        return targets

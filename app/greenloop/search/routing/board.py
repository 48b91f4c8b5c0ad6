"""What the parts of the search share: the plans so far, their tours, and where to look next."""

import itertools
import threading
from dataclasses import dataclass

import numpy as np

from greenloop.network.arrays import Floats
from greenloop.search.anytime.slopes import across, around
from greenloop.search.archive import Entry
from greenloop.search.routing.pool import Pool
from greenloop.search.search import Search

MOST_DESIGNS = 300
BENEFIT_OF_DOUBT = 0.05
"""The share of their cost that a design's tours may yet lose, before any long search for them."""
PROGRESS = 1e-6


@dataclass
class Contender:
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


class Board:
    def __init__(self, search: Search) -> None:
        self._search, self.pool = search, Pool()
        self._contenders: dict[bytes, Contender] = {}
        self._lock = threading.Lock()
        self._of_tours = search.model.layout.named("tour_count", "driven", "toll")
        self.seeds = itertools.count(search.effort.seed * 1000 % 2**30)
        self.improvements = 0
        self.tried: set[bytes] = set()
        """The designs that have been given tours."""

    def offer(self, entry: Entry | None, weights: Floats) -> None:
        if entry is None:
            return
        self.pool.add(entry.plan.tours)
        with self._lock:
            known = self._contenders.setdefault(entry.plan.open.tobytes(), Contender(entry))
            if weights @ entry.point < weights @ known.entry.point:
                known.entry = entry
            if len(self._contenders) > MOST_DESIGNS:
                del self._contenders[next(iter(self._contenders))]
        is_news = not self._search.archive.covers(entry.point + PROGRESS * np.abs(entry.point))
        if self._search.archive.add(entry):
            is_news = is_news and entry in self._search.chosen()
            with self._lock:
                self.improvements += is_news
            self._search.keep()

    def contender(self, target: Target, *, counts: bool) -> Entry:
        """The plan whose tours most deserve a longer search. Each search that `counts` lessens the doubt."""
        if self._search.count > 1:
            return target.entry
        charges = target.weights @ self._search.objectives * self._of_tours
        doubt = BENEFIT_OF_DOUBT * abs(charges @ target.entry.x)
        with self._lock:
            self._contenders.setdefault(target.entry.plan.open.tobytes(), Contender(target.entry))
            best = min(
                self._contenders.values(),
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

"""The convergence history, and when the search has stopped converging."""

import time

from greenloop.model.accounts import sign_of
from greenloop.search.front import Milestone
from greenloop.search.points import hypervolume
from greenloop.search.population.aim import Scale
from greenloop.search.search import Search

MOST_MILESTONES = 200
PROGRESS = 1e-5
"""The least gain in hypervolume, or in an objective's scaled best, that counts as a better front."""


class History:
    def __init__(self, search: Search, scale: Scale) -> None:
        self._search, self._scale = search, scale
        self._keys: list[int] = []
        self._volume = self._mark = 0.0
        self._stride = 1
        self.improved_at = 0
        """The last iteration that improved the front."""

    def record(self, iteration: int, evaluations: int) -> None:
        search, (entries, points) = self._search, self._search.archive.including()
        if not entries:
            return
        if (keys := [entry.key for entry in entries]) != self._keys:
            volume = hypervolume(self._scale(points))
            mark = volume - float(self._scale(points.min(axis=0)).sum())
            if not self._keys or mark > self._mark + PROGRESS:
                self.improved_at, self._mark = iteration, mark
            self._keys, self._volume = keys, volume
        best = {
            name: float(sign_of(search.model.network, name) * value) + 0.0
            for name, value in zip(search.problem.objectives, points.min(axis=0) * search.units, strict=True)
        }
        self._append(Milestone(iteration, evaluations, time.monotonic() - search.started, self._volume, best))

    def _append(self, latest: Milestone) -> None:
        """The first and the latest always stay. Those between thin out as the run grows."""
        history = self._search.history
        if len(history) >= MOST_MILESTONES:
            self._stride *= 2
        kept = [each for each in history[1:] if each.iteration % self._stride == 0]
        earlier = [each for each in (*history[:1], *kept) if each.iteration < latest.iteration]
        self._search.history = [*earlier, latest]

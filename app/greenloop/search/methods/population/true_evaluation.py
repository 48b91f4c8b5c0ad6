"""Which estimates are worth turning into plans, and how that is done."""

from collections import deque
from collections.abc import Callable
from typing import Protocol

import numpy as np

from greenloop.network.arrays import Floats
from greenloop.search.core import Entry, Map, Search
from greenloop.search.evaluation.evaluator import DesignEvaluator
from greenloop.search.methods.population.fitness import Estimate
from greenloop.search.methods.population.reference_points import Scale
from greenloop.search.methods.population.surrogate import Surrogate
from greenloop.search.points import noise, non_dominated

Finish = Callable[[Floats, Floats], Entry | None]
"""From a relaxed solution of the model, and weights, to a plan."""

WORTH_A_PLAN = 3e-4
"""The share of its range by which an estimate must pass the plans in hand on some objective."""
MAX_WAITING = 200
MAX_FAILURES, OF_THE_LAST = 3, 5


class TrueEvaluator(Protocol):
    scale: Scale

    def judge(self, estimates: list[Estimate]) -> list[Floats | None]:
        """The point that each counts as. None where it turns out to have no plan."""

    def catch_up(self) -> bool:
        """Make plans that were put off. False once there are none."""

    @property
    def front(self) -> Floats:
        """The best points so far, as the search sees them."""

    @property
    def is_misleading(self) -> bool: ...


def gains(points: Floats, known: Floats, scale: Scale) -> Floats:
    """By what share of a range each point passes the nearest known one. A new best passes all by 1."""
    if not len(known):
        return np.ones(len(points))
    gain = (scale(known) - scale(points)[:, None]).max(axis=2).min(axis=1)
    best = known.min(axis=0)
    return np.where((points < best - noise(best) - 1e-6 * np.abs(best)).any(axis=1), 1, gain)


class Immediate:
    """An estimate on the whole model is a bound, so one that a known plan beats needs no more work."""

    is_misleading = False

    def __init__(self, search: Search, finish: Finish, scale: Scale, parallel: Map) -> None:
        self._search, self._finish, self.scale, self._parallel = search, finish, scale, parallel

    @property
    def front(self) -> Floats:
        return self._search.archive.points

    def judge(self, estimates: list[Estimate]) -> list[Floats | None]:
        points: list[Floats | None] = [estimate.point for estimate in estimates]
        worthy = np.flatnonzero(gains(np.array(points), self.front, self.scale) > WORTH_A_PLAN)
        entries = self._parallel(lambda k: self._finish(estimates[k].x, estimates[k].weights), worthy)
        for k, entry in zip(worthy, list(entries), strict=True):
            points[k] = entry and entry.point
            if entry:
                self._search.archive.add(entry)
        return points

    def catch_up(self) -> bool:
        return False


class Deferred:
    """A plan takes many times as long as an estimate on a surrogate, so only the most promising get one."""

    def __init__(
        self,
        search: Search,
        finish: Finish,
        scale: Scale,
        parallel: Map,
        surrogate: Surrogate,
        evaluator: DesignEvaluator,
    ) -> None:
        self._search, self._finish, self.scale, self._parallel = search, finish, scale, parallel
        self._surrogate, self._evaluator = surrogate, evaluator
        self._waiting: list[Estimate] = []
        self._confirmed = np.zeros((0, search.count))
        self._failed: deque[bool] = deque(maxlen=OF_THE_LAST)

    @property
    def front(self) -> Floats:
        points = np.vstack([self._confirmed, *(estimate.point for estimate in self._waiting)])
        return points[non_dominated(points)]

    @property
    def is_misleading(self) -> bool:
        return sum(self._failed) >= (MAX_FAILURES if len(self._confirmed) else 1)

    def judge(self, estimates: list[Estimate]) -> list[Floats | None]:
        self._waiting += estimates
        failed = self._confirm(max(2, len(estimates) // self._search.params.population.estimates_per_plan))
        return [None if estimate in failed else estimate.point for estimate in estimates]

    def catch_up(self) -> bool:
        self._confirm(2)
        return bool(self._waiting)

    def _confirm(self, count: int) -> list[Estimate]:
        """Returns those that the real periods reject."""
        chosen, failed = self._most_promising(count), []
        for estimate, entry in zip(chosen, list(self._parallel(self._plan, chosen)), strict=True):
            self._failed.append(entry is None)
            if entry:
                self._search.archive.add(entry)
                self._confirmed = np.vstack([self._confirmed, estimate.point])
            else:
                failed.append(estimate)
        return failed

    def _most_promising(self, count: int) -> list[Estimate]:
        """Each passes the confirmed ones, and those chosen before it, by the most."""
        self._waiting = self._ranked(self._confirmed)[:MAX_WAITING]
        known, chosen = self._confirmed, list[Estimate]()
        while len(chosen) < count and (ranked := self._ranked(known)):
            chosen.append(ranked[0])
            self._waiting.remove(ranked[0])
            known = np.vstack([known, ranked[0].point])
        return chosen

    def _ranked(self, known: Floats) -> list[Estimate]:
        points = np.array([estimate.point for estimate in self._waiting]).reshape(-1, known.shape[1])
        gain = gains(points, known, self.scale)
        return [self._waiting[k] for k in np.lexsort((*points.T[::-1], -gain)) if gain[k] > WORTH_A_PLAN]

    def _plan(self, estimate: Estimate) -> Entry | None:
        relaxed = self._evaluator.relaxed(self._surrogate.is_open(estimate.design), estimate.weights)
        return None if relaxed is None else self._finish(relaxed, estimate.weights)

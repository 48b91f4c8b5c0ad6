"""True evaluation: the choice of the estimates that are worth the time to make a checked plan of them."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from greenloop.network.arrays import Floats
from greenloop.search.core import Entry, Map, Search
from greenloop.search.methods.population.fitness import Estimate, Scale
from greenloop.search.points import non_dominated


@dataclass
class TrueEvaluator:
    """For estimates on the full model. They are bounds, so only those ahead of the front get a plan."""

    search: Search
    plan: Callable[[Estimate], Entry | None]
    scale: Scale
    parallel: Map

    @property
    def front(self) -> Floats:
        """The non-dominated points so far, of the kind that `evaluate` returns."""
        return self.search.archive.points

    def evaluate(self, estimates: list[Estimate]) -> list[Floats | None]:
        """The point that counts as each estimate's fitness. None where it turns out to have no plan."""
        gains = self.scale.gains(np.array([estimate.point for estimate in estimates]), self.front)
        chosen = np.flatnonzero(gains > self.search.params.population.min_gain_for_plan)
        plans = self._plans([estimates[k] for k in chosen])
        points = {estimate: entry.point if entry else None for estimate, entry in plans.items()}
        return [points.get(estimate, estimate.point) for estimate in estimates]

    def catch_up(self) -> bool:
        """Makes some of the plans that were put off. False once none is left."""
        return False

    def distrusts_estimates(self) -> bool:
        """Whether so many estimates had no plan that a more cautious surrogate is needed."""
        return False

    def _plans(self, estimates: list[Estimate]) -> dict[Estimate, Entry | None]:
        """Makes the plans on all cores, and then adds them to the archive in a fixed order."""
        plans = dict(zip(estimates, self.parallel(self.plan, estimates), strict=True))
        for entry in filter(None, plans.values()):
            self.search.archive.add(entry)
        return plans


@dataclass
class DeferredEvaluator(TrueEvaluator):
    """For estimates on averaged periods. A plan takes far longer, so they wait, and the best get one."""

    def __post_init__(self) -> None:
        self._params = self.search.params.population
        self._waiting: list[Estimate] = []
        self._confirmed = np.zeros((0, self.search.count))
        self._rejections: deque[bool] = deque(maxlen=self._params.rejection_window)

    @property
    def front(self) -> Floats:
        points = np.vstack([self._confirmed, *(estimate.point for estimate in self._waiting)])
        return points[non_dominated(points)]

    def evaluate(self, estimates: list[Estimate]) -> list[Floats | None]:
        self._waiting += estimates
        rejected = self._confirm(max(2, len(estimates) // self._params.estimates_per_plan))
        return [None if estimate in rejected else estimate.point for estimate in estimates]

    def catch_up(self) -> bool:
        self._confirm(2)
        return bool(self._waiting)

    def distrusts_estimates(self) -> bool:
        return sum(self._rejections) >= (self._params.max_rejections if len(self._confirmed) else 1)

    def _confirm(self, count: int) -> list[Estimate]:
        """Makes plans of the best `count` estimates, and returns those that the real periods reject."""
        plans = self._plans(self._take_best(count))
        self._rejections.extend(entry is None for entry in plans.values())
        self._confirmed = np.vstack([self._confirmed, *(each.point for each in plans if plans[each])])
        return [estimate for estimate, entry in plans.items() if entry is None]

    def _take_best(self, count: int) -> list[Estimate]:
        """Takes the waiting estimates that gain most over the confirmed ones and those taken before."""
        self._waiting = self._ranked(self._confirmed)[: self._params.max_waiting]
        known, chosen = self._confirmed, list[Estimate]()
        while len(chosen) < count and (ranked := self._ranked(known)):
            chosen.append(ranked[0])
            self._waiting.remove(ranked[0])
            known = np.vstack([known, ranked[0].point])
        return chosen

    def _ranked(self, known: Floats) -> list[Estimate]:
        """The waiting estimates that gain enough over the known points, the largest gain first."""
        points = np.array([estimate.point for estimate in self._waiting]).reshape(-1, known.shape[1])
        gain, least = self.scale.gains(points, known), self._params.min_gain_for_plan
        return [self._waiting[k] for k in np.lexsort((*points.T[::-1], -gain)) if gain[k] > least]

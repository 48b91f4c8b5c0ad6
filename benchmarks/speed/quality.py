"""Compare the runs of one case."""

import math

import numpy as np

from benchmarks.speed.runs import ROUNDING, Point, Run
from greenloop.search.points import hypervolume

NEARLY_FINAL = 0.99
LEAST_RANGE = 1e-4
"""Relative. A narrower range would blow rounding errors up to the whole scale."""


class JointScale:
    """Each objective runs from 0 to 1 over the final fronts of all the runs."""

    def __init__(self, runs: list[Run]) -> None:
        self._points = [point for run in runs for point in run.front]

    def volume(self, points: list[Point]) -> float:
        if not points:
            return 0.0
        best = np.min(self._points, axis=0)
        ranges = np.maximum(np.ptp(self._points, axis=0), LEAST_RANGE * np.maximum(1, abs(best)))
        return hypervolume((np.array(points) - best) / ranges)

    def share(self, run: Run) -> float | None:
        """Of the hypervolume of all the final plans together."""
        return self.volume(run.front) / self.volume(self._points) if self._points else None

    def seconds_to_nearly_final(self, run: Run) -> float | None:
        if not run.front:
            return None
        wanted = NEARLY_FINAL * self.volume(run.front)
        return next(snapshot.seconds for snapshot in run.history if self.volume(snapshot.points) >= wanted)


def speed_up(ours: Run, baseline: Run) -> float | None:
    """Only a proven front counts. Where the baseline ran out of time, the true figure is higher."""
    if ours.outcome != "optimal" or not ours.seconds or not baseline.seconds or baseline.outcome == "failed":
        return None
    return baseline.seconds / ours.seconds


def extra_cost(front: list[Point], exact: Point) -> float:
    """How much dearer the front's cheapest plan with no more emissions is. Infinite where it has none."""
    excesses = (_excesses(point, exact) for point in front)
    return min((cost for cost, emissions in excesses if emissions <= ROUNDING), default=math.inf)


def epsilon_indicator(front: list[Point], exact: list[Point]) -> float:
    """The least factor by which every exact point must grow for some plan of the front to be as good."""
    return 1 + max(min(max(_excesses(point, target)) for point in front) for target in exact)


def _excesses(point: Point, target: Point) -> list[float]:
    return [(ours - theirs) / max(1, abs(theirs)) for ours, theirs in zip(point, target, strict=True)]

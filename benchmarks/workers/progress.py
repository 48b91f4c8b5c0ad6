"""How a job's front grew, and when it was as good as another job's at its end."""

import math
import statistics
from dataclasses import dataclass
from typing import Any

from benchmarks.speed.quality import JointScale
from benchmarks.speed.runs import Point

VOLUME_TOLERANCE = 1e-3
GAP_TOLERANCE = 0.02
"""Both are relative. Without them, the last digits of one run would decide."""


@dataclass(frozen=True)
class Reading:
    """A job's stored front at one moment."""

    seconds: float
    points: list[Point]
    joint_gaps: list[float]
    """Infinite for a plan without a bound."""

    @classmethod
    def of(cls, front: dict[str, Any], seconds: float) -> "Reading":
        """From a front whose objectives are minimised."""
        plans, names = front["solutions"], [each["name"] for each in front["objectives"]]
        points = [tuple(plan["values"][name] for name in names) for plan in plans]
        return cls(
            seconds, points, [math.inf if plan["joint_gap"] is None else plan["joint_gap"] for plan in plans]
        )

    @property
    def mean_gap(self) -> float:
        return statistics.fmean(self.joint_gaps or [math.inf])

    @property
    def largest_gap(self) -> float:
        return max(self.joint_gaps, default=math.inf)


def seconds_to_volume(readings: list[Reading], target: Reading, scale: JointScale) -> float | None:
    return next((each.seconds for each in readings if _has_volume(each, target, scale)), None)


def seconds_to_match(readings: list[Reading], target: Reading, scale: JointScale) -> float | None:
    """When the front first had the target's hypervolume, mean gap and largest gap, all at once."""
    matching = (each for each in readings if _has_gaps(each, target) and _has_volume(each, target, scale))
    return next((each.seconds for each in matching), None)


def _has_volume(reading: Reading, target: Reading, scale: JointScale) -> bool:
    return scale.volume(reading.points) >= (1 - VOLUME_TOLERANCE) * scale.volume(target.points)


def _has_gaps(reading: Reading, target: Reading) -> bool:
    most = 1 + GAP_TOLERANCE
    return reading.mean_gap <= most * target.mean_gap and reading.largest_gap <= most * target.largest_gap

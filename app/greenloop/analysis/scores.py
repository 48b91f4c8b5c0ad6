"""How well a run did against the joint front, and the mean of several."""

from collections.abc import Iterable
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from greenloop.analysis.indicators import spacing
from greenloop.analysis.joint_front import JointFront
from greenloop.network.arrays import Floats

FEWEST_TO_SPACE = 3
"""One or two plans cannot lie unevenly, which is no merit."""


@dataclass(frozen=True)
class Scores:
    """None stands for a measure that the plans do not define."""

    count: float
    hypervolume_share: float
    seconds: float
    spread: float | None = None
    spacing: float | None = None
    mean_ideal_distance: float | None = None
    igd: float | None = None
    rpd: list[float | None] | None = None


def score(points: Floats, seconds: float, joint: JointFront | None) -> Scores:
    if joint is None or not len(points):
        return Scores(count=0, hypervolume_share=0, seconds=seconds)
    scaled = joint.scaled(points)
    return Scores(
        count=len(points),
        hypervolume_share=joint.hypervolume_share(points),
        seconds=seconds,
        # Reaching past the joint front's worst is no merit.
        spread=float(np.linalg.norm(np.ptp(np.minimum(scaled, 1), axis=0))),
        spacing=spacing(scaled) if len(points) >= FEWEST_TO_SPACE else None,
        mean_ideal_distance=float(np.linalg.norm(scaled, axis=1).mean()),
        igd=joint.igd(points),
        rpd=joint.rpd(points),
    )


def mean_scores(runs: list[Scores]) -> Scores:
    """Each measure over the runs that define it. A run with no plan lowers the count and the share."""
    by_objective = zip(*(run.rpd for run in runs if run.rpd), strict=True)
    return Scores(
        count=fmean(run.count for run in runs),
        hypervolume_share=fmean(run.hypervolume_share for run in runs),
        seconds=fmean(run.seconds for run in runs),
        spread=_mean(run.spread for run in runs),
        spacing=_mean(run.spacing for run in runs),
        mean_ideal_distance=_mean(run.mean_ideal_distance for run in runs),
        igd=_mean(run.igd for run in runs),
        # Leaving out the runs that missed a best of 0 would hide the misses.
        rpd=[None if None in values else _mean(values) for values in by_objective] or None,
    )


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None

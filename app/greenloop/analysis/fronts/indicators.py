"""Quality indicators of a front, alone or against the joint front. Less is better in every objective."""

from collections.abc import Iterable
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from greenloop.network.arrays import Floats
from greenloop.search.points import hypervolume, noise, non_dominated, normalised, spans, units_of


def indicators(points: Floats) -> dict[str, float]:
    """The indicators of one front on its own scale, as docs/methods.md defines them."""
    if not len(points):
        return {"count": 0}
    scaled = normalised(points)
    return {
        "count": len(points),
        "hypervolume": hypervolume(scaled),
        "spread": float(np.linalg.norm(np.ptp(points, axis=0))),
        "spacing": spacing(scaled),
        "mean_ideal_distance": float(np.linalg.norm(scaled, axis=1).mean()),
    }


def spacing(scaled: Floats) -> float:
    """Schott's spacing: the sample standard deviation of the Manhattan distances to nearest neighbours."""
    if len(scaled) < 2:
        return 0.0
    from scipy.spatial import KDTree

    distances = np.asarray(KDTree(scaled).query(scaled, k=2, p=1)[0])
    return float(distances[:, 1].std(ddof=1))


class JointFront:
    """The non-dominated points of several fronts, not all empty: the reference set for scoring each."""

    def __init__(self, fronts: Iterable[Floats]) -> None:
        points = np.vstack([front for front in fronts if len(front)])
        self._units = units = units_of(points)
        self.points = points[non_dominated(points / units)]
        self._ideal, self._spans = self.points.min(axis=0), spans(self.points / units) * units
        self._volume = hypervolume(self.scaled(self.points))

    def scaled(self, points: Floats) -> Floats:
        """Scales to 0 at the joint front's best and 1 at its worst. Where those agree, by their size."""
        return (points - self._ideal) / self._spans

    def hypervolume_share(self, points: Floats) -> float:
        return min(hypervolume(self.scaled(points)) / self._volume, 1) if len(points) else 0

    def igd(self, points: Floats) -> float:
        """Inverted generational distance: the mean distance from a joint plan to the nearest point."""
        import moocore  # Slow to load, and only a comparison needs it.

        scaled, joint = self.scaled(points), self.scaled(self.points)
        if joint.shape[1] == 1:  # moocore needs two objectives.
            return float(np.abs(scaled - joint).min())
        return float(moocore.igd(scaled, ref=joint))

    def rpd(self, points: Floats) -> list[float | None]:
        """Relative percentage deviation of the best value of each objective (Fakhrzad et al., 2018)."""
        pairs = zip(points.min(axis=0) / self._units, self._ideal / self._units, strict=True)
        return [_percent_worse(*pair) for pair in pairs]


def _percent_worse(value: float, best: float) -> float | None:
    """By how many percent a value is worse than the best. None where the best is 0 and was missed."""
    rounding = noise(np.array(best))
    if value - best <= rounding:
        return 0.0
    return float(100 * (value - best) / abs(best)) if abs(best) > rounding else None


@dataclass(frozen=True)
class Scores:
    """One run's indicators against the joint front, or a method's means. None where one is undefined."""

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
        spacing=spacing(scaled) if len(points) > 2 else None,  # Two plans cannot lie unevenly.
        mean_ideal_distance=float(np.linalg.norm(scaled, axis=1).mean()),
        igd=joint.igd(points),
        rpd=joint.rpd(points),
    )


def mean_scores(runs: list[Scores]) -> Scores:
    """Each score's mean over the runs that define it. A run with no plan lowers the count and share."""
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

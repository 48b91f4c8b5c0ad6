"""The best plans of several runs together, as the yardstick of each. Less is better in every column."""

from collections.abc import Iterable

import numpy as np

from greenloop.network.arrays import Floats
from greenloop.search.points import hypervolume, no_worse, noise, spans, units_of


class JointFront:
    def __init__(self, fronts: Iterable[Floats]) -> None:
        """At least one of the fronts has a plan."""
        points = np.vstack([front for front in fronts if len(front)])
        self._units = units = units_of(points)
        self.points = _unbeaten(points / units) * units
        self._ideal, self._spans = self.points.min(axis=0), spans(self.points / units) * units
        self._volume = hypervolume(self.scaled(self.points))

    def scaled(self, points: Floats) -> Floats:
        """0 at the joint front's best and 1 at its worst. Where those agree, relative to that value."""
        return (points - self._ideal) / self._spans

    def hypervolume_share(self, points: Floats) -> float:
        return min(hypervolume(self.scaled(points)) / self._volume, 1) if len(points) else 0

    def igd(self, points: Floats) -> float:
        """Inverted generational distance: the mean way from each joint plan to the nearest of the points."""
        import moocore  # Slow to load, and only a comparison needs it.

        scaled, joint = self.scaled(points), self.scaled(self.points)
        if joint.shape[1] == 1:  # moocore needs two objectives.
            return float(np.abs(scaled - joint).min())
        return float(moocore.igd(scaled, ref=joint))

    def rpd(self, points: Floats) -> list[float | None]:
        """Relative percentage deviation of the best value of each objective (Fakhrzad et al., 2018)."""
        pairs = zip(points.min(axis=0) / self._units, self._ideal / self._units, strict=True)
        return [_percent_worse(*pair) for pair in pairs]


def _unbeaten(points: Floats) -> Floats:
    """Best on the first objective first. Plans that differ only by rounding count once."""
    kept = points[:0]
    for point in points[np.lexsort(points.T[::-1])]:
        if not no_worse(kept, point).any():
            kept = np.vstack([kept[~no_worse(point, kept)], point])
    return kept


def _percent_worse(value: float, best: float) -> float | None:
    """None where the best is 0 and was missed: there is no percentage of 0."""
    rounding = noise(np.array(best))
    if value - best <= rounding:
        return 0.0
    return float(100 * (value - best) / abs(best)) if abs(best) > rounding else None

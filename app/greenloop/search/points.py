"""Geometry in objective space, where less is better on every axis."""

import numpy as np

from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.network.indexing import power_of_two

REFERENCE = 1.1
"""The hypervolume's corner on every normalised axis. It lies past the worst plan, so that the ends count."""
MIN_DISTANCE = 0.1
"""Points nearer to the ideal than this are all of the same interest, or one knee would take every plan."""


def noise(values: Floats) -> Floats:
    """Values that differ by no more than this are the same. They must be in the search's units."""
    return 1e-7 + 2e-9 * np.abs(np.where(np.isfinite(values), values, 0))


def units_of(points: Floats) -> Floats:
    """For points in the user's units: a unit for each objective in which `noise` suits them."""
    size = np.abs(points).max(axis=0, initial=0)
    return np.where(size > 0, power_of_two(size / 1024), 1)


def no_worse(points: Floats, than: Floats) -> Bools:
    """Whether `points` weakly dominate `than`, but for noise. Either side may be many points."""
    return np.asarray((points <= than + noise(than)).all(axis=-1))


def survivors(points: Floats, point: Floats) -> Ints | None:
    """Which of some non-dominated points stay when another joins them. None if one of them is as good."""
    return None if no_worse(points, point).any() else np.flatnonzero(~no_worse(point, points))


def non_dominated(points: Floats) -> Ints:
    """The indices of the non-dominated points, best on the first objective first. Equals count once."""
    kept = np.arange(0)
    for k in np.lexsort(points.T[::-1]):
        if (staying := survivors(points[kept], points[k])) is not None:
            kept = np.append(kept[staying], k)
    return kept


def spans(points: Floats) -> Floats:
    """The range of each objective. One that does not vary gets the scale of its value, never 0."""
    span = np.ptp(points, axis=0)
    return np.where(span > noise(points[0]), span, np.maximum(np.abs(points[0]), 1))


def normalised(points: Floats) -> Floats:
    """Each objective from 0 at its best to 1 at its worst. One that does not vary is 0."""
    points = points / units_of(points)
    varies = np.ptp(points, axis=0) > noise(points[0])
    return varies * (points - points.min(axis=0)) / spans(points)


def hypervolume(scaled: Floats) -> float:
    """The volume that the points dominate, up to the reference corner."""
    if scaled.shape[1] == 1:
        return float(max(REFERENCE - scaled.min(), 0))
    import moocore  # Solver processes load this module, and should start without these.

    return float(moocore.hypervolume(scaled, ref=REFERENCE))


def interest(scaled: Floats) -> Floats:
    """How much a planner cares for the place of each normalised point: the nearer the ideal, the more.

    It is the same all along a straight front, and on a bent one it is greatest at the knee.
    """
    return 1 / np.maximum(scaled.sum(axis=-1), MIN_DISTANCE) ** 2


def gap_widths(lower: Floats, upper: Floats) -> Floats:
    """How much a front lacks a plan in each box between normalised corners: its diagonal, by its interest."""
    return np.asarray(np.linalg.norm(upper - lower, axis=1) * interest((lower + upper) / 2))


def _thinned(scaled: Floats, count: int) -> list[int]:
    """Of two objectives in order: drop the point that adds least area of interest, until `count` are left."""
    kept, weights = np.arange(len(scaled)), interest(scaled - scaled.min(axis=0))
    while len(kept) > count:
        steps = np.abs(np.diff(scaled[kept], axis=0))
        kept = np.delete(kept, 1 + (steps[1:, 0] * steps[:-1, 1] * weights[kept[1:-1]]).argmin())
    return kept.tolist()


def spread_out(points: Floats, count: int) -> list[int]:
    """The indices of `count` well-spread points of a front, among them the best on each objective."""
    if len(points) <= count:
        return list(range(len(points)))
    scaled = points / spans(points)
    if points.shape[1] == 2 and count > 1:
        return _thinned(scaled, count)
    chosen = list(dict.fromkeys(int(best) for best in points.argmin(axis=0)))[:count]
    distance = np.min([np.linalg.norm(scaled - scaled[k], axis=1) for k in chosen], axis=0)
    while len(chosen) < count:
        chosen.append(int(distance.argmax()))
        distance = np.minimum(distance, np.linalg.norm(scaled - scaled[chosen[-1]], axis=1))
    return chosen

"""Measures of a front as a whole. Rows are plans, and less is better in every column."""

import numpy as np

from greenloop.network.arrays import Floats
from greenloop.search.points import normalised

REFERENCE = 1.1
"""The hypervolume's corner on every normalised axis. It lies past the worst plan, so that the ends count."""


def indicators(points: Floats) -> dict[str, float]:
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


def hypervolume(scaled: Floats) -> float:
    """The volume that the points dominate, up to the reference corner."""
    if scaled.shape[1] == 1:
        return float(max(REFERENCE - scaled.min(), 0))
    import moocore  # Solver processes load this module, and should start without these.

    return float(moocore.hypervolume(scaled, ref=REFERENCE))


def spacing(scaled: Floats) -> float:
    """Schott's: the sample standard deviation of each point's Manhattan distance to its nearest neighbour."""
    if len(scaled) < 2:
        return 0.0
    from scipy.spatial import KDTree

    distances = np.asarray(KDTree(scaled).query(scaled, k=2, p=1)[0])
    return float(distances[:, 1].std(ddof=1))

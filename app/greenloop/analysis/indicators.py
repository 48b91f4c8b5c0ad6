"""Measures of a front as a whole. Rows are plans, and less is better in every column."""

import numpy as np

from greenloop.network.arrays import Floats
from greenloop.search.points import hypervolume, normalised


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


def spacing(scaled: Floats) -> float:
    """Schott's: the sample standard deviation of each point's Manhattan distance to its nearest neighbour."""
    if len(scaled) < 2:
        return 0.0
    from scipy.spatial import KDTree

    distances = np.asarray(KDTree(scaled).query(scaled, k=2, p=1)[0])
    return float(distances[:, 1].std(ddof=1))

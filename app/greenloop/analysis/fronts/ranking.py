"""Ranks alternatives by TOPSIS. Rows are alternatives, and less is better in every column."""

import numpy as np

from greenloop.network.arrays import Floats
from greenloop.search.points import normalised


def entropy_weights(values: Floats) -> Floats:
    """Each criterion's weight, in proportion to 1 − its entropy. One that does not vary weighs nothing."""
    scaled = normalised(values)
    varies = scaled.any(axis=0)
    if not varies.any():
        return np.full(values.shape[1], 1 / values.shape[1])
    shares = (1 - scaled) / (1 - scaled).sum(axis=0)
    entropy = -(shares * np.log(np.where(shares > 0, shares, 1))).sum(axis=0) / np.log(len(values))
    diversity = np.where(varies, 1 - entropy, 0)
    return diversity / diversity.sum()


def closeness(values: Floats, weights: Floats | None = None) -> Floats:
    """Each row's relative closeness, from 0 at the nadir to 1 at the ideal. Weights default to entropy's."""
    weighted = normalised(values) * (entropy_weights(values) if weights is None else weights)
    to_best = np.linalg.norm(weighted, axis=1)
    to_worst = np.linalg.norm(weighted - weighted.max(axis=0), axis=1)
    return np.divide(to_worst, to_best + to_worst, out=np.ones(len(values)), where=to_best + to_worst > 0)

"""The size of an ordinary leg, where some legs have a prohibitive length or toll that stands for no road."""

import numpy as np

from greenloop.network.arrays import Floats

MAX_SPREAD = 1000
"""A leg is ordinary up to this many times the cheapest way into a typical site."""


def ordinary_mean(legs: Floats) -> float:
    """The mean of a square matrix without its prohibitive entries, even if most are. 0 if all are 0."""
    nearest = legs.min(axis=0, where=legs > 0, initial=np.inf)
    if not len(nearest := nearest[np.isfinite(nearest)]):
        return 0
    return float(legs.mean(where=legs <= MAX_SPREAD * np.quantile(nearest, 0.5, method="lower")))

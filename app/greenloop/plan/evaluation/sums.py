"""Grouped sums over sparse entries."""

import numpy as np

from greenloop.network.arrays import Floats, Ints
from greenloop.network.indexing import sums


def sum_by_period(key: Ints, period: Ints, terms: Floats, shape: tuple[int, ...]) -> Floats:
    """Sum terms into an array of (keys, periods)."""
    keys, periods = shape
    return sums(key * periods + period, terms, keys * periods).reshape(shape)


def sum_by_code(codes: Ints, terms: Floats) -> tuple[Ints, Floats]:
    """The distinct codes in rising order, and the sum of each one's terms. Codes may be far apart."""
    distinct, group = np.unique(codes, return_inverse=True)
    return distinct, sums(group, terms, len(distinct))

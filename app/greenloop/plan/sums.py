"""Grouped sums over sparse entries."""

import numpy as np

from greenloop.network.arrays import Floats, Ints


def sum_by(index: Ints, terms: Floats, length: int) -> Floats:
    """The sum of the terms at each index below `length`."""
    # bincount answers in integers when there are no terms.
    return np.bincount(index, terms, length).astype(np.float64, copy=False)


def sum_by_period(key: Ints, period: Ints, terms: Floats, shape: tuple[int, ...]) -> Floats:
    """Sum terms into an array of (keys, periods)."""
    keys, periods = shape
    return sum_by(key * periods + period, terms, keys * periods).reshape(shape)


def sum_by_code(codes: Ints, terms: Floats) -> tuple[Ints, Floats]:
    """The distinct codes in rising order, and the sum of each one's terms. Codes may be far apart."""
    distinct, group = np.unique(codes, return_inverse=True)
    return distinct, sum_by(group, terms, len(distinct))

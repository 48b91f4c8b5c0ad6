"""Array idioms for tables that refer to each other by position."""

import numpy as np

from greenloop.network.arrays import Bools, Floats, Ints


def ragged_range(start: Ints, count: Ints) -> Ints:
    """Concatenate the ranges from start[k] up to start[k] + count[k]."""
    return np.repeat(start - (np.cumsum(count) - count), count) + np.arange(count.sum())


def find(codes: Ints, wanted: Ints) -> Ints:
    """The position of each wanted code among `codes`, or -1."""
    if not len(codes):
        return np.full(wanted.shape, -1)
    order = np.argsort(codes)
    nearest = order[np.minimum(np.searchsorted(codes, wanted, sorter=order), len(codes) - 1)]
    return np.where(codes[nearest] == wanted, nearest, -1)


def sums(group: Ints, values: Floats | Bools, groups: int = 0) -> Floats:
    """The sum of the values in each group."""
    return np.bincount(group, values, groups).astype(float, copy=False)


def power_of_two(value: Floats | float) -> Floats:
    """The largest power of two that is at most `value`."""
    return np.ldexp(0.5, np.frexp(value)[1])

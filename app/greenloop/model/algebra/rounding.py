"""Arithmetic on bounds whose rounding errors fall on the safe side, in any units."""

import numpy as np

from greenloop.network.arrays import Floats, Ints

EPSILON = float(np.finfo(float).eps)
SUM_ERROR = 4 * EPSILON
"""The allowance for rounding in a sum, as a share of its absolute terms."""
INHERITED_ROUNDINGS = 64
"""The rounding errors that a derived amount is taken to carry from the steps that led to it."""
MAX_CANCELLATION = 16
"""A difference this many times smaller than its terms has lost digits."""


def difference_above(plus: Floats, minus: Floats, terms: Ints | int = 0) -> Floats:
    """`plus - minus`, raised by its possible error where it cancels. `terms` were summed to give the two."""
    difference, size = plus - minus, np.minimum(np.abs(plus), np.abs(minus))
    cancels = MAX_CANCELLATION * np.abs(difference) < size
    return difference + np.where(cancels, size, 0) * (EPSILON * (INHERITED_ROUNDINGS + terms))


def difference_below(plus: Floats, minus: Floats) -> Floats:
    """`plus - minus`, lowered by its possible error where it cancels."""
    return -difference_above(minus, plus)


def rounded_up(amounts: Floats, exact: Floats) -> Floats:
    """Derived amounts, raised by their possible error unless they are integers or among `exact`."""
    inexact = amounts != np.rint(amounts)
    inexact[inexact] = ~np.isin(amounts[inexact], exact)
    return np.where(inexact, amounts * (1 + EPSILON * INHERITED_ROUNDINGS), amounts)

"""Lower bounds from weak duality, which hold however inexact the solver's duals are.

For any row multipliers y, cost·x = y·(Ax) + (cost − yA)·x. The rows bound the first term from below, and the
columns' bounds the second. Poor multipliers give a weak bound, never a false one. With a cost of 0, a bound
above 0 proves that there is no solution. See Neumaier and Shcherbina, "Safe bounds in linear and
mixed-integer linear programming", Mathematical Programming 99 (2004).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from greenloop.network.arrays import Floats

ROUNDING = 4 * np.finfo(float).eps
"""The share of a sum's absolute terms that is taken off a bound, for the rounding errors in computing it."""
CANCELLED = 1e-10
"""On a column without a bound, a reduced cost of at most this share of its own terms counts as 0."""


@dataclass(frozen=True)
class Duals:
    rows: Floats
    """The multipliers. None has a sign that calls for a side which its row lacks."""
    reduced: Floats
    """The reduced cost of each column."""
    constant: float
    """What the rows contribute to the bound, less the allowance for rounding."""

    def least(self, lower: Floats, upper: Floats) -> Floats:
        """What each column contributes to the bound."""
        return self.reduced * np.where(self.reduced > 0, lower, np.where(self.reduced < 0, upper, 0))

    def bound(self, lower: Floats, upper: Floats) -> float:
        """On the cost of every solution whose columns lie within these bounds."""
        return self.constant + float(self.least(lower, upper).sum())


def checked_duals(
    multipliers: Floats,
    cost: Floats,
    matrices: Sequence[csr_array],
    sides: tuple[Floats, Floats],
    gross: Floats,
    bounds: tuple[Floats, Floats],
) -> Duals:
    """`matrices` hold the rows, one after another. `gross` is the most that each row's absolute terms add
    up to, `sides` are the rows' lower and upper bounds, and `bounds` the columns'.
    """
    side = np.where(multipliers > 0, *sides)
    usable = np.isfinite(side)
    y, side = multipliers * usable, np.where(usable, side, 0)
    reduced = cost - _combined(y, matrices)
    endless = np.flatnonzero(np.isinf(np.where(reduced > 0, *bounds)) & (reduced != 0))
    if len(endless):
        terms = np.abs(cost[endless]) + _combined(np.abs(y), [abs(m[:, endless]) for m in matrices])
        reduced[endless[np.abs(reduced[endless]) <= CANCELLED * terms]] = 0
    return Duals(y, reduced, float(y @ side - ROUNDING * np.abs(y) @ (gross + np.abs(side))))


def _combined(y: Floats, matrices: Sequence[csr_array]) -> Floats:
    total, start = np.zeros(matrices[0].shape[1]), 0
    for matrix in matrices:
        own, start = y[start : start + matrix.shape[0]], start + matrix.shape[0]
        if own.any():
            total += matrix.T @ own
    return total

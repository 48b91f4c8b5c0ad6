"""Lower bounds from weak duality, which hold however inexact the solver's duals are.

For any row multipliers y, cost·x = y·(Ax) + (cost − yA)·x. The rows bound the first term from below, and the
columns' bounds the second. Poor multipliers give a weak bound, never a false one. With a cost of 0, a bound
above 0 proves that there is no solution. See Neumaier and Shcherbina, "Safe bounds in linear and
mixed-integer linear programming", Mathematical Programming 99 (2004).
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from greenloop.model.algebra.rounding import SUM_ERROR
from greenloop.network.arrays import Floats

CANCELLED = 1e-10
"""On a column without a bound, a reduced cost of at most this share of its own terms counts as 0."""

Bounds = tuple[Floats, Floats]


@dataclass(frozen=True)
class Duals:
    """Row multipliers and their reduced costs, which give a dual bound for any bounds on the columns."""

    rows: Floats
    """The row multipliers. One whose sign would select an infinite side of its row is 0."""
    reduced: Floats
    """The reduced cost of each column."""
    constant: float
    """What the rows contribute to the bound, less the allowance for rounding."""

    def least(self, lower: Floats, upper: Floats) -> Floats:
        """What each column contributes to the bound."""
        return self.reduced * np.where(self.reduced > 0, lower, np.where(self.reduced < 0, upper, 0))

    def bound(self, lower: Floats, upper: Floats) -> float:
        """A lower bound on the cost of every solution whose columns lie within these bounds."""
        return self.constant + float(self.least(lower, upper).sum())


def checked_duals(
    multipliers: Floats, cost: Floats, matrices: list[csr_array], sides: Bounds, gross: Floats, bounds: Bounds
) -> Duals:
    """The duals that these multipliers give for the rows of `matrices`, one matrix after another.

    `sides` bound the rows and `bounds` the columns. `gross` is the most that a row's absolute terms sum to.
    """
    side = np.where(multipliers > 0, *sides)
    usable = np.isfinite(side)
    y, side = multipliers * usable, np.where(usable, side, 0)
    reduced = cost - _combined(y, matrices)
    unbounded = np.flatnonzero(np.isinf(np.where(reduced > 0, *bounds)) & (reduced != 0))
    if len(unbounded):
        terms = np.abs(cost[unbounded]) + _combined(np.abs(y), [abs(m[:, unbounded]) for m in matrices])
        reduced[unbounded[np.abs(reduced[unbounded]) <= CANCELLED * terms]] = 0
    return Duals(y, reduced, float(y @ side - SUM_ERROR * np.abs(y) @ (gross + np.abs(side))))


def _combined(y: Floats, matrices: list[csr_array]) -> Floats:
    """The product y·A, where A is the matrices stacked."""
    total, start = np.zeros(matrices[0].shape[1]), 0
    for matrix in matrices:
        own, start = y[start : start + matrix.shape[0]], start + matrix.shape[0]
        if own.any():
            total += matrix.T @ own
    return total

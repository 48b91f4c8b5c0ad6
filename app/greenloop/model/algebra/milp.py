"""The constraints of a mixed-integer linear program, in the form that every solver takes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array, csr_array, vstack

from greenloop.network.arrays import Bools, Floats, Ints

_CANCELLED = 1e-13
"""A difference of at most this share of its terms is a rounding error."""
_ROUNDING = 4 * np.finfo(float).eps


@dataclass(frozen=True)
class Rows:
    """lower <= matrix @ x <= upper"""

    matrix: csr_array
    lower: Floats
    upper: Floats

    def __len__(self) -> int:
        return len(self.lower)

    def __add__(self, other: "Rows") -> "Rows":
        if not len(other):
            return self
        if not len(self):
            return other
        matrix = vstack([self.matrix, other.matrix], format="csr")
        return Rows(
            matrix, np.concatenate([self.lower, other.lower]), np.concatenate([self.upper, other.upper])
        )

    def only(self, rows: Ints) -> "Rows":
        return Rows(self.matrix[rows], self.lower[rows], self.upper[rows])

    def on(self, columns: Ints, others: Floats | None = None) -> "Rows":
        """The same rows over some columns. The rest are 0, or stand at `others`."""
        if others is None:
            return Rows(self.matrix[:, columns], self.lower, self.upper)
        fixed, terms = self.matrix @ others, abs(self.matrix) @ np.abs(others)
        # The subtraction's rounding error must not rule out a solution that just met the row.
        room = _ROUNDING * terms * (self.lower != self.upper)
        sides = (self.lower - fixed - room, self.upper - fixed + room)
        lower, upper = (np.where(np.abs(side) <= _CANCELLED * terms, 0, side) for side in sides)
        return Rows(self.matrix[:, columns], lower, upper)

    @cached_property
    def by_column(self) -> csc_array:
        return self.matrix.tocsc()

    def needed(self) -> Ints:
        """All but the rows that say nothing. An empty row that fails stays, to make the solver say so."""
        fails = (self.lower > 0) | (self.upper < 0)
        is_bounded = np.isfinite(self.lower) | np.isfinite(self.upper)
        return np.flatnonzero(((np.diff(self.matrix.indptr) > 0) & is_bounded) | fails)

    def violation(self, x: Floats) -> Floats:
        activity = self.matrix @ x
        return np.maximum(self.lower - activity, activity - self.upper)

    def hold(self, x: Floats, error: Floats) -> bool:
        """Whether moving each column by at most its `error` could mend every row."""
        violation = self.violation(x)
        broken = np.flatnonzero(violation > 0)
        return bool((violation[broken] <= abs(self.matrix[broken]) @ error).all())


@dataclass(frozen=True)
class Milp:
    rows: Rows
    lower: Floats
    upper: Floats
    integer: Bools

    def with_rows(self, rows: Rows) -> "Milp":
        return replace(self, rows=self.rows + rows)

    def widened(self, lower: Floats, upper: Floats, *, integer: bool) -> "Milp":
        """With more columns, which are in no row yet."""
        rows = replace(self.rows, matrix=widened(self.rows.matrix, len(lower)))
        whole = np.append(self.integer, np.full(len(lower), integer))
        return Milp(rows, np.append(self.lower, lower), np.append(self.upper, upper), whole)

    def relaxed(self) -> "Milp":
        return replace(self, integer=np.zeros_like(self.integer))

    def bounded(self, columns: Ints, lower: Floats | float, upper: Floats | float) -> "Milp":
        narrowed = replace(self, lower=self.lower.copy(), upper=self.upper.copy())
        narrowed.lower[columns], narrowed.upper[columns] = lower, upper
        return narrowed

    def part(self, free: Bools, x: Floats) -> "Part":
        """What is left to decide when the other columns stand at their values in `x`."""
        columns, fixed = np.flatnonzero(free), np.where(free, 0, x)
        rows = self.rows.on(columns, fixed)
        needed = rows.needed()
        milp = Milp(rows.only(needed), self.lower[columns], self.upper[columns], self.integer[columns])
        return Part(milp, columns, needed, fixed)


@dataclass(frozen=True)
class Part:
    """A smaller program, and where its columns and rows lie in the whole."""

    milp: Milp
    columns: Ints
    rows: Ints
    fixed: Floats

    def without_constant_rows(self) -> "Part":
        """For a part of a solution that is known to hold, whatever rounding says of its settled rows."""
        live = np.flatnonzero(np.diff(self.milp.rows.matrix.indptr))
        return replace(self, milp=replace(self.milp, rows=self.milp.rows.only(live)), rows=self.rows[live])

    def expanded(self, x: Floats) -> Floats:
        merged = self.fixed.copy()
        merged[self.columns] = x
        return merged


def widened(matrix: csr_array, added: int) -> csr_array:
    shape = (matrix.shape[0], matrix.shape[1] + added)
    return csr_array((matrix.data, matrix.indices, matrix.indptr), shape=shape)

"""A mixed-integer linear program as sparse arrays, which is the form that every solver backend takes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array, csc_array, csr_array, vstack

from greenloop.model.algebra.rounding import SUM_ERROR
from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.network.indexing import sums

_CANCELLED = 1e-13
"""A difference of at most this share of its terms is a rounding error."""


@dataclass(frozen=True)
class Rows:
    """Linear constraints: lower <= matrix @ x <= upper."""

    matrix: csr_array
    lower: Floats
    upper: Floats

    @classmethod
    def at_most(cls, matrix: coo_array | csr_array | Floats, upper: Floats | float) -> "Rows":
        """The rows matrix @ x <= upper."""
        count = matrix.shape[0]
        return cls(csr_array(matrix), np.full(count, -np.inf), np.full(count, upper, float))

    def __len__(self) -> int:
        return len(self.lower)

    def __add__(self, other: "Rows") -> "Rows":
        if not len(self) or not len(other):
            return other if len(other) else self
        matrix = vstack([self.matrix, other.matrix], format="csr")
        return Rows(matrix, np.append(self.lower, other.lower), np.append(self.upper, other.upper))

    def only(self, rows: Ints) -> "Rows":
        return Rows(self.matrix[rows], self.lower[rows], self.upper[rows])

    def added_up(self, group: Ints) -> "Rows":
        """The sum of the rows in each group, which is a relaxation of them."""
        adding = csr_array((np.ones(len(group)), (group, np.arange(len(group)))))
        return Rows(adding @ self.matrix, sums(group, self.lower), sums(group, self.upper))

    def ties(self, among: Bools) -> tuple[Ints, Ints, Floats]:
        """The flow, binary and amount of each of these rows that reads flow - amount × binary = 0."""
        is_tie = among & (self.lower == self.upper) & (np.diff(self.matrix.indptr) == 2)
        ties = self.matrix[np.flatnonzero(is_tie)].sorted_indices()
        return ties.indices[::2], ties.indices[1::2], -ties.data[1::2]

    def on(self, columns: Ints, others: Floats | None = None) -> "Rows":
        """The same rows over some of the columns. The rest are fixed at 0, or at their values in `others`."""
        if others is None:
            return Rows(self.matrix[:, columns], self.lower, self.upper)
        fixed, terms = self.matrix @ others, abs(self.matrix) @ np.abs(others)
        # The subtraction's rounding error must not rule out a solution that just met the row.
        room = SUM_ERROR * terms * (self.lower != self.upper)
        sides = (self.lower - fixed - room, self.upper - fixed + room)
        lower, upper = (np.where(np.abs(side) <= _CANCELLED * terms, 0, side) for side in sides)
        return Rows(self.matrix[:, columns], lower, upper)

    @cached_property
    def by_column(self) -> csc_array:
        return self.matrix.tocsc()

    @cached_property
    def pattern(self) -> csr_array:
        """1 for each entry."""
        return csr_array(
            (np.ones(self.matrix.nnz), self.matrix.indices, self.matrix.indptr), self.matrix.shape
        )

    @cached_property
    def negative_part(self) -> csr_array:
        return self.matrix.minimum(0)

    def needed(self) -> Ints:
        """The rows that constrain anything. An empty row that is violated stays, so a solver reports it."""
        fails = (self.lower > 0) | (self.upper < 0)
        is_bounded = np.isfinite(self.lower) | np.isfinite(self.upper)
        return np.flatnonzero(((np.diff(self.matrix.indptr) > 0) & is_bounded) | fails)

    def violation(self, x: Floats) -> Floats:
        """By how much `x` violates each row. It is negative where the row has slack."""
        activity = self.matrix @ x
        return np.maximum(self.lower - activity, activity - self.upper)

    def hold(self, x: Floats, error: Floats) -> bool:
        """Whether `x` satisfies each row, once every column may be off by its `error`."""
        violation = self.violation(x)
        broken = np.flatnonzero(violation > 0)
        return bool((violation[broken] <= abs(self.matrix[broken]) @ error).all())


@dataclass(frozen=True)
class Milp:
    """The rows, column bounds and integrality of a MILP. Objectives are passed beside it, as cost vectors."""

    rows: Rows
    lower: Floats
    upper: Floats
    integer: Bools

    def with_rows(self, rows: Rows) -> "Milp":
        return replace(self, rows=self.rows + rows)

    def widened(self, lower: Floats, upper: Floats, *, integer: bool) -> "Milp":
        """The program with further columns, which have these bounds and are in no row yet."""
        rows = replace(self.rows, matrix=widened(self.rows.matrix, len(lower)))
        is_integer = np.append(self.integer, np.full(len(lower), integer))
        return Milp(rows, np.append(self.lower, lower), np.append(self.upper, upper), is_integer)

    def relaxed(self) -> "Milp":
        return replace(self, integer=np.zeros_like(self.integer))

    def bounded(self, columns: Ints, lower: Floats | float, upper: Floats | float) -> "Milp":
        """The program with new bounds on these columns."""
        narrowed = replace(self, lower=self.lower.copy(), upper=self.upper.copy())
        narrowed.lower[columns], narrowed.upper[columns] = lower, upper
        return narrowed

    def part(self, free: Bools, x: Floats) -> "Part":
        """The subproblem in the `free` columns, with the others fixed at their values in `x`."""
        columns, fixed = np.flatnonzero(free), np.where(free, 0, x)
        rows = self.rows.on(columns, fixed)
        needed = rows.needed()
        milp = Milp(rows.only(needed), self.lower[columns], self.upper[columns], self.integer[columns])
        return Part(milp, columns, needed, fixed)


@dataclass(frozen=True)
class Part:
    """A subproblem with some columns fixed, and the positions of its columns and rows in the full program."""

    milp: Milp
    columns: Ints
    rows: Ints
    fixed: Floats

    def without_constant_rows(self) -> "Part":
        """Drops the empty rows, which only rounding can violate if the fixed values come from a solution."""
        live = np.flatnonzero(np.diff(self.milp.rows.matrix.indptr))
        return replace(self, milp=replace(self.milp, rows=self.milp.rows.only(live)), rows=self.rows[live])

    def expanded(self, x: Floats) -> Floats:
        """A solution of the subproblem as one of the full program."""
        merged = self.fixed.copy()
        merged[self.columns] = x
        return merged


def widened(matrix: csr_array, added: int) -> csr_array:
    """A matrix with `added` empty columns on its right."""
    shape = (matrix.shape[0], matrix.shape[1] + added)
    return csr_array((matrix.data, matrix.indices, matrix.indptr), shape=shape)


def with_entries(matrix: csr_array, entries: Floats) -> csr_array:
    """A copy of a matrix with new values for its stored entries, of which zeros are dropped."""
    copy = csr_array((entries, matrix.indices.copy(), matrix.indptr.copy()), matrix.shape)
    copy.eliminate_zeros()
    return copy


def per_entry(matrix: csr_array | csc_array, values: Floats) -> Floats:
    """For each stored entry, the value of its row in a CSR matrix, or of its column in a CSC matrix."""
    return np.repeat(values, np.diff(matrix.indptr))

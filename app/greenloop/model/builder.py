"""Collects named blocks of columns and rows into one sparse matrix."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array, csr_array

from greenloop.model.linear import ABSENT, Linear
from greenloop.model.milp import Rows, widened
from greenloop.network.arrays import Bools, Floats, Ints

Label = Callable[[int], Sequence[str]]
"""The users' ids behind a key."""
Bound = Floats | float

ONE = 0
"""The first column is fixed at 1, so that no expression needs a constant."""


@dataclass(frozen=True)
class Block:
    """Consecutive columns or rows of one family."""

    name: str
    start: int
    present: Bools
    """Which (key, period) have one."""
    label: Label


class RowSet:
    """Rows on their way into a matrix."""

    def __init__(self) -> None:
        self.blocks: list[Block] = []
        self._parts: list[tuple[Ints, Ints, Floats, Floats, Floats]] = []
        self._built = Rows(csr_array((0, 1)), np.zeros(0), np.zeros(0))
        self.count = 0

    def add(
        self, name: str, label: Label, terms: Linear, lower: Bound = -np.inf, upper: Bound = np.inf
    ) -> None:
        """One row for each (key, period) that has a bound, and has terms or fails without them."""
        low, high = np.broadcast_to(lower, terms.shape), np.broadcast_to(upper, terms.shape)
        has_terms = np.bincount(terms.cell, minlength=low.size).reshape(terms.shape) > 0
        present = (has_terms & (np.isfinite(low) | np.isfinite(high))) | (low > 0) | (high < 0)
        if (has_terms & ~present).any():
            terms = terms * present
        row = (np.cumsum(present) - 1 + self.count)[terms.cell]
        self.blocks.append(Block(name, self.count, present, label))
        self._parts.append((row, terms.column, terms.factor, low[present], high[present]))
        self.count += int(present.sum())

    def add_terms(self, name: str, terms: Linear) -> None:
        """More terms for the latest rows of this name, before they are built."""
        block = self.latest(name)
        assert block is not None
        terms = terms * block.present
        row = (np.cumsum(block.present) - 1 + block.start)[terms.cell]
        self._parts.append((row, terms.column, terms.factor, np.zeros(0), np.zeros(0)))

    def latest(self, name: str) -> Block | None:
        return next((block for block in reversed(self.blocks) if block.name == name), None)

    def build(self, columns: int) -> Rows:
        """It can be asked again once there are more columns, and then only adds what is new."""
        built = self._built.matrix
        self._built = replace(self._built, matrix=widened(built, columns - built.shape[1]))
        if self._parts:
            row, column, factor, lower, upper = map(np.concatenate, zip(*self._parts, strict=True))
            index = ((row - len(self._built)).astype(np.int32), column.astype(np.int32))
            matrix = coo_array((factor, index), shape=(len(lower), columns)).tocsr()
            matrix.eliminate_zeros()
            self._built += Rows(matrix, lower, upper)
            self._parts = []
        return self._built


class Builder:
    """Rows are kept in three sets, because deriving bounds and solving treat them differently."""

    def __init__(self) -> None:
        self.blocks = [Block("one", 0, np.ones((1, 1), dtype=bool), lambda _: ())]
        self.lower: Floats = np.ones(1)
        self.upper: Floats = np.ones(1)
        self.integer: Bools = np.zeros(1, dtype=bool)
        self.definitions = RowSet()
        """Balances, and the rows that tie one kind of variable to another."""
        self.restrictions = RowSet()
        """Capacities, minimums and limits on activities."""
        self.switches = RowSet()
        """Rows that need a derived bound, or that no bound is derived from."""
        self.settlers: list[Callable[[Floats], None]] = []
        """Each sets, in place, the columns that follow from the decisions."""

    @property
    def count(self) -> int:
        return len(self.lower)

    def columns(
        self,
        name: str,
        label: Label,
        present: Bools,
        lower: Bound = 0,
        upper: Bound = np.inf,
        integer: bool = False,
    ) -> Ints:
        """A variable for each (key, period) that is present. Returns their columns in the same shape."""
        added = int(present.sum())
        columns = np.full(present.shape, ABSENT)
        columns[present] = np.arange(self.count, self.count + added)
        if added:
            self.blocks.append(Block(name, self.count, present, label))
            self.lower = np.concatenate([self.lower, np.broadcast_to(lower, present.shape)[present]])
            self.upper = np.concatenate([self.upper, np.broadcast_to(upper, present.shape)[present]])
            self.integer = np.concatenate([self.integer, np.full(added, integer)])
        return columns

    def label_of(self, name: str) -> Label:
        return next(block.label for block in self.blocks if block.name == name)

    def columns_of(self, name: str, shape: tuple[int, ...]) -> Ints:
        """A family's columns by (key, period)."""
        columns = np.full(shape, ABSENT)
        for block in self.blocks:
            if block.name == name:
                columns[block.present] = block.start + np.arange(block.present.sum())
        return columns

    def upper_of(self, columns: Ints) -> Floats:
        return values_at(self.upper, columns)

    def cap(self, columns: Ints, upper: Floats) -> None:
        """Lower the upper bounds of the columns that are present."""
        present = columns != ABSENT
        self.upper[columns[present]] = np.minimum(self.upper_of(columns), upper)[present]

    def rows(self) -> Rows:
        definitions, restrictions, switches = (
            rows.build(self.count) for rows in (self.definitions, self.restrictions, self.switches)
        )
        return definitions + restrictions + switches

    def row_blocks(self) -> list[Block]:
        blocks, offset = [], 0
        for rows in (self.definitions, self.restrictions, self.switches):
            blocks += [replace(block, start=block.start + offset) for block in rows.blocks]
            offset += rows.count
        return blocks


def values_at(x: Floats, columns: Ints) -> Floats:
    """The values of an array of columns: 0 where there is none."""
    return np.where(columns == ABSENT, 0, x[columns])


def assign(x: Floats | Ints, columns: Ints, values: Floats | Ints | Bools) -> None:
    present = columns != ABSENT
    x[columns[present]] = values[present]

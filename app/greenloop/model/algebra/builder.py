"""Collects the columns and rows of declared families into one sparse matrix."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array, csr_array

from greenloop.model.algebra.linear import ABSENT, Linear
from greenloop.model.algebra.milp import Milp, Rows, widened
from greenloop.model.families import CONSTRAINTS, VARIABLES, NetworkRule, Trait, declared, family_names
from greenloop.network.arrays import Bools, Floats, Ints

Label = Callable[[int], Sequence[str]]
"""Gives the users' ids behind a key."""
Bound = Floats | float

ONE = 0
"""The first column is fixed at 1, so that no expression needs a constant."""


@dataclass(frozen=True)
class Block:
    """Consecutive columns or rows of one family."""

    name: str
    start: int
    present: Bools
    """Which (key, period) have a column or row."""
    label: Label

    @property
    def numbers(self) -> Ints:
        """The column or row of each (key, period), or ABSENT."""
        return np.where(
            self.present, self.start - 1 + np.cumsum(self.present).reshape(self.present.shape), ABSENT
        )


@dataclass(frozen=True)
class Origin:
    """How a block of rows relates to the field of the network that bounds it, where that is not one to one."""

    row: int | None = None
    """All keys share this row of the field's table, as the sites of one limit do."""
    site: Ints | None = None
    """Each key's site, where the rows mean nothing while it is closed."""
    times: Bound = 1
    """The rows' bound is this multiple of the field, as a load is of a vehicle's capacity."""
    share_of: Floats | None = None
    """The field gives the bound as a share of these amounts."""
    is_count: bool = False
    is_by_period: bool = True


@dataclass(frozen=True)
class Stated:
    """One side of a block of rows that states a user's numbers. It can be priced, or given a slack."""

    rule: NetworkRule
    block: Block
    values: Floats
    """By (key, period). Infinite where the user gives none."""
    direction: int
    """1 for the upper side, which a larger value eases, and -1 for the lower."""
    origin: Origin


class Builder:
    """A model under construction."""

    def __init__(self, *, is_explicit: bool = False) -> None:
        self.is_explicit = is_explicit
        """Each of the user's numbers is a row of its own, and no column's bound repeats it."""
        self.blocks = [Block("one", 0, np.ones((1, 1), dtype=bool), lambda _: ())]
        self.row_blocks: list[Block] = []
        self.stated: list[Stated] = []
        self.lower: Floats = np.ones(1)
        self.upper: Floats = np.ones(1)
        self.integer: Bools = np.zeros(1, dtype=bool)
        self.completions: list[Callable[[Floats], None]] = []
        """Each sets, in place, the columns of a solution that follow from its decisions."""
        self._row_count = 0
        self._unbuilt: list[tuple[Ints, Ints, Floats, Floats, Floats]] = []
        self._built = Rows(csr_array((0, 1)), np.zeros(0), np.zeros(0))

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
        """Adds a variable for each (key, period) that is present. Returns their columns in the same shape."""
        declared(VARIABLES, name)
        block, added = Block(name, self.count, present, label), int(present.sum())
        if added:
            self.blocks.append(block)
            self.lower = np.concatenate([self.lower, np.broadcast_to(lower, present.shape)[present]])
            self.upper = np.concatenate([self.upper, np.broadcast_to(upper, present.shape)[present]])
            self.integer = np.concatenate([self.integer, np.full(added, integer)])
        return block.numbers

    def constrain(
        self, name: str, label: Label, terms: Linear, lower: Bound = -np.inf, upper: Bound = np.inf
    ) -> Block:
        """Adds a row for each (key, period) that has a bound, and has terms or fails without them."""
        declared(CONSTRAINTS, name)
        low, high = np.broadcast_to(lower, terms.shape), np.broadcast_to(upper, terms.shape)
        has_terms = np.bincount(terms.cell, minlength=low.size).reshape(terms.shape) > 0
        present = (has_terms & (np.isfinite(low) | np.isfinite(high))) | (low > 0) | (high < 0)
        if (has_terms & ~present).any():
            terms = terms * present
        self.row_blocks.append(block := Block(name, self._row_count, present, label))
        row = block.numbers.ravel()[terms.cell]
        self._unbuilt.append((row, terms.column, terms.factor, low[present], high[present]))
        self._row_count += int(present.sum())
        return block

    def state(
        self,
        name: str,
        label: Label,
        amount: Linear,
        least: Bound = -np.inf,
        most: Bound = np.inf,
        origin: Origin | None = None,
        is_open: Linear | None = None,
    ) -> None:
        """Bounds an amount by a user's numbers. With `is_open`, its one bound is 0 while the site is closed."""
        family, origin = declared(CONSTRAINTS, name), origin or Origin()
        if is_open is None:
            block = self.constrain(name, label, amount, least, most * origin.times)
        else:
            bound, sides = (most, (-np.inf, 0)) if family.at_most else (least, (0, np.inf))
            given = np.isfinite(bound)
            block = self.constrain(name, label, amount * given - is_open * np.where(given, bound, 0), *sides)
        for rule, values, direction in ((family.at_most, most, 1), (family.at_least, least, -1)):
            if rule:
                self.stated.append(
                    Stated(rule, block, np.broadcast_to(values, amount.shape), direction, origin)
                )

    def implied(self, most: Floats) -> Floats:
        """A user's maximum, for deriving bounds from: an explicit model derives none from it."""
        return np.full(most.shape, np.inf) if self.is_explicit else most

    def add_terms(self, block: Block, terms: Linear) -> None:
        """Adds terms to a block of rows, which `rows` must not have built yet."""
        terms = terms * block.present
        row = block.numbers.ravel()[terms.cell]
        self._unbuilt.append((row, terms.column, terms.factor, np.zeros(0), np.zeros(0)))

    def block(self, name: str) -> Block:
        """The latest rows of a family."""
        return next(block for block in reversed(self.row_blocks) if block.name == name)

    def label_of(self, name: str) -> Label:
        return next(block.label for block in self.blocks if block.name == name)

    def columns_of(self, name: str, shape: tuple[int, ...]) -> Ints:
        """A family's columns by (key, period)."""
        declared(VARIABLES, name)
        return next((block.numbers for block in self.blocks if block.name == name), np.full(shape, ABSENT))

    def variables(self, *keys: str | Trait) -> Bools:
        """Which columns belong to the families of these names or traits."""
        return membership(self.blocks, family_names(VARIABLES, *keys))

    def constraints(self, *keys: str | Trait) -> Bools:
        """Which rows belong to the families of these names or traits."""
        return membership(self.row_blocks, family_names(CONSTRAINTS, *keys))

    def upper_of(self, columns: Ints) -> Floats:
        return values_at(self.upper, columns)

    def cap(self, columns: Ints, upper: Floats) -> None:
        """Lowers the upper bounds of the columns that are present."""
        assign(self.upper, columns, np.minimum(self.upper_of(columns), upper))

    def rows(self) -> Rows:
        """All rows so far. A later call builds only those that are new."""
        built = self._built.matrix
        self._built = replace(self._built, matrix=widened(built, self.count - built.shape[1]))
        if self._unbuilt:
            row, column, factor, lower, upper = map(np.concatenate, zip(*self._unbuilt, strict=True))
            index = ((row - len(self._built)).astype(np.int32), column.astype(np.int32))
            matrix = coo_array((factor, index), shape=(len(lower), self.count)).tocsr()
            matrix.eliminate_zeros()
            self._built += Rows(matrix, lower, upper)
            self._unbuilt = []
        return self._built

    def milp(self) -> Milp:
        return Milp(self.rows(), self.lower, self.upper, self.integer)


def membership(blocks: list[Block], names: set[str]) -> Bools:
    """For each column or row of these blocks: it belongs to a family of one of these names."""
    sizes = [np.count_nonzero(block.present) for block in blocks]
    return np.repeat([block.name in names for block in blocks], sizes)


def values_at(x: Floats, columns: Ints) -> Floats:
    """The values of an array of columns: 0 where there is none."""
    return np.where(columns == ABSENT, 0, x[columns])


def assign(x: Floats | Ints, columns: Ints, values: Floats | Ints | Bools) -> None:
    """Sets the values of an array of columns, and skips those that are absent."""
    present = columns != ABSENT
    x[columns[present]] = values[present]

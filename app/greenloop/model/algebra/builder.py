"""Collects the columns and rows of declared families into one sparse matrix."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_array, csr_array

from greenloop.model.algebra.linear import ABSENT, Linear, assign, values_at
from greenloop.model.algebra.milp import Milp, Rows, widened
from greenloop.model.families import CONSTRAINTS, VARIABLES, NetworkRule, Trait, declared, family_names
from greenloop.network.arrays import Bools, Floats, Ints

Label = Callable[[int], Sequence[str]]
"""Maps a key to the user's ids behind it, from which exported rows and columns are named."""
Bound = Floats | float


@dataclass(frozen=True)
class Block:
    """The consecutive columns, or rows, of one family."""

    name: str
    start: int
    present: Bools
    """Which (key, period) have a column or row."""
    label: Label
    sites: Ints | None = None
    """For variables: each key's site, or with shape (2, keys) the two sites that it joins."""

    @property
    def numbers(self) -> Ints:
        """The column or row of each (key, period), or ABSENT."""
        numbers = self.start - 1 + np.cumsum(self.present).reshape(self.present.shape)
        return np.where(self.present, numbers, ABSENT)


@dataclass(frozen=True)
class Origin:
    """How a block of rows maps to the network field that bounds it, where that is not one to one."""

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
    """One side of a block of rows that states a user's numbers, for shadow prices and elastic slacks."""

    rule: NetworkRule
    block: Block
    values: Floats
    """The user's numbers by (key, period). Infinite where none is given."""
    direction: int
    """1 for the upper side, which a larger value relaxes, and -1 for the lower."""
    origin: Origin


class Builder:
    """A MILP under construction, to which families of variables and constraints are added block by block."""

    def __init__(self, *, is_explicit: bool = False) -> None:
        self.is_explicit = is_explicit
        """In an explicit model each of the user's numbers is a row, and no column's bound repeats it."""
        self.blocks = [Block("one", 0, np.ones((1, 1), dtype=bool), lambda _: ())]
        self.row_blocks: list[Block] = []
        self.stated: list[Stated] = []
        self.lower: Floats = np.ones(1)
        self.upper: Floats = np.ones(1)
        self.integer: Bools = np.zeros(1, dtype=bool)
        self.completions: list[Callable[[Floats], None]] = []
        """Functions that set, in place, the dependent variables of a solution from its decisions."""
        self._row_count = 0
        self._unbuilt: list[tuple[Ints, Ints, Floats, Floats, Floats]] = []
        self._built = Rows(csr_array((0, 1)), np.zeros(0), np.zeros(0))

    @classmethod
    def after(cls, lower: Floats, upper: Floats, integer: Bools) -> "Builder":
        """A builder that adds to columns which were built elsewhere. Its blocks are only the new ones."""
        builder = cls()
        builder.blocks, builder.lower, builder.upper, builder.integer = [], lower, upper, integer
        return builder

    @property
    def count(self) -> int:
        """The number of columns so far."""
        return len(self.lower)

    def columns(
        self,
        name: str,
        label: Label,
        present: Bools,
        lower: Bound = 0,
        upper: Bound = np.inf,
        integer: bool = False,
        sites: Ints | None = None,
    ) -> Ints:
        """Adds a variable for each (key, period) that is present. Returns their columns in the same shape."""
        declared(VARIABLES, name)
        block, added = Block(name, self.count, present, label, sites), int(present.sum())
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
        """Adds rows that bound an amount by a user's numbers, and records these in `stated`.

        With `is_open`, the family has one side only, and its bound is multiplied by that variable.
        """
        family, origin = declared(CONSTRAINTS, name), origin or Origin()
        if is_open is None:
            block = self.constrain(name, label, amount, least, most * origin.times)
        else:
            bound, sides = (most, (-np.inf, 0)) if family.at_most else (least, (0, np.inf))
            given = np.isfinite(bound)
            block = self.constrain(name, label, amount * given - is_open * np.where(given, bound, 0), *sides)
        for rule, values, direction in ((family.at_most, most, 1), (family.at_least, least, -1)):
            if rule:
                values = np.broadcast_to(values, amount.shape)
                self.stated.append(Stated(rule, block, values, direction, origin))

    def implied(self, most: Floats) -> Floats:
        """A user's maxima as far as they may imply column bounds: not at all in an explicit model."""
        return np.full(most.shape, np.inf) if self.is_explicit else most

    def add_terms(self, block: Block, terms: Linear) -> None:
        """Adds terms to a block of rows, which `rows` must not have built yet."""
        terms = terms * block.present
        row = block.numbers.ravel()[terms.cell]
        self._unbuilt.append((row, terms.column, terms.factor, np.zeros(0), np.zeros(0)))

    def block(self, name: str) -> Block:
        """The block of rows that a family added last."""
        return next(block for block in reversed(self.row_blocks) if block.name == name)

    def columns_of(self, name: str, shape: tuple[int, ...]) -> Ints:
        """A family's columns by (key, period). If it has none, an array of this shape that is all ABSENT."""
        declared(VARIABLES, name)
        return next((block.numbers for block in self.blocks if block.name == name), np.full(shape, ABSENT))

    def variables(self, *keys: str | Trait) -> Bools:
        """Which columns belong to the families of these names or traits."""
        return membership(self.blocks, family_names(VARIABLES, *keys))

    def constraints(self, *keys: str | Trait) -> Bools:
        """Which rows belong to the families of these names or traits."""
        return membership(self.row_blocks, family_names(CONSTRAINTS, *keys))

    def upper_of(self, columns: Ints) -> Floats:
        """The upper bounds of an array of columns, with 0 for those that are ABSENT."""
        return values_at(self.upper, columns)

    def cap(self, columns: Ints, upper: Floats) -> None:
        """Lowers the upper bounds of an array of columns to at most `upper`."""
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
    """Which columns, or rows, of these blocks belong to a family of one of these names."""
    sizes = [np.count_nonzero(block.present) for block in blocks]
    return np.repeat([block.name in names for block in blocks], sizes)

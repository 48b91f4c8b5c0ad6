"""Tables of linear expressions. A key is a row of such a table: a site, a lane or a demand, for example."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array, csr_array

from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.network.indexing import ragged_range

ABSENT = -1
"""In an array of columns: this key has no variable in this period."""
ONE = 0
"""The model's first column is fixed at 1, so that no expression needs a constant term."""


@dataclass(frozen=True)
class Linear:
    """One linear expression for each (key, period), stored as the list of all their terms."""

    shape: tuple[int, int]
    key: Ints
    period: Ints
    column: Ints
    factor: Floats

    @classmethod
    def of(cls, columns: Ints) -> "Linear":
        """The variables of a (keys, periods) array of columns."""
        key, period = np.nonzero(columns != ABSENT)
        return cls(columns.shape, key, period, columns[key, period], np.ones(len(key)))

    @classmethod
    def constant(cls, values: Floats) -> "Linear":
        """The constants of a (keys, periods) array, as multiples of the column `ONE`."""
        return cls.of(np.full(values.shape, ONE)) * values

    @classmethod
    def of_rows(cls, matrix: csr_array) -> "Linear":
        """The rows of a matrix as expressions, with one key for each row and a single period."""
        terms = matrix.tocoo()
        key, column = terms.row.astype(np.int64), terms.col.astype(np.int64)
        return cls((matrix.shape[0], 1), key, np.zeros_like(key), column, terms.data)

    @cached_property
    def cell(self) -> Ints:
        """For each term, the flat index of its (key, period)."""
        return self.key * self.shape[1] + self.period

    def _terms(self, chosen: Ints) -> "Linear":
        key, period = self.key[chosen], self.period[chosen]
        return Linear(self.shape, key, period, self.column[chosen], self.factor[chosen])

    def _keeping(self, kept: Bools) -> "Linear":
        return self if kept.all() else self._terms(np.flatnonzero(kept))

    def at_terms(self, values: Floats | Bools | float) -> Floats:
        """Values by (key, period), looked up for each term."""
        return np.broadcast_to(values, self.shape)[self.key, self.period]

    def __mul__(self, values: Floats | Bools | float) -> "Linear":
        """The expressions scaled by values by (key, period). Terms whose factor becomes 0 are dropped."""
        if not np.any(values):
            return self._terms(np.arange(0))
        factor = self.factor * self.at_terms(values)
        return replace(self, factor=factor)._keeping(factor != 0)

    def __neg__(self) -> "Linear":
        return replace(self, factor=-self.factor)

    def __add__(self, other: "Linear") -> "Linear":
        return total([self, other])

    def __sub__(self, other: "Linear") -> "Linear":
        return total([self, -other])

    def summed(self, group: Ints, groups: int) -> "Linear":
        """The sum over the keys of each group. A key whose group is -1 is left out."""
        key = group[self.key]
        return replace(self, shape=(groups, self.shape[1]), key=key)._keeping(key >= 0)

    def over_keys(self) -> "Linear":
        """The sum over all keys, in each period."""
        return replace(self, shape=(1, self.shape[1]), key=np.zeros(len(self.key), dtype=np.int64))

    def over_horizon(self) -> "Linear":
        """The sum over all periods, for each key."""
        return replace(self, shape=(self.shape[0], 1), period=np.zeros_like(self.period))

    def delayed(self, periods: Ints | int) -> "Linear":
        """Each key's expressions, moved later by so many periods. What passes the horizon is left out."""
        if not np.any(periods):
            return self
        period = self.period + np.broadcast_to(periods, self.shape[0])[self.key]
        return replace(self, period=period)._keeping(period < self.shape[1])

    def taken(self, keys: Ints) -> "Linear":
        """The expressions of these keys, in this order."""
        order, start, count = self._by_key
        terms = self._terms(order[ragged_range(start[keys], count[keys])])
        key = np.repeat(np.arange(len(keys)), count[keys])
        return replace(terms, shape=(len(keys), self.shape[1]), key=key)

    @cached_property
    def _by_key(self) -> tuple[Ints, Ints, Ints]:
        count = np.bincount(self.key, minlength=self.shape[0])
        return np.argsort(self.key, kind="stable"), np.cumsum(count) - count, count

    def renumbered(self, column: Ints) -> "Linear":
        """The expressions with a new column for each term. Terms whose column is ABSENT are dropped."""
        return replace(self, column=column)._keeping(column != ABSENT)

    def matrix(self, columns: int) -> csr_array:
        """The expressions as a sparse matrix, with a row for each (key, period)."""
        index = (self.cell.astype(np.int32), self.column.astype(np.int32))
        matrix = coo_array((self.factor, index), shape=(self.shape[0] * self.shape[1], columns)).tocsr()
        matrix.eliminate_zeros()
        return matrix

    def value(self, x: Floats) -> Floats:
        """The value of each expression at the solution `x`, by (key, period)."""
        cells = self.shape[0] * self.shape[1]
        return np.bincount(self.cell, self.factor * x[self.column], cells).astype(float).reshape(self.shape)


def total(parts: list[Linear]) -> Linear:
    """The sum of tables of expressions that have one shape."""
    filled = [part for part in parts if len(part.key)]
    if len(filled) < 2:
        return (filled or parts)[0]
    fields = zip(*((part.key, part.period, part.column, part.factor) for part in filled), strict=True)
    return Linear(parts[0].shape, *map(np.concatenate, fields))


def values_at(x: Floats, columns: Ints) -> Floats:
    """The values in `x` of an array of columns, with 0 for those that are ABSENT."""
    return np.where(columns == ABSENT, 0, x[columns])


def assign(x: Floats | Ints, columns: Ints, values: Floats | Ints | Bools) -> None:
    """Sets the values in `x` of an array of columns, and skips those that are ABSENT."""
    present = columns != ABSENT
    x[columns[present]] = values[present]

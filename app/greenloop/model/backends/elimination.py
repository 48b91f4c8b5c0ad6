"""Factorises the Newton systems of an interior-point method, which all have one pattern.

A lane shares no entry with another lane, and a customer's row none with another customer's. Such unknowns are
eliminated all at once, by index arrays that are built only once. What is left is a small system in the rows
of the sites, for `BlockCholesky`. The matrix is quasi-definite, so any order of pivots will do (Vanderbei,
"Symmetric quasidefinite matrices", SIAM Journal on Optimization 5, 1995).
"""

import numpy as np
from scipy.sparse import csc_array, csr_array

from greenloop.model.backends.block_cholesky import BlockCholesky, Pattern
from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.network.indexing import ragged_range, sums

MIN_SHARE, MIN_PIVOTS = 0.1, 50
"""A round of elimination must remove this share of the unknowns, and so many, to be worth its overhead."""
MAX_DEGREE, MAX_DEGREE_SHARE = 300, 1 / 6
"""An unknown with more neighbours than this, or than this share of all, is quicker to eliminate densely."""
MAX_WORK = 5e8
"""The index arrays take about 4 bytes for each nanosecond of work."""
REGULARISATION = 1e-10
"""Added to each diagonal entry as a share of it, since balances often depend on each other."""


class Elimination:
    """Solves symmetric systems. Call `factorise` with a matrix's values, and then `solve`."""

    def __init__(self, pattern: Pattern, first: Bools, last: Bools) -> None:
        """The `first` unknowns share no entry. All but the `last` then have a positive definite matrix."""
        self._rounds: list[_Round] = []
        is_pivot = first
        while not self._rounds or is_pivot.sum() >= max(MIN_SHARE * len(is_pivot), MIN_PIVOTS):
            self._rounds.append(_Round(pattern, is_pivot))
            pattern, last = self._rounds[-1].remaining, last[~is_pivot]
            is_pivot = _independent(pattern, ~last)
            if (
                sum(each.work for each in self._rounds) + 2.5 * (pattern.degrees()[is_pivot] ** 2.0).sum()
                > MAX_WORK
            ):
                break
        self._rest = BlockCholesky(pattern, last)
        self.work = sum(each.work for each in self._rounds) + self._rest.work
        """About how many nanoseconds a factorisation takes."""

    def factorise(self, diagonal: Floats, entries: Floats) -> None:
        for each in self._rounds:
            diagonal, entries = each.eliminate(diagonal, entries)
        self._rest.factorise(diagonal, entries)

    def solve(self, right: Floats, depth: int = 0) -> Floats:
        if depth == len(self._rounds):
            return self._rest.solve(right)
        this, found = self._rounds[depth], np.empty(len(right))
        of_pivots = right[this.pivots]
        found[this.rest] = rest = self.solve(right[this.rest] - this.transposed @ of_pivots, depth + 1)
        found[this.pivots] = of_pivots / this.diagonal - this.multipliers @ rest
        return found


class _Round:
    """The elimination of unknowns that share no entry with each other."""

    def __init__(self, pattern: Pattern, is_pivot: Bools) -> None:
        self.pivots, self.rest = _positions(is_pivot), _positions(~is_pivot)
        count, size = int(is_pivot.sum()), int((~is_pivot).sum())
        place = np.where(is_pivot, np.cumsum(is_pivot), np.cumsum(~is_pivot)) - 1
        in_row, in_column = is_pivot[pattern.row], is_pivot[pattern.column]
        self._kept, own = np.flatnonzero(~(in_row | in_column)), np.flatnonzero(in_row | in_column)
        ends = place[pattern.row[own]], place[pattern.column[own]]
        pivot, other = np.where(in_row[own], ends, ends[::-1])
        order = np.argsort(pivot * size + other, kind="stable")
        self._own, self._pivot, self._other = own[order], pivot[order], other[order]
        starts = np.append(0, np.cumsum(np.bincount(pivot, minlength=count)))
        self.multipliers = csr_array((np.zeros(len(own)), self._other, starts), (count, size))
        # Each two entries of a pivot give one entry of the remaining matrix.
        following = np.arange(len(own)) + 1
        later = starts[self._pivot + 1] - following
        self._second = ragged_range(following, later)
        kept = place[pattern.row[self._kept]] * size + place[pattern.column[self._kept]]
        filled = np.repeat(self._other * size, later) + self._other[self._second]
        keys, target = _distinct(np.append(kept, filled), size**2)
        self._kept_at, self.remaining = (
            target[: len(kept)].copy(),
            Pattern(size, *np.divmod(keys, max(size, 1))),
        )
        pairs = (np.zeros(len(filled)), target[len(kept) :], np.append(0, np.cumsum(later)))
        self._pairs, self.work = csc_array(pairs, (len(keys), len(own))), 5.0 * len(filled) + 50.0 * len(own)

    def eliminate(self, diagonal: Floats, entries: Floats) -> tuple[Floats, Floats]:
        """The diagonal and the other entries of the Schur complement."""
        self.diagonal, own = diagonal[self.pivots], entries[self._own]
        self.multipliers.data = scaled = own / self.diagonal[self._pivot]
        self.transposed = self.multipliers.T
        own.take(self._second, out=self._pairs.data, mode="clip")
        remaining, before = self._pairs @ -scaled, diagonal[self.rest]
        remaining[self._kept_at] += entries[self._kept]
        change = sums(self._other, own * scaled, len(before))
        return before - change + np.where(before > 0, REGULARISATION, 0) * np.abs(change), remaining


def _positions(mask: Bools) -> Ints | slice:
    """The positions of a mask's true entries, as a slice if they are all in a row."""
    found = np.flatnonzero(mask)
    return slice(found[0], found[-1] + 1) if len(found) and found[-1] - found[0] < len(found) else found


def _distinct(keys: Ints, limit: int) -> tuple[Ints, Ints]:
    """The distinct keys in order, and each key's place among them. Few possible keys need no sort."""
    if limit > 8 * len(keys):
        return np.unique(keys, return_inverse=True)
    is_present, place = np.zeros(limit, dtype=bool), np.empty(limit, dtype=np.int32)
    is_present[keys] = True
    distinct = np.flatnonzero(is_present)
    place[distinct] = np.arange(len(distinct))
    return distinct, place[keys]


def _independent(pattern: Pattern, among: Bools) -> Bools:
    """Unknowns of which no two are neighbours, those with fewest neighbours first."""
    row, column, degree = pattern.row, pattern.column, pattern.degrees()
    is_left, chosen = (
        among & (degree < min(MAX_DEGREE, MAX_DEGREE_SHARE * pattern.size)),
        np.zeros_like(among),
    )
    rank = degree + np.random.default_rng(0).random(pattern.size)
    while is_left.any():
        both = is_left[row] & is_left[column]
        row, column, is_least = row[both], column[both], is_left.copy()
        is_least[np.where(rank[row] < rank[column], column, row)] = False
        chosen |= is_least
        is_left[is_least] = is_left[row[is_least[column]]] = is_left[column[is_least[row]]] = False
    return chosen

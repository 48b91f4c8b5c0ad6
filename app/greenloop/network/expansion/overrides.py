"""Resolves overrides: where several rows cover one key, the most specific row gives each field."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from greenloop.network.arrays import Bools, Ints


@dataclass(frozen=True)
class Cover:
    """Which rows of a table cover which keys, as (row, key) pairs sorted by key and then by rank."""

    row: Ints
    key: Ints
    rank: Ints
    """For each row, its specificity: how many of its key fields are one plain id."""
    codes: Ints
    """For each key: its fields, as the digits of one number."""

    @classmethod
    def of(cls, row: Ints, code: Ints, rank: Ints) -> "Cover":
        """Build a cover from unsorted pairs of a row and a key's code."""
        order = np.argsort(code * (rank.max(initial=0) + 1) + rank[row], kind="stable")
        code = code[order]
        first = np.diff(code, prepend=-1) != 0
        return cls(row[order], np.cumsum(first) - 1, rank, code[first])

    def only(self, keys: Bools) -> "Cover":
        """The cover of just the keys in a mask, numbered afresh."""
        kept = keys[self.key]
        return Cover(self.row[kept], (np.cumsum(keys) - 1)[self.key[kept]], self.rank, self.codes[keys])

    def winning(self, values: Sequence[Any], winner: Ints) -> Bools:
        """For each (row, key) pair, whether the row's value holds. Equally specific rows win together."""
        gives = np.array([value is not None for value in values])
        return gives[self.row] & (self.rank[self.row] == self.rank[winner[self.key]])

    def winners(self, values: Sequence[Any], on_tie: Callable[[int, int, int], None]) -> Ints:
        """For each key, the most specific row that gives a value, or -1.

        `on_tie(row, row, key)` is called once for each two rows that would both win, and disagree.
        """
        given = np.array([value is not None for value in values], dtype=bool)[self.row]
        row, key = self.row[given], self.key[given]
        last = np.diff(key, append=-1) != 0
        winner = np.full(len(self.codes), -1)
        winner[key[last]] = row[last]
        rival, key = row[~last], key[~last]
        tied = self.rank[rival] == self.rank[winner[key]]
        rival, key = rival[tied], key[tied]
        for k in np.unique(rival * len(values) + winner[key], return_index=True)[1]:
            if _canonical(values[rival[k]]) != _canonical(values[winner[key[k]]]):
                on_tie(int(rival[k]), int(winner[key[k]]), int(key[k]))
        return winner


def _canonical(value: Any) -> Any:
    """A written value in a form for comparing, in which 5 and [5, 5] are equal."""
    if isinstance(value, list) and value and all(entry == value[0] for entry in value):
        return _canonical(value[0])
    if isinstance(value, dict):
        return {name: _canonical(entry) for name, entry in value.items()}
    return value

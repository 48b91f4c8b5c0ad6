"""Ids, groups, and the selectors that pick among them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from greenloop.network.arrays import Bools, Ints
from greenloop.network.document import Row
from greenloop.network.indexing import ragged_range

SelectorValue = str | list[str] | None


def as_list(selector: SelectorValue) -> list[str]:
    """The ids and groups that a selector names, as a list."""
    return [selector] if isinstance(selector, str) else selector or []


@dataclass(frozen=True)
class Selection:
    """The ids that one key field picks in each row of a table, in compressed sparse row form."""

    width: int
    """How many ids there are to pick from."""
    members: Ints
    start: Ints
    """Row r picks members[start[r] : start[r] + count[r]]. Rows with identical selectors share a start."""
    count: Ints
    plain: Bools
    """For each row, whether the field is written as one plain id."""

    def extend(self, row: Ints, code: Ints) -> tuple[Ints, Ints]:
        """Repeat each (row, key code) for every id that the row picks, as one more digit of the code."""
        count = self.count[row]
        picked = self.members[ragged_range(self.start[row], count)]
        return np.repeat(row, count), np.repeat(code, count) * self.width + picked


class Names:
    """The ids and groups of one table, against which selectors are resolved."""

    def __init__(self, noun: str, rows: Sequence[Row]) -> None:
        self.noun = noun
        self.ids = list(dict.fromkeys(row["id"] for row in rows if "id" in row))
        self.index = {name: position for position, name in enumerate(self.ids)}
        self.groups: dict[str, list[int]] = defaultdict(list)
        for row in rows:
            for group in as_list(row.get("group")) if "id" in row else ():
                self.groups[group].append(self.index[row["id"]])

    def pick(self, selector: SelectorValue) -> list[int]:
        """The positions of the ids that a selector picks. None picks all."""
        if selector is None:
            return list(range(len(self.ids)))
        members = ([self.index[n]] if n in self.index else self.groups[n] for n in as_list(selector))
        return sorted({position for picked in members for position in picked})

    def mask(self, selector: SelectorValue) -> Bools:
        """For each id, whether a selector picks it."""
        picked = np.zeros(len(self.ids), dtype=bool)
        picked[self.pick(selector)] = True
        return picked

    def select(self, rows: Sequence[Row], field: str, *, absent_is_key: bool = False) -> Selection:
        """Resolve the selector `field` of every row.

        With `absent_is_key`, a row without the field picks one extra position after the last id.
        """
        distinct: dict[str | frozenset[str] | None, int] = {}
        written = (row.get(field) for row in rows)
        which = [
            distinct.setdefault(frozenset(s) if isinstance(s, list) else s, len(distinct)) for s in written
        ]
        picks = [
            [len(self.ids)]
            if s is None and absent_is_key
            else self.pick(list(s) if isinstance(s, frozenset) else s)
            for s in distinct
        ]
        count = np.array([len(picked) for picked in picks], dtype=np.int64)
        return Selection(
            width=len(self.ids) + absent_is_key,
            members=np.array([position for picked in picks for position in picked], dtype=np.int64),
            start=(np.cumsum(count) - count)[which],
            count=count[which],
            plain=np.array([s in self.index for s in distinct], dtype=bool)[which],
        )

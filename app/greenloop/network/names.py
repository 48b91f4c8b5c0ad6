"""Ids, groups, and the selectors that pick among them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from greenloop.network.arrays import Bools, Ints
from greenloop.network.document import Row
from greenloop.network.indexing import ragged_range

Selector = str | list[str] | None


def as_list(selector: Selector) -> list[str]:
    return [selector] if isinstance(selector, str) else selector or []


@dataclass(frozen=True)
class Selection:
    """What one key field picks in each row of a table."""

    width: int
    """How many ids there are to pick from."""
    members: Ints
    start: Ints
    """Row r picks members[start[r] : start[r] + count[r]]. Rows with identical selectors share a start."""
    count: Ints
    plain: Bools
    """The field is written as one plain id."""

    def extend(self, row: Ints, code: Ints) -> tuple[Ints, Ints]:
        """Repeat each (row, key) for all that the row picks, as one more digit of the key's code."""
        count = self.count[row]
        picked = self.members[ragged_range(self.start[row], count)]
        return np.repeat(row, count), np.repeat(code, count) * self.width + picked


class Names:
    """The ids and groups of one table."""

    def __init__(self, noun: str, rows: Sequence[Row]) -> None:
        self.noun = noun
        self.ids = list(dict.fromkeys(row["id"] for row in rows if "id" in row))
        self.index = {name: position for position, name in enumerate(self.ids)}
        self.groups: dict[str, list[int]] = defaultdict(list)
        for row in rows:
            for group in as_list(row.get("group")) if "id" in row else ():
                self.groups[group].append(self.index[row["id"]])

    def pick(self, selector: Selector) -> list[int]:
        """The positions that a selector stands for. No selector stands for all."""
        if selector is None:
            return list(range(len(self.ids)))
        members = ([self.index[n]] if n in self.index else self.groups[n] for n in as_list(selector))
        return sorted({position for picked in members for position in picked})

    def mask(self, selector: Selector) -> Bools:
        picked = np.zeros(len(self.ids), dtype=bool)
        picked[self.pick(selector)] = True
        return picked

    def select(self, rows: Sequence[Row], field: str, *, absent_is_key: bool = False) -> Selection:
        """With `absent_is_key`, a row without the field picks one extra position after the last id."""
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

"""Expands one table's rows into keys, and resolves each field by key."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from greenloop.network.arrays import Bools, Ints, Rate
from greenloop.network.document import Row
from greenloop.network.expansion.overrides import Cover
from greenloop.network.expansion.series import Series
from greenloop.network.faults import shown
from greenloop.network.schema.instance import KEY_FIELDS, TABLES
from greenloop.network.validation.draft import Draft
from greenloop.network.validation.selectors import Names, Selection

_NOUNS = {"from": "site", "to": "site", "of": "item", "id": "process"}


@dataclass(frozen=True)
class Table:
    """One table of a draft, read by key. A key is one combination of the ids that a row's selectors pick."""

    draft: Draft
    name: str
    rows: list[Row]
    places: list[str]
    key_names: dict[str, Names]
    selections: list[Selection]
    cover: Cover

    @classmethod
    def listed(cls, draft: Draft, name: str, noun: str) -> "Table":
        """Expand a table that has one row for each id, such as sites."""
        return cls._expanded(draft, name, {"id": draft.names[noun]})

    @classmethod
    def keyed(cls, draft: Draft, name: str, fields: Sequence[str] = ()) -> "Table":
        """Expand a table whose rows stand for every combination of their selectors, such as supplies."""
        key_names = {field: draft.names[_NOUNS.get(field, field)] for field in fields or KEY_FIELDS[name]}
        return cls._expanded(draft, name, key_names)

    @classmethod
    def _expanded(cls, draft: Draft, name: str, key_names: dict[str, Names]) -> "Table":
        rows, places = draft.keyed_rows(name)
        selections = [names.select(rows, f, absent_is_key=f == "of") for f, names in key_names.items()]
        row, code = np.arange(len(rows)), np.zeros(len(rows), dtype=np.int64)
        for selection in selections:
            row, code = selection.extend(row, code)
        rank = np.sum([selection.plain for selection in selections], axis=0)
        return cls(draft, name, rows, places, key_names, selections, Cover.of(row, code, rank))

    def refined(self, field: str, names: Names) -> "Table":
        """The same rows with one more key field. The new codes are old code × width + the field."""
        selection = names.select(self.rows, field)
        row, code = selection.extend(self.cover.row, self.cover.codes[self.cover.key])
        cover = Cover.of(row, code, self.cover.rank + selection.plain)
        key_names = {**self.key_names, field: names}
        return replace(self, key_names=key_names, selections=[*self.selections, selection], cover=cover)

    def only(self, keys: Bools) -> "Table":
        """The table with just the keys in a mask."""
        return self if keys.all() else replace(self, cover=self.cover.only(keys))

    def __len__(self) -> int:
        return len(self.cover.codes)

    @cached_property
    def keys(self) -> dict[str, Ints]:
        """For each key field, the position of every key's id."""
        digits = np.unravel_index(self.cover.codes, [max(s.width, 1) for s in self.selections])
        return dict(zip(self.key_names, digits, strict=True))

    @cached_property
    def first_row(self) -> Ints:
        """For each key, the least specific row that covers it."""
        return self.cover.row[np.diff(self.cover.key, prepend=-1) != 0]

    @cached_property
    def _fields_used(self) -> set[str]:
        return set().union(*self.rows)

    def describe(self, key: int) -> str:
        """A key in words for a message, such as `site 'a', item 'b'`."""
        parts = ((field, names.ids, self.keys[field][key]) for field, names in self.key_names.items())
        return ", ".join(f"{field} {shown(ids[k])}" for field, ids, k in parts if k < len(ids))

    def by_row(self, keys: Bools) -> list[tuple[str, str]]:
        """The rows behind the keys in a mask: each row's pointer, and its keys in words."""
        chosen = np.flatnonzero(keys)
        rows, first, counts = np.unique(self.first_row[chosen], return_index=True, return_counts=True)
        return [
            (self.places[row], self.describe(key) + (f" (and {count - 1} more)" if count > 1 else ""))
            for row, key, count in zip(rows, chosen[first], counts, strict=True)
        ]

    def resolve(self, field: str, entry: str | None = None) -> tuple[list[Any], Ints]:
        """Each row's value of a field, or of one entry of a map, and each key's winning row or -1."""
        if field not in self._fields_used:
            return [], np.full(len(self), -1)
        values = [row.get(field) for row in self.rows]
        if entry is not None:
            values = [value.get(entry) if value else None for value in values]

        def refuse_tie(one: int, other: int, key: int) -> None:
            detail = (
                f"{self.places[one]} and {self.places[other]} are equally specific and disagree on "
                f"`{entry or field}` ({shown(values[one])} and {shown(values[other])}) "
                f"for {self.describe(key)}. Make them agree, or add a more specific row."
            )
            self.draft.refuse("tied_override", f"{self.places[other]}/{field}", detail)

        return values, self.cover.winners(values, refuse_tie)

    def given(self, field: str) -> Bools:
        """For each key, whether some row gives it this field."""
        return self.resolve(field)[1] >= 0

    def _written(self, field: str, default: Any, entry: str | None = None) -> tuple[list[Any], Ints]:
        """A field's values by row and each key's winning row. The default is last, where -1 finds it."""
        values, winner = self.resolve(field, entry)
        if default is None:
            default = TABLES[self.name].model_fields[field].default
        return [*(default if value is None else value for value in values), default], winner

    def column(self, field: str, dtype: type, default: Any = None) -> NDArray[Any]:
        """Each key's value of a field that does not vary by period. `default` replaces the schema's."""
        values, winner = self._written(field, default)
        return np.array(values, dtype=dtype)[winner]

    def series(self, field: str, default: float | None = None, entry: str | None = None) -> Series:
        """A field that may vary by period or be uncertain. `default` replaces the schema's."""
        return Series(*self._written(field, default, entry), self.draft.periods, self.draft.uncertainty)

    def charge(self, field: str) -> Rate:
        """A cost or emission field as a rate, 0 by default."""
        return self.series(field, 0).charge()

    def metrics(self) -> dict[str, Rate]:
        """The rate of each declared metric, 0 by default."""
        return {name: self.series("metrics", 0, name).charge() for name in self.draft.names["metric"].ids}

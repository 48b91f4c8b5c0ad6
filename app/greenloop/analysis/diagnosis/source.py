"""Finds where the job body gives each field of the network, and names the field's key in words."""

from typing import Any

import numpy as np

from greenloop.analysis.diagnosis.document import Cause, Code
from greenloop.analysis.diagnosis.remedy import FieldRef
from greenloop.analysis.keys import Keys
from greenloop.network.document import Row
from greenloop.network.expansion.expand import Expansion
from greenloop.network.faults import shown

ONE_ROW_EACH = ("sites", "modes", "limits", "lanes", "carbon")
"""The tables whose keys are their rows' positions. What the rows of `lanes` expand to are `links`."""

_SUBJECTS = {
    "sites": "{site}",
    "design": "{site}",
    "modes": "the mode {mode}",
    "supplies": "the supply of {item} at {site}",
    "demands": "demand for {item} at {site}",
    "returns": "returns of {item} at {site}",
    "processes": "the process {process} at {site}",
    "stocks": "the stock of {item} at {site}",
    "links": "the lane from {from} to {to} by {mode}",
    "limits": "the limit {limit} on {measure}",
    "carbon": "carbon.cap",
}


class JobSource(Keys):
    """A job body beside its expanded network, for tracing a `FieldRef` back to the body."""

    def __init__(self, body: Row, expansion: Expansion) -> None:
        super().__init__(expansion)
        self.body = body

    def cause(self, code: Code, ref: FieldRef, rule: str) -> Cause:
        return Cause(code=code, detail=f"{rule}.", where=self.where(ref), pointers=self.pointers(ref))

    def where(self, ref: FieldRef) -> dict[str, str]:
        if ref.table == "carbon" or ref.field == "with_flows":
            return {}
        return self.ids("sites" if ref.table == "design" else ref.table, ref.key)

    def subject(self, ref: FieldRef) -> str:
        """The key in words, as in: the stock of 'oven' at 'depot'."""
        ids = {key: shown(name) for key, name in self.where(ref).items()}
        return _SUBJECTS[ref.table].format_map(ids) + (f" from sales of {ids['of']}" if "of" in ids else "")

    def value(self, ref: FieldRef) -> Any:
        """The field's value as the body writes it. None where it has its default."""
        if ref.table not in ONE_ROW_EACH:
            values, winner = self.resolved(ref.table, ref.field)
            return values[winner[ref.key]] if winner[ref.key] >= 0 else None
        value: Any = self.body
        for step in f"{self.rows(ref)[0]}/{ref.field}".split("/")[1:]:
            value = value[int(step)] if isinstance(value, list) else (value or {}).get(step)
        return value

    def pointers(self, ref: FieldRef) -> list[str]:
        """JSON Pointers to the field, or to its row where it has its default."""
        if ref.table == "design":
            return ["/design"]
        field = "" if self.value(ref) is None else f"/{ref.field}"
        return [row + field for row in self.rows(ref)]

    def rows(self, ref: FieldRef) -> list[str]:
        """The pointers of the rows that give the field, or else of the most specific row for its key."""
        if ref.table in ONE_ROW_EACH:
            return ["/instance/carbon" if ref.table == "carbon" else f"/instance/{ref.table}/{ref.key}"]
        rows = self.winners(ref) or self.covering(ref)[-1:]
        return [f"/instance{self.tables[ref.table].places[row]}" for row in rows]

    def covering(self, ref: FieldRef) -> list[int]:
        """The rows whose selectors cover the key, the most specific last."""
        cover = self.tables[ref.table].cover
        start, end = np.searchsorted(cover.key, [ref.key, ref.key + 1])
        return list(cover.row[start:end].tolist())

    def winners(self, ref: FieldRef) -> list[int]:
        """The rows that give the field its value: several if they are equally specific and agree."""
        values, winner = self.resolved(ref.table, ref.field)
        rank, row = self.tables[ref.table].cover.rank, winner[ref.key]
        covering_rows = self.covering(ref) if row >= 0 else []
        return [each for each in covering_rows if rank[each] == rank[row] and values[each] is not None]

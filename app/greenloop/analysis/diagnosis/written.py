"""Where the job body gives each of the network's numbers, and what to call it."""

from typing import Any

import numpy as np

from greenloop.analysis.diagnosis.document import Cause, Code
from greenloop.analysis.diagnosis.remedy import Spot
from greenloop.analysis.keys import Keys
from greenloop.network.document import Row
from greenloop.network.expansion.expand import Expansion
from greenloop.network.faults import shown

ONE_ROW_EACH = ("sites", "modes", "limits", "lanes", "carbon")
"""A key of these is its row's position. The keys of the lanes table itself are `links`."""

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


class Written(Keys):
    def __init__(self, body: Row, expansion: Expansion) -> None:
        super().__init__(expansion)
        self.body, self.network = body, expansion.network

    def cause(self, code: Code, spot: Spot, rule: str) -> Cause:
        return Cause(code=code, detail=f"{rule}.", where=self.where(spot), pointers=self.pointers(spot))

    def where(self, spot: Spot) -> dict[str, str]:
        if spot.table == "limits":
            limit = self.network.limits[spot.key]
            return {"limit": limit.name, "measure": limit.measure}
        if spot.table == "carbon" or spot.field == "with_flows":
            return {}
        return self.ids("sites" if spot.table == "design" else spot.table, spot.key)

    def subject(self, spot: Spot) -> str:
        ids = {key: shown(name) for key, name in self.where(spot).items()}
        return _SUBJECTS[spot.table].format_map(ids) + (f" from sales of {ids['of']}" if "of" in ids else "")

    def value(self, spot: Spot) -> Any:
        """As it is written. None where it is not."""
        if spot.table not in ONE_ROW_EACH:
            values, winner = self.resolved(spot.table, spot.field)
            return values[winner[spot.key]] if winner[spot.key] >= 0 else None
        value: Any = self.body
        for step in f"{self.rows(spot)[0]}/{spot.field}".split("/")[1:]:
            value = value[int(step)] if isinstance(value, list) else (value or {}).get(step)
        return value

    def pointers(self, spot: Spot) -> list[str]:
        if spot.table == "design":
            return ["/design"]
        field = "" if self.value(spot) is None else f"/{spot.field}"
        return [row + field for row in self.rows(spot)]

    def rows(self, spot: Spot) -> list[str]:
        """The pointers of the rows that give the field, or else of the most specific row for its key."""
        if spot.table in ONE_ROW_EACH:
            return ["/instance/carbon" if spot.table == "carbon" else f"/instance/{spot.table}/{spot.key}"]
        rows = self.winners(spot) or self.covering(spot)[-1:]
        return [f"/instance{self.tables[spot.table].places[row]}" for row in rows]

    def covering(self, spot: Spot) -> list[int]:
        """The rows that stand for its key, the most specific last."""
        cover = self.tables[spot.table].cover
        start, end = np.searchsorted(cover.key, [spot.key, spot.key + 1])
        return list(cover.row[start:end].tolist())

    def winners(self, spot: Spot) -> list[int]:
        """Rows that are equally specific and agree win together."""
        values, winner = self.resolved(spot.table, spot.field)
        rank, row = self.tables[spot.table].cover.rank, winner[spot.key]
        rivals = self.covering(spot) if row >= 0 else []
        return [each for each in rivals if rank[each] == rank[row] and values[each] is not None]

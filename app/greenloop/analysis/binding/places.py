"""The capacities and limits of a network, in the user's ids and with pointers to where they are written."""

from typing import Any, Literal

from pydantic import BaseModel, Field

from greenloop.analysis.keys import Keys
from greenloop.network.expansion.expand import Expansion

Kind = Literal[
    "site_capacity",
    "min_throughput",
    "supply_capacity",
    "process_capacity",
    "stock_capacity",
    "lane_capacity",
    "vehicle_capacity",
    "tour_capacity",
    "discount_level",
    "min_fill",
    "limit_max",
    "limit_min",
    "carbon_cap",
    "held_objective",
]

_WRITTEN_IN = {
    "site_capacity": ("sites", "capacity"),
    "min_throughput": ("sites", "min_throughput"),
    "supply_capacity": ("supplies", "capacity"),
    "process_capacity": ("processes", "capacity"),
    "stock_capacity": ("stocks", "capacity"),
    "lane_capacity": ("links", "capacity"),
    "vehicle_capacity": ("links", "vehicle_capacity"),
    "tour_capacity": ("modes", "vehicle_capacity"),
    "min_fill": ("demands", "min_fill"),
    "demand": ("demands", "quantity"),
}


class Place(BaseModel):
    where: dict[str, str] = Field(description="Its ids, such as `site` and `item`.")
    period: int | None = Field(description="Null for the whole horizon.")
    pointer: str | None = Field(description="Where the job body gives it. The row may cover other keys too.")


class Places:
    def __init__(self, expansion: Expansion, document: Any) -> None:
        self._keys = Keys(expansion)
        self._network, self._limits = expansion.network, document.get("limits")

    def of(self, kind: Kind | Literal["demand"], key: int, period: int | None, limit: int | None) -> Place:
        """`key` is one of the kind's table. A limit has one for each of its sites, or only one."""
        if limit is not None:
            return self._of_limit(limit, kind.removeprefix("limit_"), key, period)
        if kind == "carbon_cap":
            return _place({}, period, "/carbon/cap", None)
        if kind == "held_objective":
            return Place(where={"objective": list(self._network.objectives)[key]}, period=None, pointer=None)
        if kind == "discount_level":
            return self._of_discount(key, period)
        name, field = _WRITTEN_IN[kind]
        return _place(self._keys.ids(name, key), period, *self._written(name, field, key))

    def _written(self, name: str, field: str, key: int) -> tuple[str, Any]:
        values, winner = self._keys.resolved(name, field)
        return f"{self._keys.tables[name].places[winner[key]]}/{field}", values[winner[key]]

    def _of_discount(self, level: int, period: int | None) -> Place:
        supply = self._network.supplies.discounts.supply
        key, number = int(supply[level]), level - int(supply.searchsorted(supply[level]))
        path, levels = self._written("supplies", "discounts", key)
        where = self._keys.ids("supplies", key)
        return _place(where, period, f"{path}/{number}/min_quantity", levels[number]["min_quantity"])

    def _of_limit(self, row: int, field: str, key: int, period: int | None) -> Place:
        limit = self._network.limits[row]
        where = {"limit": limit.name, "measure": limit.measure}
        if limit.scope == "site":
            where["site"] = self._network.sites.ids[limit.sites.nonzero()[0][key]]
        return _place(where, period, f"/limits/{row}/{field}", self._limits[row][field])


def _place(where: dict[str, str], period: int | None, path: str, written: Any) -> Place:
    entry = f"/{period}" if period is not None and isinstance(written, list) else ""
    return Place(
        where=where, period=None if period is None else period + 1, pointer=f"/instance{path}{entry}"
    )

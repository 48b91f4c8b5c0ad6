"""The capacities and limits of a network, in the user's ids and with pointers to where they are written."""

from typing import Any, Literal

from pydantic import BaseModel, Field

from greenloop.analysis.keys import Keys
from greenloop.model.families import NETWORK_RULES
from greenloop.network.expansion.expand import Expansion
from greenloop.network.load import load
from greenloop.network.schema.uncertainty import Uncertainty
from greenloop.plan.evaluation.activity import Activity
from greenloop.plan.input.reading import read_plan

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
        name, field = NETWORK_RULES[kind].table, NETWORK_RULES[kind].field
        return _place(self._keys.ids(name, key), period, *self._source(name, field, key))

    def _source(self, name: str, field: str, key: int) -> tuple[str, Any]:
        values, winner = self._keys.resolved(name, field)
        return f"{self._keys.tables[name].places[winner[key]]}/{field}", values[winner[key]]

    def _of_discount(self, level: int, period: int | None) -> Place:
        supply = self._network.supplies.discounts.supply
        key, number = int(supply[level]), level - int(supply.searchsorted(supply[level]))
        path, levels = self._source("supplies", "discounts", key)
        where = self._keys.ids("supplies", key)
        return _place(where, period, f"{path}/{number}/min_quantity", levels[number]["min_quantity"])

    def _of_limit(self, row: int, field: str, key: int, period: int | None) -> Place:
        limit = self._network.limits[row]
        where = {"limit": limit.name, "measure": limit.measure}
        if limit.scope == "site":
            where["site"] = self._network.sites.ids[limit.sites.nonzero()[0][key]]
        return _place(where, period, f"/limits/{row}/{field}", self._limits[row][field])


def _place(where: dict[str, str], period: int | None, path: str, source: Any) -> Place:
    entry = f"/{period}" if period is not None and isinstance(source, list) else ""
    return Place(
        where=where, period=None if period is None else period + 1, pointer=f"/instance{path}{entry}"
    )


def placed(instance: Any, uncertainty: dict[str, Any] | None, tables: Any) -> tuple[Activity, Places]:
    loaded = load(instance, Uncertainty.model_validate(uncertainty or {}))
    return Activity(loaded.network, read_plan(loaded.network, tables)), Places(loaded.expansion, instance)

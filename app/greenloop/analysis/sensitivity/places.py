"""Locates a network's capacities and limits: their ids, and pointers to where the job body gives them."""

from typing import Any, Literal

from pydantic import BaseModel, Field

from greenloop.analysis.keys import Keys
from greenloop.model.families import NETWORK_RULES
from greenloop.network.expansion.expand import Expansion, expand
from greenloop.network.schema.uncertainty import Uncertainty
from greenloop.network.validation.draft import Draft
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
    """Where one number of the network stands."""

    where: dict[str, str] = Field(description="Its ids, such as `site` and `item`.")
    period: int | None = Field(description="Null for the whole horizon.")
    pointer: str | None = Field(description="Where the job body gives it. The row may cover other keys too.")


class Places(Keys):
    """Finds the `Place` of each bound and demand of one instance."""

    def __init__(self, expansion: Expansion, instance: Any) -> None:
        super().__init__(expansion)
        self._limits = instance.get("limits")

    def of(self, kind: Kind | Literal["demand"], key: int, period: int | None, limit: int | None) -> Place:
        """The place of a key of the kind's table. For a row of `limits`, the key counts among its sites."""
        if kind == "carbon_cap":
            return _place({}, period, "/carbon/cap", None)
        if kind == "held_objective":
            return Place(where={"objective": list(self.network.objectives)[key]}, period=None, pointer=None)
        if kind == "discount_level":
            return self._of_discount(key, period)
        rule = NETWORK_RULES[kind]
        if limit is not None:
            return self._of_limit(limit, rule.field, key, period)
        return _place(self.ids(rule.table, key), period, *self._source(rule.table, rule.field, key))

    def _source(self, name: str, field: str, key: int) -> tuple[str, Any]:
        """The pointer to a key's field within the instance, and the value that is written there."""
        values, winner = self.resolved(name, field)
        return f"{self.tables[name].places[winner[key]]}/{field}", values[winner[key]]

    def _of_discount(self, level: int, period: int | None) -> Place:
        supply = self.network.supplies.discounts.supply
        key, number = int(supply[level]), level - int(supply.searchsorted(supply[level]))
        path, levels = self._source("supplies", "discounts", key)
        where = self.ids("supplies", key)
        return _place(where, period, f"{path}/{number}/min_quantity", levels[number]["min_quantity"])

    def _of_limit(self, row: int, field: str, key: int, period: int | None) -> Place:
        limit, where = self.network.limits[row], self.ids("limits", row)
        if limit.scope == "site":
            where["site"] = self.network.sites.ids[limit.sites.nonzero()[0][key]]
        return _place(where, period, f"/limits/{row}/{field}", self._limits[row][field])


def _place(where: dict[str, str], period: int | None, path: str, source: Any) -> Place:
    pointer = f"/instance{path}" + (f"/{period}" if period is not None and isinstance(source, list) else "")
    return Place(where=where, period=None if period is None else period + 1, pointer=pointer)


def load_plan(instance: Any, uncertainty: dict[str, Any] | None, tables: Any) -> tuple[Activity, Places]:
    """Reads a plan's tables against its instance, with uncertain numbers taken as its job took them."""
    # The network is valid, or a sample of a valid one, whose ties validation could refuse.
    expansion = expand(Draft(instance, Uncertainty.model_validate(uncertainty or {})))
    return Activity(expansion.network, read_plan(expansion.network, tables)), Places(expansion, instance)

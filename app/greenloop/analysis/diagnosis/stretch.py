"""The rules that may give way, and by how much each does in a solution of the elastic model."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from greenloop.analysis.diagnosis.document import Code
from greenloop.analysis.diagnosis.remedy import Spot
from greenloop.model.builder import Builder, values_at
from greenloop.model.linear import Linear
from greenloop.network.arrays import Bools, Floats, Ints

YES_OR_NO: tuple[Code, ...] = ("single_source", "single_destination", "site_closed", "held_site")
SIZE_OF_A_SWITCH = 0.25
"""Turning a rule off counts as much as moving a number by a quarter."""


class Family(Enum):
    POLICY = auto()
    CAPACITY = auto()
    DUTY = auto()


_WEIGHT = {Family.POLICY: 0.5, Family.CAPACITY: 1, Family.DUTY: 2}
"""A policy takes only a decision to change, and serving less is the last resort."""

RULES: dict[Code, tuple[Family, str, str]] = {
    "limit_max": (Family.POLICY, "limits", "max"),
    "limit_min": (Family.POLICY, "limits", "min"),
    "min_throughput": (Family.POLICY, "sites", "min_throughput"),
    "single_source": (Family.POLICY, "sites", "single_source"),
    "single_destination": (Family.POLICY, "sites", "single_destination"),
    "site_closed": (Family.POLICY, "sites", "status"),
    "held_site": (Family.POLICY, "design", "sites"),
    "held_flows": (Family.POLICY, "design", "with_flows"),
    "final_stock": (Family.POLICY, "stocks", "final"),
    "site_capacity": (Family.CAPACITY, "sites", "capacity"),
    "supply_capacity": (Family.CAPACITY, "supplies", "capacity"),
    "process_capacity": (Family.CAPACITY, "processes", "capacity"),
    "stock_capacity": (Family.CAPACITY, "stocks", "capacity"),
    "lane_capacity": (Family.CAPACITY, "links", "capacity"),
    "vehicles": (Family.CAPACITY, "modes", "tours/vehicles"),
    "demand": (Family.DUTY, "demands", "quantity"),
    "min_fill": (Family.DUTY, "demands", "min_fill"),
    "returns": (Family.DUTY, "returns", "uncollected_cost"),
}
"""Each rule's family, and the table and field that change."""


@dataclass(frozen=True)
class Stretch:
    """A field that may give way. `columns` and `values` are by (row, period), or for the whole horizon."""

    code: Code
    columns: Ints
    values: Floats
    direction: int
    """1 where a larger value eases the rule, and -1 where a smaller one does."""
    keys: Ints
    """Each row's key in the table. Rows with one key are one change."""
    whole: bool = False
    units: Floats | None = None
    """Where the field is a share: the amount that it is a share of."""

    def spot(self, key: int) -> Spot:
        _, table, field = RULES[self.code]
        return Spot(table, key, field)


def no_label(_: int) -> list[str]:
    return []


class Slacks:
    """Adds slack columns to a model, and keeps the list of what they stretch."""

    def __init__(self, builder: Builder, most: float) -> None:
        self._builder, self._most = builder, most
        self.stretches: list[Stretch] = []

    def use(
        self,
        code: Code,
        columns: Ints,
        values: Floats,
        direction: int,
        key: int | None = None,
        whole: bool = False,
        units: Floats | None = None,
    ) -> None:
        """With a `key`, all rows belong to that one."""
        keys = np.arange(len(columns)) if key is None else np.full(len(columns), key)
        self.stretches.append(Stretch(code, columns, values, direction, keys, whole, units))

    def add(
        self,
        code: Code,
        values: Floats,
        direction: int,
        where: Bools,
        *,
        most: Floats | None = None,
        key: int | None = None,
        whole: bool = False,
        units: Floats | None = None,
    ) -> Linear:
        columns = self._builder.columns("slack", no_label, where, upper=self._most if most is None else most)
        self.use(code, columns, values, direction, key, whole, units)
        return Linear.of(columns)

    def at_most(
        self, code: Code, amount: Linear, most: Floats, key: int | None = None, whole: bool = False
    ) -> None:
        given = np.isfinite(most)
        slack = self.add(code, most, 1, given, key=key, whole=whole)
        self._builder.restrictions.add(code, no_label, amount - slack, upper=np.where(given, most, np.inf))

    def at_least(self, code: Code, amount: Linear, least: Floats) -> None:
        slack = self.add(code, least, -1, least > 0, most=least)
        self._builder.restrictions.add(code, no_label, amount + slack, np.where(least > 0, least, -np.inf))


@dataclass(frozen=True)
class Move:
    """How far one key gives way."""

    stretch: Stretch
    key: int
    values: Floats
    by: Floats

    @classmethod
    def of(cls, stretch: Stretch, key: int, slack: Floats) -> "Move":
        rows = np.flatnonzero(stretch.keys == key)
        by = values_at(slack, stretch.columns[rows])
        if stretch.whole:
            values = stretch.direction * np.where(by > 0, stretch.values[rows], 0)
            by = np.ceil(values + by - 1e-8) - values
        return cls(stretch, key, stretch.values[rows], by)

    @property
    def size(self) -> float:
        return self._share * _WEIGHT[RULES[self.stretch.code][0]]

    @property
    def _share(self) -> float:
        """From 0 to 1: the change as a share of the larger of the old and the new value."""
        if self.stretch.code in YES_OR_NO:
            return SIZE_OF_A_SWITCH
        if self.stretch.code == "held_flows":
            return 1
        old, by = self.values[self.by > 0], self.by[self.by > 0]
        larger = np.maximum(np.abs(old), np.abs(old + self.stretch.direction * by))
        return min(float(by.sum() / (larger.sum() or 1)), 1)

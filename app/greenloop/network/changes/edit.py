"""Computes the new value of a field under a change."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from greenloop.network.changes.change import Change
from greenloop.network.changes.numbers import by_period, scaled, shortest, tidy
from greenloop.network.changes.validation import ITEM_MAPS
from greenloop.network.document import Row
from greenloop.network.faults import input_error, listed, shown
from greenloop.network.schema.fields import MAX_NUMBER

_UPPER_BOUNDS = ("capacity", "max")
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Edit:
    """A change, ready to apply to single values.

    A value is what one row overrides as a whole: a field, or one entry of `metrics`. None is absent.
    """

    change: Change
    periods: int
    default: Any
    """The schema's default for the number that is changed."""
    items: dict[str, float] = field(default_factory=dict)
    """The items that the field's entry picks, with their sizes."""
    complement: dict[str, float] = field(default_factory=dict)

    @property
    def name(self) -> str:
        """The name of the field that is changed."""
        return self.change.path[0]

    @property
    def entry(self) -> str | None:
        """The key within the field, such as `steel` of `outputs.steel`, or None."""
        return next(iter(self.change.path[1:]), None)

    @property
    def metric(self) -> str | None:
        """The id of the metric that is changed, or None for any other field."""
        return self.entry if self.name == "metrics" else None

    def read(self, row: Row) -> Any:
        """The row's value of the field that is changed, or None."""
        return row.get(self.name, {}).get(self.metric) if self.metric else row.get(self.name)

    def write(self, row: Row, value: Any) -> None:
        """Set the field in a row.

        Nested maps are shared with the base network, so they are replaced whole.
        """
        row[self.name] = row.get(self.name, {}) | {self.metric: value} if self.metric else value

    def apply_to(self, row: Row) -> None:
        """Change the field in a row, in place."""
        if (value := self.changed(self.read(row))) is not None:
            self.write(row, value)

    def require_effect(self, values: Iterable[Any]) -> None:
        """Refuse a change that, whatever its amount, could move none of the values that it selects."""
        if self.change.scale is not None:
            doubling = replace(self, change=self.change.model_copy(update={"scale": 2}), complement={})
            if all(doubling.changed(value) is None for value in values):
                detail = f"{shown(self.change.field)} is absent, 0 or unlimited wherever this change applies."
                raise input_error("nothing_to_change", "/field", f"{detail} Scaling it would do nothing.")
        elif not any(map(self._has_entry, values)):
            detail = f"Nothing that this change selects has {shown(self.change.field)}."
            raise input_error("nothing_to_change", "/field", f"{detail} To add it, set all of `{self.name}`.")

    def changed(self, value: Any) -> Any:
        """The value after the change, or None if the change leaves it as it is."""
        if not self._has_entry(value):
            return None
        if self.entry is None or self.metric:
            return self._changed_number(value)
        if self.name == "discounts":
            new: Any = [self._with_entries(level, [self.entry]) for level in value]
        elif self._is_item_map:
            new = self._balanced(value, self._with_entries(value, self.items.keys() & value))
        else:
            new = self._with_entries(value or {}, [self.entry])
        return None if new == (value or {}) else new

    @property
    def _is_item_map(self) -> bool:
        return self.name in ITEM_MAPS and self.change.table is not None

    def _has_entry(self, value: Any) -> bool:
        """Whether a value has the entry to change. No change adds an item to a recipe, or tours to a mode."""
        if self.entry is None or self.metric or self.change.table is None:
            return True
        return (
            isinstance(value, dict) and bool(self.items.keys() & value) if self._is_item_map else bool(value)
        )

    def _with_entries(self, entries: Row, names: Iterable[str]) -> Row:
        changed = {name: self._changed_number(entries.get(name)) for name in names}
        return entries | {name: value for name, value in changed.items() if value is not None}

    def _changed_number(self, written: Any) -> Any:
        old = self.default if written is None else written
        if self.change.periods is None:
            new = self._new(old)
            return None if new == old else new
        if old is None and self.change.scale is None:
            old = self._in_other_periods()
        before = by_period(old, self.periods)
        after = [self._new(v) if t in self.change.periods else v for t, v in enumerate(before, start=1)]
        return None if after == before else shortest(after)

    def _new(self, old: Any) -> Any:
        return self.change.set if self.change.scale is None else scaled(old, self.change.scale)

    def _in_other_periods(self) -> float:
        if self.name not in _UPPER_BOUNDS and len(set(self.change.periods or ())) < self.periods:
            detail = (
                f"{shown(self.change.field)} has no value in the other periods. Set a list, one a period."
            )
            raise input_error("missing_field", "/periods", detail)
        return MAX_NUMBER

    def _balanced(self, old: Row, new: Row) -> Row:
        """Keep a recipe's total size: the complement's items lose, pro rata, what the others gained."""
        if not self.complement or new == old:
            return new
        others = [item for item in old if item in self.complement]
        if not others:
            detail = f"The {self.name} {shown(old)} hold none of {listed(list(map(shown, self.complement)))}."
            raise input_error("unknown_reference", "/complement", detail)
        moved = self._sizes(new, self.items).sum(axis=0) - self._sizes(old, self.items).sum(axis=0)
        held = self._sizes(old, self.complement)
        total = held.sum(axis=0)
        if (moved > total * (1 + _ROUNDING)).any():
            detail = f"This takes more than the complement holds in the {self.name} {shown(old)}."
            raise input_error("out_of_range", "/set" if self.change.scale is None else "/scale", detail)
        shares = np.divide(held, total, out=np.full(held.shape, 1 / len(others)), where=total > 0)
        left = np.where(total - moved > total * _ROUNDING, total - moved, 0)
        return new | {
            item: shortest([tidy(units) for units in share * left / self.complement[item]])
            for item, share in zip(others, shares, strict=True)
        }

    def _sizes(self, recipe: Row, sizes: dict[str, float]) -> Any:
        """The size that each of these items has in a recipe, as an array of (items, periods)."""
        held = (item for item in recipe if item in sizes)
        return np.array(
            [np.multiply(by_period(recipe[i], self.periods), sizes[i]) for i in held], dtype=float
        )

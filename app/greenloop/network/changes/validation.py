"""Validates a change against the schema of the field that it names."""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from greenloop.network.changes.change import Change
from greenloop.network.document import Row
from greenloop.network.faults import Fault, pointer, shown
from greenloop.network.schema.instance import KEY_FIELDS
from greenloop.network.schema.uncertainty import Uncertainty
from greenloop.network.validation.draft import Draft
from greenloop.network.validation.row_checks import length_faults
from greenloop.network.validation.schema_errors import schema_faults

RECIPES = ("inputs", "outputs")
ITEM_MAPS = (*RECIPES, "weights")
_WITH_ENTRIES = (*ITEM_MAPS, "metrics", "tours", "discounts", "carbon", "uncertainty", "options")


def change_faults(change: Change, model: type[BaseModel], periods: int) -> list[Fault]:
    """The faults of a change, for a document that `model` describes and that has this many periods."""
    return list(_name_faults(change, model)) or [
        *_option_faults(change, periods),
        *_value_faults(change, model, periods),
    ]


def _name_faults(change: Change, model: type[BaseModel]) -> Iterator[Fault]:
    field, *entry = change.path
    if field in ("id", "group", *KEY_FIELDS.get(change.table or "", ())):
        yield Fault("invalid_choice", "/field", f"`{field}` says what a row is about, so it cannot change.")
    elif unknown := [f for f in _faults_of(1, change, model, field_only=True) if f.code == "unknown_field"]:
        yield Fault("unknown_field", "/field", unknown[0].detail)
    elif entry and field not in _WITH_ENTRIES:
        yield Fault("unknown_field", "/field", f"`{field}` has no entries, such as {shown(entry[0])}.")
    elif field == "metrics" and not entry:
        yield Fault("invalid_choice", "/field", "Name one metric, as in 'metrics.jobs'.")


def _option_faults(change: Change, periods: int) -> Iterator[Fault]:
    if change.where and not change.table:
        yield Fault("fields_clash", "/where", "`where` needs a `table`.")
    if change.complement and (change.path[0] not in RECIPES or len(change.path) == 1):
        yield Fault("fields_clash", "/complement", "Only 'inputs.ITEM' and 'outputs.ITEM' have a complement.")
    for index, period in enumerate(change.periods or ()):
        if period > periods:
            detail = f"There is no period {shown(period)}: the last is {periods}."
            yield Fault("out_of_range", pointer("periods", index), detail)


def _value_faults(change: Change, model: type[BaseModel], periods: int) -> Iterator[Fault]:
    if change.periods and (change.path[0] == "options" or _faults_of([1], change, model)):
        yield Fault("fields_clash", "/periods", f"{shown(change.field)} does not take a number by period.")
    elif change.periods and isinstance(change.set, list):
        yield Fault("wrong_type", "/set", f"With `periods`, give one value and not {shown(change.set)}.")
    elif change.scale is None:
        faults = _faults_of(change.set, change, model) or _length_faults(change, periods)
        yield from (fault.under("/set") for fault in faults)
    elif _faults_of(1, change, model):
        yield Fault("wrong_type", "/field", f"{shown(change.field)} is not a number, so it cannot be scaled.")


def _faults_of(value: Any, change: Change, model: type[BaseModel], field_only: bool = False) -> list[Fault]:
    """The schema faults that `value` would have in the change's field, pointing into the value.

    With `field_only`, faults of the enclosing field count too.
    """
    path = _path(change)
    place = pointer(*path)
    return [
        Fault(fault.code, fault.pointer.removeprefix(place), fault.detail)
        for fault in schema_faults(model, _document(path, value))
        if f"{fault.pointer}/".startswith(f"{place}/")
        or (field_only and place.startswith(f"{fault.pointer}/"))
    ]


def _length_faults(change: Change, periods: int) -> list[Fault]:
    draft = Draft({"periods": periods} | _document(_path(change), change.set), Uncertainty())
    return [Fault(fault.code, "", fault.detail) for fault in length_faults(draft)]


def _path(change: Change) -> list[str | int]:
    """The path to the change's field, in a document that holds nothing else."""
    field, *entry = change.path
    row: list[str | int] = [change.table, 0] if change.table else []
    level = [0] if field == "discounts" and entry else []
    return [*row, field, *level, *entry]


def _document(path: list[str | int], value: Any) -> Row:
    for step in reversed(path):
        value = [value] if isinstance(step, int) else {step: value}
    return value

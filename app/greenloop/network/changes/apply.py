"""Applies one change of a scenario to a copy of a network document. Faults point into the change."""

from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import BaseModel

from greenloop.admission import cpu_budget
from greenloop.network.changes.change import Change
from greenloop.network.changes.distances import change_legs
from greenloop.network.changes.edit import Edit
from greenloop.network.changes.overrides import change_keyed, change_lanes
from greenloop.network.changes.selection import require_match, selected, unknown_names
from greenloop.network.changes.validation import ITEM_MAPS, change_faults
from greenloop.network.document import Row, collection_paused
from greenloop.network.expansion.table import Table
from greenloop.network.faults import InvalidInputError, input_error, listed, shown, suggestion
from greenloop.network.schema.instance import TABLES, Carbon, Instance
from greenloop.network.schema.uncertainty import Uncertainty
from greenloop.network.validation.draft import Draft
from greenloop.network.validation.selectors import Names, SelectorValue

TOP_LEVEL = ("discount_rate", *(f"carbon.{field}" for field in Carbon.model_fields))
_ONE_ROW_EACH = {"items": "item", "sites": "site", "modes": "mode", "limits": "limit"}


@collection_paused()
def changed_network(network: Row, change: Change) -> Row:
    """A copy of a network document with one change applied.

    The network must be valid, apart from what earlier changes did. `load` tells whether the result is.
    """
    cpu_budget.reserve(0)
    periods = int(network.get("periods") or 1)
    if change.table is None:
        if change.field not in TOP_LEVEL:
            hint = suggestion(change.field, TOP_LEVEL)
            raise input_error(
                "unknown_field", "/field", f"{shown(change.field)} needs a `table`, or is misspelt.{hint}"
            )
        default = (Carbon if change.path[1:] else Instance).model_fields[change.path[-1]].default
        return changed_value(network, Instance, Edit(change, periods, default))
    _require_fit(change, Instance, periods)
    draft = Draft(network, Uncertainty())
    before = {name: [dict(row) for row in draft.tables[name]] for name in (change.table, "modes")}
    _change_table(draft, change.table, _edit(draft, change.table, change))
    return network | {name: draft.tables[name] for name, rows in before.items() if draft.tables[name] != rows}


def changed_value(document: Row, model: type[BaseModel], edit: Edit) -> Row:
    """A copy of a document that `model` describes, with an edit of a field that belongs to no table."""
    _require_fit(edit.change, model, edit.periods)
    edit.require_effect([edit.read(document)])
    changed = dict(document)
    edit.apply_to(changed)
    return changed


def _require_fit(change: Change, model: type[BaseModel], periods: int) -> None:
    if faults := change_faults(change, model, periods):
        raise InvalidInputError(faults)


def _change_table(draft: Draft, table: str, edit: Edit) -> None:
    if table in _ONE_ROW_EACH:
        _change_rows(draft, table, edit)
    elif table == "lanes":
        change_lanes(draft, edit)
    elif table == "distances":
        change_legs(draft, edit)
    else:
        change_keyed(draft, table, edit)


def _change_rows(draft: Draft, table: str, edit: Edit) -> None:
    """Edit a table that has one row for each id. A limit without an id is selected by its pointer."""
    rows, places = draft.keyed_rows(table)
    named = [{"id": place} | row for row, place in zip(rows, places, strict=True)]
    names = Names(_ONE_ROW_EACH[table], named)
    ids = np.array([names.index[row["id"]] for row in named], dtype=np.int64)
    picked = selected(edit.change, {"id": ids}, {"id": names})
    require_match(edit.change, picked)
    chosen = [rows[index] for index in np.flatnonzero(picked)]
    edit.require_effect(map(edit.read, chosen))
    for row in chosen:
        edit.apply_to(row)


def _edit(draft: Draft, table: str, change: Change) -> Edit:
    field, *entry = change.path
    default: Any = None if entry else TABLES[table].model_fields[field].default
    edit = Edit(change, draft.periods, 0 if field == "metrics" else default)
    if edit.metric is not None and (
        faults := list(unknown_names(edit.metric, draft.names["metric"], "/field"))
    ):
        raise InvalidInputError(faults)
    return _with_items(draft, edit) if entry and field in ITEM_MAPS else edit


def _with_items(draft: Draft, edit: Edit) -> Edit:
    names, others = draft.names["item"], edit.change.complement
    if faults := [*unknown_names(edit.entry, names, "/field"), *unknown_names(others, names, "/complement")]:
        raise InvalidInputError(faults)
    size = Table.listed(draft, "items", "item").column("size", float)

    def sizes(selector: SelectorValue) -> dict[str, float]:
        return {names.ids[item]: float(size[item]) for item in names.pick(selector or [])}

    items = sizes(edit.entry)
    complement = {item: each for item, each in sizes(others).items() if item not in items}
    if others and not complement:
        raise input_error(
            "fields_clash", "/complement", "The complement must hold other items than the field."
        )
    if others and (weightless := [shown(item) for item, each in (items | complement).items() if not each]):
        detail = f"A complement keeps the total size, but the `size` of {listed(weightless)} is 0."
        raise input_error("fields_clash", "/complement", detail)
    return replace(edit, items=items, complement=complement)

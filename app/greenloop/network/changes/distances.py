"""Applies a change to the distances table, where one row can serve both directions and every mode."""

import numpy as np

from greenloop.network.arrays import Ints
from greenloop.network.changes.edit import Edit
from greenloop.network.changes.selection import require_match, selected
from greenloop.network.document import Row
from greenloop.network.expansion.distances import DistanceLookup, listed_legs
from greenloop.network.validation.draft import Draft, selectors_of


def change_legs(draft: Draft, edit: Edit) -> None:
    """Edit the selected legs of the draft's distances table, splitting rows that also serve other legs."""
    rows, keys = draft.tables["distances"], _served_legs(draft)
    names = {"from": draft.names["site"], "to": draft.names["site"], "mode": draft.names["mode"]}
    picked = selected(edit.change, keys, names)
    require_match(edit.change, picked)
    source = DistanceLookup(draft, keys).source(edit.name)
    values = [*map(edit.read, rows), None]
    edit.require_effect(values[row] for row in np.unique(source[picked]))

    needs_own_row = np.isin(source, [-1, *source[~picked]])
    for row in np.unique(source[~needs_own_row]):
        edit.apply_to(rows[row])
    by_leg = {selectors_of("distances", row): row for row in rows}
    for key in np.flatnonzero(picked & needs_own_row):
        if (value := edit.changed(values[source[key]])) is not None:
            origin, destination, mode = (names[field].ids[keys[field][key]] for field in names)
            edit.write(_own_row(by_leg, origin, destination, mode), value)
    rows[:] = by_leg.values()


def _served_legs(draft: Draft) -> dict[str, Ints]:
    """Every (from, to, mode) that some row of distances applies to, as one array for each field."""
    modes = range(len(draft.names["mode"].ids))
    legs = {
        (*ends, served)
        for a, b, mode in listed_legs(draft).T.tolist()
        for ends in ((a, b), (b, a))
        for served in (modes if mode < 0 else [mode])
    }
    columns = np.array(sorted(legs), dtype=np.int64).reshape(-1, 3).T
    return dict(zip(("from", "to", "mode"), columns, strict=True))


def _own_row(by_leg: dict[tuple[object, ...], Row], origin: str, destination: str, mode: str) -> Row:
    """Find or add the row for this leg alone. The way back gets one too, or it would inherit the change."""
    for a, b in ((origin, destination), (destination, origin)):
        by_leg.setdefault((a, b, mode), by_leg.get((b, a, mode), {}) | {"from": a, "to": b, "mode": mode})
    return by_leg[origin, destination, mode]

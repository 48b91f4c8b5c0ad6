"""Change some keys of a table whose rows override each other, and leave all other keys as they are.

A row is edited where it stands if every key that takes its value is selected. The other selected keys get new
rows, which cover exactly those keys and are more specific than the rows that they override.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from greenloop.network.arrays import Bools, Ints
from greenloop.network.changes.edit import Edit
from greenloop.network.changes.selection import require_match, selected
from greenloop.network.document import Row
from greenloop.network.expansion.table import Table
from greenloop.network.expansion.transport import VEHICLE_FIELDS, Transport
from greenloop.network.faults import input_error, shown
from greenloop.network.schema.instance import Carriage
from greenloop.network.validation.draft import Draft, selectors_of
from greenloop.network.validation.selectors import SelectorValue

Box = tuple[tuple[int, ...], ...]
"""A Cartesian product of keys: for each key field, the positions of some ids."""


def change_keyed(draft: Draft, name: str, edit: Edit) -> None:
    """Edit the selected keys of the draft's supplies, demands, returns, processes or stocks."""
    table = Table.keyed(draft, name)
    picked = selected(edit.change, table.keys, table.key_names)
    if name == "returns" and edit.name in ("quantity", "rate", "lag"):
        picked &= (table.keys["of"] == len(draft.names["item"].ids)) == (edit.name == "quantity")
    _rewrite(table, picked, picked, edit)


def change_lanes(draft: Draft, edit: Edit) -> None:
    """Edit the selected lanes of a draft, even barred or overlong ones, which a later change may restore."""
    transport = Transport(draft, Table.listed(draft, "sites", "site"))
    links = Table.keyed(draft, "lanes", ("from", "to", "mode"))
    links = links.only(links.keys["from"] != links.keys["to"])
    lanes = links.refined("item", draft.names["item"])
    of_links = edit.name in Carriage.model_fields
    table, existing = (
        (transport.with_modes(links), transport.link_rows) if of_links else (lanes, transport.lane_table)
    )
    picked = selected(edit.change, table.keys, table.key_names)
    counted = picked
    if edit.name not in ("allowed", "max_distance"):
        counted = picked & np.isin(table.cover.codes, existing.cover.codes)
    if edit.name in VEHICLE_FIELDS:
        _refuse_tours(transport.modes, table.keys["mode"][counted], edit)
    _rewrite(table, picked, counted, edit, lanes if of_links else None)


def _refuse_tours(modes: Table, used: Ints, edit: Edit) -> None:
    if len(touring := used[modes.given("tours")[used]]):
        detail = (
            f"`{edit.name}` of the mode {shown(modes.rows[touring[0]]['id'])} belongs to its tours, "
            "not to a lane. Change it in the table 'modes', or keep `where` to modes without tours."
        )
        raise input_error("fields_clash", "/field", detail)


def _rewrite(table: Table, picked: Bools, counted: Bools, edit: Edit, lanes: Table | None = None) -> None:
    """Edit or add rows so that exactly the `picked` keys change.

    The change must have an effect on the `counted` keys. A table of links comes with its `lanes`.
    """
    require_match(edit.change, counted)
    winner = table.resolve(edit.name, edit.metric)[1]
    values = [*map(edit.read, table.rows), None]
    edit.require_effect(values[row] for row in np.unique(winner[counted]))
    whole_rows, left = _split(table, picked, winner, values)
    rows = table.draft.tables[table.name]
    sources = rows + table.draft.tables["modes"]  # The order of `Transport.with_modes`.
    for row in whole_rows:
        edit.apply_to(sources[row])

    by_selectors = {selectors_of(table.name, row): row for row in rows}
    for source, keys in _by_winner(np.flatnonzero(left), winner):
        if (value := edit.changed(values[source])) is not None:
            # Among links, the modes come first and raise the rank of every lane row by one.
            min_ids = 0 if source < 0 else int(table.cover.rank[source]) + (lanes is None)
            for fresh in _covering(table, keys, min_ids, lanes):
                target = by_selectors.get(selectors_of(table.name, fresh), fresh)
                edit.write(target, value)
                if target is fresh:
                    rows.append(fresh)


def _split(table: Table, picked: Bools, winner: Ints, values: list[Any]) -> tuple[Ints, Bools]:
    """Split an edit into the rows that serve only picked keys, and the picked keys that need new rows."""
    cover = table.cover
    wins = cover.winning(values, winner)
    row, key = cover.row[wins], cover.key[wins]
    is_shared = np.isin(row, row[~picked[key]])
    left = winner < 0
    left[key[is_shared]] = True
    return np.unique(row[~is_shared]), left & picked


def _by_winner(keys: Ints, winner: Ints) -> Iterator[tuple[int, Ints]]:
    keys = keys[np.argsort(winner[keys], kind="stable")]
    sources, starts = np.unique(winner[keys], return_index=True)
    return zip(sources.tolist(), np.split(keys, starts)[1:], strict=True)


def _covering(table: Table, keys: Ints, min_ids: int, lanes: Table | None) -> Iterator[Row]:
    """Few rows that cover exactly these keys, each with at least `min_ids` key fields that are one id."""
    fields = [field for field in table.key_names if field != "of"]
    names = table.key_names | (lanes.key_names if lanes else {})
    columns: dict[str, list[tuple[int, ...]]] = {
        field: [(k,) for k in position[keys].tolist()] for field, position in table.keys.items()
    }
    if lanes:
        columns["item"] = _items_of(table.cover.codes[keys], lanes)
    boxes: Sequence[Box] = list(zip(*columns.values(), strict=True))
    # A process's id can never be a list.
    widest_first = sorted(
        (field for field in fields if field != "id"), key=lambda field: -len(set(columns[field]))
    )
    for field in widest_first[: max(0, len(fields) - min_ids)]:
        boxes = _merged(boxes, list(columns).index(field))
    for box in boxes:
        picks = {field: _selector(names[field].ids, at) for field, at in zip(columns, box, strict=True)}
        yield {field: selector for field, selector in picks.items() if selector}


def _selector(ids: list[str], positions: tuple[int, ...]) -> SelectorValue:
    """The selector for the ids at these positions. One past the last id means a return without `of`."""
    named = [ids[position] for position in positions if position < len(ids)]
    return named[0] if len(named) == 1 else named


def _items_of(links: Ints, lanes: Table) -> list[tuple[int, ...]]:
    """The items of each link. A new row for a link must name them, or it would open lanes for all others."""
    link_of_lane = lanes.cover.codes // len(lanes.key_names["item"].ids)
    starts, ends = np.searchsorted(link_of_lane, links), np.searchsorted(link_of_lane, links, side="right")
    items = lanes.keys["item"].tolist()
    return [tuple(items[start:end]) for start, end in zip(starts, ends, strict=True)]


def _merged(boxes: Sequence[Box], axis: int) -> list[Box]:
    """Join the boxes (a set of ids for each key field) that differ in only one field."""
    joined: dict[Box, list[int]] = defaultdict(list)
    for box in boxes:
        joined[box[:axis] + box[axis + 1 :]] += box[axis]
    return [(*rest[:axis], tuple(sorted(ids)), *rest[axis:]) for rest, ids in joined.items()]

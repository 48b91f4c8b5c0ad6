"""Validates the rows as they are written: names, references, lengths, and fields that clash."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

from greenloop.network.arrays import BUILT_IN_OBJECTIVES
from greenloop.network.document import Row
from greenloop.network.faults import Fault, pointer, shown, suggestion
from greenloop.network.schema.instance import KEY_FIELDS
from greenloop.network.validation.draft import Draft, selectors_of
from greenloop.network.validation.selectors import Names, as_list

MEASURES = ("inflow", "outflow", "supply", "stock", "runs", "open_sites")

_SELECTORS = {"site": "site", "from": "site", "to": "site", "item": "item", "of": "item", "mode": "mode"}
_MAPS = {"metrics": "metric", "inputs": "item", "outputs": "item", "weights": "item"}
_NOT_BY_PERIOD = {*_SELECTORS, "process", "group"}
_MAX_SUGGESTIONS = 50


def name_faults(draft: Draft) -> Iterator[Fault]:
    """The faults of repeated ids, groups named like an id, and metrics with a built-in name."""
    for table in ("items", "sites", "modes", "metrics"):
        yield from _repeated_ids(table, draft.tables[table])
        yield from _groups_named_like_ids(table, draft.tables[table])
    for index, row in enumerate(draft.tables["metrics"]):
        if row.get("id") in (*BUILT_IN_OBJECTIVES, *MEASURES):
            detail = f"{row['id']!r} is built in. Give the metric another id."
            yield Fault("reserved_name", pointer("metrics", index, "id"), detail)


def _repeated_ids(table: str, rows: list[Row]) -> Iterator[Fault]:
    first: dict[str, int] = {}
    for index, row in enumerate(rows):
        if "id" in row and first.setdefault(row["id"], index) != index:
            detail = f"The id {shown(row['id'])} is already that of {pointer(table, first[row['id']])}."
            yield Fault("repeated_id", pointer(table, index, "id"), detail)


def _groups_named_like_ids(table: str, rows: list[Row]) -> Iterator[Fault]:
    ids = {row.get("id") for row in rows}
    for index, row in enumerate(rows):
        for group in ids.intersection(as_list(row.get("group"))):
            detail = f"The group {shown(group)} is also an id in {table}, so selectors would be ambiguous."
            yield Fault("group_is_id", pointer(table, index, "group"), detail)


def reference_faults(draft: Draft) -> Iterator[Fault]:
    """A fault for each reference to an unknown id or group, with the nearest name as a hint."""
    hints: dict[tuple[str, str], str] = {}
    for place, name, names, groups_allowed in chain(_unknown_references(draft), _unknown_depots(draft)):
        if (names.noun, name) not in hints and len(hints) < _MAX_SUGGESTIONS:
            hints[names.noun, name] = suggestion(
                name, [*names.ids, *(names.groups if groups_allowed else ())]
            )
        if name in names.groups:
            detail = f"{shown(name)} is a group, but one {names.noun} id is needed here."
        else:
            detail = f"There is no {names.noun} {shown(name)}.{hints.get((names.noun, name), '')}"
        yield Fault("unknown_reference", place, detail)


def _unknown_references(draft: Draft) -> Iterator[tuple[str, str, Names, bool]]:
    for table, rows in draft.tables.items():
        used = set().union(*rows)
        for field, noun in {**_SELECTORS, "process": "process", **_MAPS}.items():
            names = draft.names[noun]
            if field not in used or (noun in ("site", "item") and not names.ids):
                continue
            groups_allowed = table != "distances" and field not in _MAPS
            valid = {*names.ids, *(names.groups if groups_allowed else ())}
            for index, row in enumerate(rows):
                for path, name in _names_outside(valid, field, row.get(field)):
                    yield pointer(table, index, field, *path), name, names, groups_allowed


def _unknown_depots(draft: Draft) -> Iterator[tuple[str, str, Names, bool]]:
    sites = draft.names["site"]
    for index, row in enumerate(draft.tables["modes"]):
        if "tours" in row and sites.ids:
            for path, name in _names_outside({*sites.ids, *sites.groups}, "depots", row["tours"]["depots"]):
                yield pointer("modes", index, "tours", "depots", *path), name, sites, True


def _names_outside(valid: set[str], field: str, value: Any) -> list[tuple[tuple[object, ...], str]]:
    if isinstance(value, str):
        return [] if value in valid or field == "weights" else [((), value)]
    if isinstance(value, dict):
        return [((name,), name) for name in value if name not in valid]
    return [((position,), name) for position, name in enumerate(value or ()) if name not in valid]


def length_faults(draft: Draft) -> Iterator[Fault]:
    """A fault for each list by period whose length is not the number of periods."""
    yield from _wrong_lengths(draft.top.get("carbon", {}), ("carbon",), draft.periods)
    for table, rows in draft.tables.items():
        for index, row in enumerate(rows):
            if any(isinstance(value, list | dict) for value in row.values()):
                numbers = {field: value for field, value in row.items() if field not in _NOT_BY_PERIOD}
                yield from _wrong_lengths(numbers, (table, index), draft.periods)


def _wrong_lengths(fields: Row, path: tuple[object, ...], periods: int) -> Iterator[Fault]:
    for field, value in fields.items():
        if field == "tours" and path[0] == "modes":
            yield from _wrong_lengths({"vehicles": value.get("vehicles")}, (*path, field), periods)
        elif isinstance(value, dict):
            yield from _wrong_lengths(value, (*path, field), periods)
        elif field == "discounts" and path[0] == "supplies" and len(path) == 2:
            for level, discount in enumerate(value):
                yield from _wrong_lengths(discount, (*path, field, level), periods)
        elif isinstance(value, list) and len(value) != periods:
            detail = f"{shown(value)} has {len(value)} values, but `periods` is {periods}."
            yield Fault("wrong_length", pointer(*path, field), f"{detail} Give one number, or one a period.")


def repeated_rows(draft: Draft) -> Iterator[Fault]:
    """A fault for each row whose selectors equal an earlier row's."""
    for table in (table for table in KEY_FIELDS if table != "limits"):
        first: dict[tuple[object, ...], str] = {}
        for row, place in zip(*draft.keyed_rows(table), strict=True):
            key = selectors_of(table, row)
            if first.setdefault(key, place) != place:
                detail = f"{first[key]} and {place} have identical selectors. Merge them into one row."
                yield Fault("repeated_row", place, detail)


def coordinate_faults(draft: Draft) -> Iterator[Fault]:
    """A fault for each site with half a position, or with positions of both kinds."""
    for index, row in enumerate(draft.tables["sites"]):
        for given, needed in (("lat", "lon"), ("lon", "lat"), ("x", "y"), ("y", "x")):
            if given in row and needed not in row:
                detail = f"The site {shown(row.get('id'))} has `{given}` but no `{needed}`."
                yield Fault("half_position", pointer("sites", index, given), detail)
        if "lat" in row and "x" in row:
            detail = f"The site {shown(row.get('id'))} has both `lat` and `x`. Give one position."
            yield Fault("two_positions", pointer("sites", index, "x"), detail)


def return_faults(draft: Draft) -> Iterator[Fault]:
    """A fault for each row of returns that mixes a fixed quantity with a rate."""
    for row, place in zip(*draft.keyed_rows("returns"), strict=True):
        for field in ("quantity",) if "of" in row else ("rate", "lag"):
            if field in row:
                detail = "Returns are either a fixed `quantity`, or a `rate` of the item `of` after a `lag`."
                yield Fault("fields_clash", f"{place}/{field}", detail)

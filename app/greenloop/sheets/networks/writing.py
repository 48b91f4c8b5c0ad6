"""Writes a valid network document as tables, which `reading` turns back into the same document."""

import json
from collections.abc import Callable, Iterator, Set
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from typing import Any

from greenloop.network.document import Row
from greenloop.network.schema.instance import TABLES
from greenloop.sheets.files.cells import CellError, OutputTable
from greenloop.sheets.networks.column_help import heading
from greenloop.sheets.networks.grid import NAME, VALUE
from greenloop.sheets.networks.layout import (
    PERIOD,
    SETTINGS,
    CellKind,
    Column,
    Path,
    described_columns,
    key_fields,
    pattern_of,
    required_columns,
)
from greenloop.sheets.networks.texts import is_plain, quoted
from greenloop.sheets.networks.values import read_names, read_text

_CHARACTERS_IN_A_PIECE = 30_000

Spot = tuple[Path, str | int | None]
"""A column's path and piece."""
Cells = dict[Spot, Any]


def network_tables(document: Row) -> list[OutputTable]:
    """The sheets of a valid network document: its settings, and each table that it has."""
    given = {name: value for name, value in document.items() if value is not None}
    ids = {row["id"] for table in TABLES for row in given.get(table, ()) if row.get("id")}
    settings = {name: value for name, value in given.items() if name not in TABLES}
    return [
        _settings(settings, ids),
        *(_table(table, given[table], ids) for table in TABLES if table in given),
    ]


def _settings(settings: Row, ids: Set[str]) -> OutputTable:
    rows = [
        (_column(SETTINGS, spot).name, value, period)
        for period, cells in _by_period(SETTINGS, settings, ids).items()
        for spot, value in cells.items()
    ]
    columns = (NAME, VALUE, PERIOD) if any(period for *_, period in rows) else (NAME, VALUE)
    return OutputTable(
        SETTINGS, [heading(SETTINGS, each) for each in columns], [row[: len(columns)] for row in rows]
    )


def _table(table: str, rows: list[Row], ids: Set[str]) -> OutputTable:
    lines = [line for row in rows for line in _lines(table, row, ids)]
    required = [(column.path, None) for column in required_columns(table)]
    spots = dict.fromkeys([*required, *(spot for line in lines for spot in line)])
    ordered = sorted(spots, key=lambda spot: _rank(table, spot))
    headings = [heading(table, _column(table, spot)) for spot in ordered]
    return OutputTable(table, headings, (list(map(line.get, ordered)) for line in lines))


def _lines(table: str, row: Row, ids: Set[str]) -> Iterator[Cells]:
    """A line for what holds in all periods, and one for each period if some value differs by period."""
    by_period = _by_period(table, row, ids)
    always = by_period.pop(None)
    key = {spot: value for spot, value in always.items() if spot[0][0] in key_fields(table)}
    if len(always) > len(key) or not by_period:
        yield always
    for period, cells in by_period.items():
        yield key | {(PERIOD.path, None): period} | cells


def _by_period(table: str, row: Row, ids: Set[str]) -> dict[int | None, Cells]:
    found: dict[int | None, Cells] = {None: {}}
    for path, column, value in _leaves(table, row, ()):
        # Two limits may be alike in all but their numbers, so their periods could not be told apart.
        spread = column.by_period and isinstance(value, list) and table != "limits"
        for period, each in enumerate(value, start=1) if spread else [(None, value)]:
            cells = found.setdefault(period, {})
            cells.update(((path, piece), cell) for piece, cell in _pieces(each, column, ids).items())
    return found


def _leaves(table: str, holder: Any, parent: Path) -> Iterator[tuple[Path, Column, Any]]:
    for step, value in holder.items() if isinstance(holder, dict) else enumerate(holder):
        path = (*parent, step)
        column = _column(table, (path, None)) if isinstance(step, str) else None
        if column is None or (
            isinstance(value, dict | list) and value and column.kind in (CellKind.NESTED, CellKind.CHOICE)
        ):
            parts = list(_leaves(table, value, path))
            yield from parts or ([(path, column, {})] if column else [])
        elif value is not None:
            yield path, column, value


def _pieces(value: Any, column: Column, ids: Set[str]) -> dict[Any, Any]:
    if column.kind is CellKind.NAMES:
        return _name_pieces(value, frozenset() if column.path == ("group",) else ids)
    if isinstance(value, str):
        return {None: _plain_or_quoted(value, value, read_text)}
    if isinstance(value, dict) and column.kind is CellKind.NUMBER:
        return value
    if isinstance(value, dict | list):
        return {None: json.dumps(value)}
    return {None: value}


def _name_pieces(names: str | list[str], ids: Set[str]) -> dict[Any, str]:
    """A selector as cell texts by column number.

    A list that is too long for a cell goes on in further ones.
    """
    cell = _plain_or_quoted(
        names if isinstance(names, str) else "; ".join(names), names, lambda text: read_names(text, ids)
    )
    if len(cell) <= _CHARACTERS_IN_A_PIECE:
        return {None: cell}
    half = len(names) // 2
    cells = [*_name_pieces(names[:half], ids).values(), *_name_pieces(names[half:], ids).values()]
    return {number if number > 1 else None: cell for number, cell in enumerate(cells, start=1)}


def _plain_or_quoted(plain: str, value: Any, read: Callable[[str], Any]) -> str:
    with suppress(CellError):
        if is_plain(plain) and read(plain) == value:
            return plain
    return quoted(value)


@lru_cache(maxsize=4096)
def _column(table: str, spot: Spot) -> Column:
    path, piece = spot
    return PERIOD if path == PERIOD.path else replace(pattern_of(table, path), path=path, piece=piece)


def _rank(table: str, spot: Spot) -> tuple[object, ...]:
    """The sort key of a column: key fields first, then the period, then the schema's order."""
    (name, *rest), piece = spot
    fields = [*key_fields(table), PERIOD.name, *(column.path[0] for column in described_columns(table))]
    level = rest[0] if rest and isinstance(rest[0], int) else -1
    inner = list(described_columns(table)).index(pattern_of(table, spot[0])) if rest else -1
    return fields.index(name), level, inner, piece is not None

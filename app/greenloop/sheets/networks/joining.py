"""Join a sheet's rows into a table's rows: periods into lists, and dotted columns into nested fields."""

import math
from collections.abc import Iterable
from typing import Any

from greenloop.network.document import Row
from greenloop.network.faults import listed, pointer, shown
from greenloop.sheets.files.cells import CellError
from greenloop.sheets.networks.fault_log import FaultLog
from greenloop.sheets.networks.grid import Line
from greenloop.sheets.networks.layout import Column, Path, key_fields
from greenloop.sheets.networks.source_map import Source

UNREAD = math.nan
"""The value of a cell that could not be read. Validation refuses it too, and goes on without its field."""

Pieces = dict[str | int | None, Any]


def grouped(table: str, lines: list[Line]) -> list[list[Line]]:
    """Group a sheet's lines into the network's rows: those with one key, but only one without a period."""
    if all(line.source.period is None for line in lines):
        return [[line] for line in lines]
    groups: list[list[Line]] = []
    by_key: dict[str, list[Line]] = {}
    for line in lines:
        group = by_key.setdefault(_key(table, line), [])
        if line.source.period is None and (
            table == "limits" or any(each.source.period is None for each in group)
        ):
            group = []
        if not group:
            groups.append(group)
        group.append(line)
    return groups


def _key(table: str, line: Line) -> str:
    """The text by which lines are grouped. Limits have no key, so they must agree in all but the numbers."""
    cells = zip(line.source.columns, line.values, strict=True)
    if table == "limits":
        return repr(sorted((column.name, "" if column.by_period else repr(value)) for column, value in cells))
    return repr(
        sorted((column.name, repr(value)) for column, value in cells if column.path[0] in key_fields(table))
    )


class Joiner:
    """Builds the network's row at the pointer `place` from the lines of a sheet."""

    def __init__(self, place: str, periods: int, log: FaultLog) -> None:
        self._place, self._periods, self._findings = place, periods, log
        self._given: dict[Path, dict[int | None, Pieces]] = {}
        self._first: dict[Path, tuple[Source, Column]] = {}

    def row(self, lines: Iterable[Line]) -> Row:
        """Join lines into one row, and record a fault wherever they conflict or lack a period."""
        for line in lines:
            for column, value in zip(line.source.columns, line.values, strict=True):
                self._take(line.source, column, UNREAD if isinstance(value, CellError) else value)
        row: Row = {}
        for path, by_period in self._given.items():
            if len(path) > 1 and path[:1] in self._given:
                self._refuse(
                    "fields_clash", f"Give {path[0]!r} in one cell or in parts, not both.", *self._first[path]
                )
            else:
                _put(row, path, self._over_periods(path, by_period))
        return row

    def _take(self, source: Source, column: Column, value: Any) -> None:
        self._first.setdefault(column.path, (source, column))
        period = source.period if column.by_period else None
        pieces = self._given.setdefault(column.path, {}).setdefault(period, {})
        if column.piece not in pieces:
            pieces[column.piece] = value
        elif period is not None:
            self._refuse(
                "repeated_period", f"An earlier row already gives it for period {period}.", source, column
            )
        elif pieces[column.piece] != value and UNREAD not in (value, pieces[column.piece]):
            earlier = f"{shown(pieces[column.piece])} in row {self._first[column.path][0].row}"
            detail = f"{shown(value)} differs from {earlier}, and {column.name!r} has only one value."
            self._refuse("conflict", detail, source, column)

    def _over_periods(self, path: Path, by_period: dict[int | None, Pieces]) -> Any:
        values = {period: self._whole(path, pieces) for period, pieces in by_period.items()}
        if len(values) == 1 and None in values:
            return values[None]
        periods = range(1, self._periods + 1)
        if None not in values and (missing := [str(period) for period in periods if period not in values]):
            rest = "" if self._place.startswith("/limits/") else ", or a row with no period for the rest"
            detail = f"Period {listed(missing)} has no value. Add it{rest}."
            self._refuse("missing_period", detail, *self._first[path])
        return [values.get(period, values.get(None, UNREAD)) for period in periods]

    def _whole(self, path: Path, pieces: Pieces) -> Any:
        if len(pieces) == 1 and None in pieces:
            return pieces[None]
        if any(isinstance(piece, int) for piece in pieces):
            return [
                name for names in pieces.values() for name in (names if isinstance(names, list) else [names])
            ]
        if None in pieces:
            self._refuse(
                "fields_clash", "Give one number, or low, likely and high, not both.", *self._first[path]
            )
            return UNREAD
        return pieces

    def _refuse(self, code: str, detail: str, source: Source, column: Column) -> None:
        self._findings.faults.append(source.fault(code, self._place + pointer(*column.path), detail, column))


def _put(holder: Any, path: Path, value: Any) -> None:
    step, *rest = path
    if isinstance(step, int):
        holder.extend({} for _ in range(step + 1 - len(holder)))
    elif rest:
        holder.setdefault(step, [] if isinstance(rest[0], int) else {})
    if rest:
        _put(holder[step], tuple(rest), value)
    else:
        holder[step] = value

"""Matches a sheet's header to the schema's columns, and splits the rest into lines of cells."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from greenloop.network.faults import Fault, pointer, printable, shown, suggestion
from greenloop.sheets.files.cells import (
    NOTE_MARK,
    Cell,
    CellError,
    Sheet,
    column_letters,
    folded,
    header_position,
    is_blank,
)
from greenloop.sheets.networks.fault_log import FaultLog
from greenloop.sheets.networks.layout import (
    PERIOD,
    SETTINGS,
    CellKind,
    Column,
    column_named,
    described_columns,
    required_columns,
)
from greenloop.sheets.networks.source_map import Source

NAME, VALUE = Column(("name",), CellKind.TEXT), Column(("value",), CellKind.TEXT)

_NOTES = {"note", "notes", "comment", "comments", "remark", "remarks"}


@dataclass(slots=True)
class Line:
    """The filled cells of one row of a sheet."""

    source: Source
    values: list[Any]
    """A value for each column of `source`: the raw cell at first, and its parsed value after `read_lines`."""


def header_column(table: str, header: str) -> Column | None:
    """The column that a header names in a table's sheet, or None."""
    if table == SETTINGS:
        return {column.name: column for column in (NAME, VALUE, PERIOD)}.get(folded(header))
    return column_named(table, header)


class Grid:
    """A sheet whose header is matched to a table's columns. Building it records the header's faults."""

    def __init__(self, table: str, sheet: Sheet, log: FaultLog) -> None:
        self.table, self.sheet, self._findings = table, sheet, log
        top = header_position(sheet.rows, partial(header_column, table))
        self.header_row, header = sheet.rows[top]
        self._warn_of_title(top)
        self._named = {index for index, cell in enumerate(header) if not is_blank(cell)}
        self.columns = self._columns(header)
        self.body = sheet.rows[top + 1 :]
        self.lines = list(self._lines())
        self._refuse_unnamed()
        self._refuse_missing()

    def fault(self, code: str, detail: str, row: int | None, header: str | None) -> Fault:
        """A fault at a row and column of this sheet."""
        place = "" if self.table == SETTINGS else pointer(self.table)
        return Fault(code, place, detail, self.sheet.name, row, header)

    def has(self, field: str) -> bool:
        """Whether the sheet has a column for this field."""
        return any(column.path == (field,) for column in self.columns.values())

    def cells(self) -> Iterator[tuple[int, Column, Cell]]:
        """Each filled cell, with its row and column."""
        for line in self.lines:
            for column, cell in zip(line.source.columns, line.values, strict=True):
                yield line.source.row, column, cell

    def _warn_of_title(self, top: int) -> None:
        for row, cells in self.sheet.rows[:top]:
            if sum(not is_blank(cell) for cell in cells) > 1:
                detail = f"This row is above the header, in row {self.header_row}, and is not read."
                self._findings.warnings.append(self.fault("above_header", detail, row, None))

    def _columns(self, header: list[Cell]) -> dict[int, Column]:
        columns = {}
        for index in sorted(self._named):
            cell = header[index]
            if isinstance(cell, CellError):
                self._findings.add_dropped(
                    self.fault(cell.code, str(cell), self.header_row, column_letters(index))
                )
            elif column := self._column(
                printable(f"{cell:g}" if isinstance(cell, float) else str(cell).strip())
            ):
                columns[index] = column
        return columns

    def _column(self, header: str) -> Column | None:
        if column := header_column(self.table, header):
            return replace(column, header=header)
        if folded(header) in _NOTES:
            detail = f"The column {shown(header)} is taken for notes, and is not read."
            self._findings.warnings.append(self.fault("unknown_column", detail, self.header_row, header))
        elif not header.startswith(NOTE_MARK):
            known = (NAME, VALUE) if self.table == SETTINGS else described_columns(self.table)
            detail = (
                f"There is no column {shown(header)} here.{suggestion(header, (each.name for each in known))}"
            )
            hint = f"To keep a column of your own, start its header with {NOTE_MARK}."
            self._findings.add_dropped(
                self.fault("unknown_column", f"{detail} {hint}", self.header_row, header)
            )
        return None

    def refuse_repeats(self) -> None:
        """Record a fault for each column that stands twice."""
        first: dict[object, Column] = {}
        for column in self.columns.values():
            if first.setdefault((column.path, column.piece), column) is not column:
                detail = f"The column {shown(column.name)} stands twice. Keep one."
                self._findings.add_dropped(
                    self.fault("repeated_column", detail, self.header_row, column.header)
                )

    def _lines(self) -> Iterator[Line]:
        shared: dict[tuple[int, ...], tuple[Column, ...]] = {}
        for row, cells in self.body:
            filled = tuple(k for k in self.columns if k < len(cells) and not is_blank(cells[k]))
            if filled not in shared:
                shared[filled] = tuple(self.columns[k] for k in filled)
            if filled:
                yield Line(Source(self.sheet.name, row, shared[filled]), [cells[k] for k in filled])

    def _refuse_unnamed(self) -> None:
        first: dict[int, int] = {}
        for row, cells in self.body:
            for index, cell in enumerate(cells):
                if index not in self._named and not is_blank(cell):
                    first.setdefault(index, row)
        for index, row in first.items():
            detail = "This cell has no header above it. Name its column, or empty it."
            if self.sheet.separator:
                detail += f" A value that holds {self.sheet.separator!r} must stand in double quotes."
            self._findings.add_dropped(self.fault("unknown_column", detail, row, column_letters(index)))

    def _refuse_missing(self) -> None:
        present = {column.path for column in self.columns.values()}
        for column in (NAME, VALUE) if self.table == SETTINGS else required_columns(self.table):
            if column.path not in present and (self.lines or not self.columns):
                detail = f"The column {column.name!r} is required."
                self._findings.add_dropped(self.fault("missing_column", detail, self.header_row, column.name))

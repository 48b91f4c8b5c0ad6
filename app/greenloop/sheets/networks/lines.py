"""Parses the cells of a network's sheets into values, line by line. A line is one filled row of a sheet."""

from collections import defaultdict
from collections.abc import Iterator, Set
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any

from greenloop.network.faults import shown, suggestion
from greenloop.settings import MAX_PERIODS
from greenloop.sheets.files.cells import NOTE_MARK, Cell, CellError, folded
from greenloop.sheets.files.numbers import Notation
from greenloop.sheets.networks.checks import check_arrangement, guesses
from greenloop.sheets.networks.decimal_marks import MARK_REMEDY, notations
from greenloop.sheets.networks.fault_log import FaultLog
from greenloop.sheets.networks.grid import NAME, VALUE, Grid, Line
from greenloop.sheets.networks.layout import PERIOD, SETTINGS, Column, column_named, described_columns
from greenloop.sheets.networks.values import read_text, read_value


def read_lines(grids: list[Grid], log: FaultLog) -> None:
    """Parse the cells of all sheets into values, in place. An unreadable cell becomes its `CellError`."""
    ids = ids_by_table(grids)
    for grid in grids:
        check_arrangement(grid, log)
        if grid.table == SETTINGS:
            grid.lines = list(setting_lines(grid, log))
        _match_keys(grid, ids)
        log.warnings += guesses(grid)
        grid.refuse_repeats()
    every_id = set().union(*ids.values())
    for grid, notation in notations(grids, log).items():
        for line in grid.lines:
            cells = zip(line.source.columns, line.values, strict=True)
            line.values = [_value(cell, column, notation, every_id) for column, cell in cells]
        if grid.has(PERIOD.name):
            grid.lines = list(_with_periods(grid, log))


def _match_keys(grid: Grid, ids: dict[str, set[str]]) -> None:
    """Let a column such as `Inputs.Steel` name the item `steel`."""
    matched = {
        column: replace(
            column, path=(field, id_meant(str(key), ids["metrics" if field == "metrics" else "items"]))
        )
        for column in grid.columns.values()
        if column.is_keyed
        for field, key in [column.path]
    }
    swapped = cache(lambda columns: tuple(matched.get(column, column) for column in columns))
    grid.columns = {index: matched.get(column, column) for index, column in grid.columns.items()}
    for line in grid.lines if matched else ():
        line.source = line.source._replace(columns=swapped(line.source.columns))


def _value(cell: Cell, column: Column, notation: Notation, ids: Set[str]) -> Any:
    try:
        return read_value(cell, column, notation, ids)
    except CellError as error:
        hint = f" Or {MARK_REMEDY}" * (error.code == "ambiguous_number")
        return CellError(error.code, f"{error}{hint}")


def _with_periods(grid: Grid, log: FaultLog) -> Iterator[Line]:
    """Move each line's period from its values to its source."""
    for line in grid.lines:
        columns = line.source.columns
        at = next((k for k, column in enumerate(columns) if column.path == PERIOD.path), None)
        if at is None:
            yield line
        elif isinstance(period := line.values.pop(at), int) and 1 <= period <= MAX_PERIODS:
            yield Line(
                line.source._replace(columns=columns[:at] + columns[at + 1 :], period=period), line.values
            )
        else:
            code, cause = (
                (period.code, str(period))
                if isinstance(period, CellError)
                else ("out_of_range", f"{shown(period)} is not a period.")
            )
            log.add_dropped(
                line.source.fault(code, "", f"{cause} Periods are numbered 1, 2, 3 and so on.", columns[at])
            )


def ids_by_table(grids: list[Grid]) -> dict[str, set[str]]:
    """The ids in each table's sheets, which must be known before headers and lists of names are read."""
    ids = defaultdict(set)
    for grid in grids:
        if grid.has("id"):
            for cell in (cell for _, column, cell in grid.cells() if column.path == ("id",)):
                with suppress(CellError):  # It is reported when its row is read.
                    ids[grid.table].add(read_text(cell))
    return ids


def id_meant(written: str, ids: set[str]) -> str:
    """The id that a header refers to. Case and spaces count only where they tell two ids apart."""
    with suppress(CellError):
        written = read_text(written)
    alike = [written] if written in ids else [each for each in ids if folded(each) == folded(written)]
    return alike[0] if len(alike) == 1 else written


def setting_lines(grid: Grid, log: FaultLog) -> Iterator[Line]:
    """Turn each name and value of the `settings` sheet into a line whose one column is that setting."""
    headers = {column.path: column for column in grid.columns.values()}
    for line in grid.lines if {NAME.path, VALUE.path} <= headers.keys() else ():
        cells = {column.path: cell for column, cell in zip(line.source.columns, line.values, strict=True)}
        name = str(cells.get(NAME.path, "")).strip()
        column = column_named(SETTINGS, name)
        if column is None and not name.startswith(NOTE_MARK):
            known = (each.name for each in described_columns(SETTINGS))
            detail = f"There is no setting {shown(name)}.{suggestion(name, known)}"
            log.add_dropped(line.source.fault("unknown_field", "", detail, headers[NAME.path]))
        elif column and VALUE.path in cells:
            filled = {replace(column, header=headers[VALUE.path].header): cells[VALUE.path]}
            if PERIOD.path in cells:
                filled[headers[PERIOD.path]] = cells[PERIOD.path]
            yield Line(line.source._replace(columns=tuple(filled)), list(filled.values()))

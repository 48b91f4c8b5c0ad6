"""Turn the cells of every line into values."""

from collections.abc import Iterator, Set
from dataclasses import replace
from functools import cache
from typing import Any

from greenloop.network.faults import shown
from greenloop.settings import MAX_PERIODS
from greenloop.sheets.files.cells import Cell, CellError
from greenloop.sheets.files.numbers import Notation
from greenloop.sheets.networks.arrangement import check_arrangement
from greenloop.sheets.networks.findings import FaultLog
from greenloop.sheets.networks.guesses import guesses
from greenloop.sheets.networks.headers import Grid, Line
from greenloop.sheets.networks.ids import id_meant, ids_by_table
from greenloop.sheets.networks.layout import PERIOD, SETTINGS, Column
from greenloop.sheets.networks.marks import MARK_REMEDY, notations
from greenloop.sheets.networks.settings import setting_lines
from greenloop.sheets.networks.values import read_value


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

"""Cells that are hidden, merged or out of line, so that their user may see something else than is read."""

from collections.abc import Iterator
from itertools import islice, pairwise

from greenloop.network.faults import Fault, shown
from greenloop.sheets.files.cells import NOTE_MARK, Cell, is_blank
from greenloop.sheets.files.numbers import is_number
from greenloop.sheets.networks.findings import FaultLog
from greenloop.sheets.networks.headers import Grid
from greenloop.sheets.networks.layout import PERIOD, CellKind, Column


def check_arrangement(grid: Grid, log: FaultLog) -> None:
    """Record faults and warnings for hidden cells, merged cells, and CSV rows that are too long."""
    log.warnings += _hidden(grid)
    log.warnings += islice(_numbers_merged_down(grid), 1)
    log.faults += _merged_across(grid)
    _check_lengths(grid, log)


def _hidden(grid: Grid) -> Iterator[Fault]:
    hidden = grid.sheet.hidden
    if hidden.sheet and grid.lines:
        detail = f"This sheet is hidden, and is read. To leave it out, start its name with {NOTE_MARK}."
        yield grid.fault("hidden_cells", detail, None, None)
    if rows := [line.source.row for line in grid.lines if line.source.row in hidden.rows]:
        detail = f"Hidden and filtered rows are read: {len(rows):,} here. To leave one out, delete it."
        yield grid.fault("hidden_cells", detail, rows[0], None)
    for column in (column for index, column in grid.columns.items() if index in hidden.columns):
        if any(column in line.source.columns for line in grid.lines):
            detail = f"This column is hidden, and is read. To leave it out, put {NOTE_MARK} before its name."
            yield grid.fault("hidden_cells", detail, grid.header_row, column.header)


def _merges(grid: Grid) -> Iterator[tuple[range, list[Column]]]:
    """The rows and the columns of each merged cell that holds a value of the table."""
    cells = dict(grid.body) if grid.sheet.merged else {}
    for rows, span in grid.sheet.merged:
        columns = [column for index, column in grid.columns.items() if index in span]
        held = [cell for cell in cells.get(rows[0], [])[span.start : span.stop] if not is_blank(cell)]
        if columns and held and not str(held[0]).startswith(NOTE_MARK):
            yield rows, columns


def _numbers_merged_down(grid: Grid) -> Iterator[Fault]:
    for rows, (column, *_) in _merges(grid):
        if len(rows) > 1 and column.kind is CellKind.NUMBER and column.path != PERIOD.path:
            detail = f"This number is merged down to row {rows[-1]}, and counts in full in each row."
            yield grid.fault("merged_cell", detail, rows[0], column.header)


def _merged_across(grid: Grid) -> Iterator[Fault]:
    for rows, (column, *others) in _merges(grid):
        if others:
            detail = f"The cell is merged into {shown(others[0].header)}. Give each column its own cell."
            yield grid.fault("merged_cell", detail, rows[0], column.header)


def _check_lengths(grid: Grid, log: FaultLog) -> None:
    """Report CSV rows longer than the header, which an unquoted comma causes."""
    if grid.sheet.separator != ",":
        return
    width = len(dict(grid.sheet.rows)[grid.header_row])
    longer = [(row, cells) for row, cells in grid.body if len(cells) > width and is_blank(cells[-1])]
    detail = "This row has more cells than the header. A value that holds ',' must stand in double quotes."
    split = [(row, column) for row, cells in longer for column in islice(_split_numbers(grid, cells), 1)]
    if split and len(longer) < len(grid.body):
        log.faults += (grid.fault("long_row", detail, row, column.header) for row, column in split)
    elif longer:
        log.warnings.append(grid.fault("long_row", detail, longer[0][0], None))


def _split_numbers(grid: Grid, cells: list[Cell]) -> Iterator[Column]:
    for index, (left, right) in enumerate(pairwise(cells)):
        column = grid.columns.get(index)
        if column and column.kind is CellKind.NUMBER and left and right and is_number(f"{left},{right}"):
            yield column

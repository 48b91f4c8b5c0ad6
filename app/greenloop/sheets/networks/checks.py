"""Reports where a sheet may not be read as its user means it: hidden or merged cells, and guesses."""

import re
from collections.abc import Callable, Iterator
from itertools import islice, pairwise

from greenloop.network.faults import Fault, shown
from greenloop.sheets.files.cells import NOTE_MARK, Cell, is_blank
from greenloop.sheets.files.numbers import is_number
from greenloop.sheets.networks.fault_log import FaultLog
from greenloop.sheets.networks.grid import Grid
from greenloop.sheets.networks.layout import PERIOD, SETTINGS, CellKind, Column

_TOTAL = re.compile(r"(grand )?totals?:?|sum|summe|gesamt", re.IGNORECASE)
_ROUNDED = re.compile(r"[0-9]([.,][0-9]+)?E\+[0-9]{2}")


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


def guesses(grid: Grid) -> Iterator[Fault]:
    """Warn of each guess made in reading a sheet, such as its encoding, at the first cell that it affects."""
    if page := grid.sheet.code_page:
        detail = f"The file is not UTF-8, and is read as {page}. If {{}} looks wrong, save it as CSV UTF-8."
        yield from islice(_at_cells(grid, "encoding_guessed", detail, lambda _, text: not text.isascii()), 1)
    if grid.has("group"):
        detail = "{} is read as several groups. If it is one, put it in double quotes."
        yield from islice(_at_cells(grid, "comma_in_group", detail, _is_split_at_comma), 1)
    if grid.has("id"):
        detail = "{} is how a spreadsheet shortens a long number. Format ids as text, and type them again."
        yield from islice(_at_cells(grid, "rounded_id", detail, _is_rounded_id), 1)
    if grid.lines and grid.table != SETTINGS:
        yield from _footer(grid)


def _footer(grid: Grid) -> Iterator[Fault]:
    last, above = grid.lines[-1], grid.lines[-2:][0]
    first, at = last.values[0], (last.source.row, last.source.columns[0].header)
    detail = f"{shown(first)} is read like any other row."
    if isinstance(first, str) and _TOTAL.fullmatch(first.strip()):
        yield grid.fault("totals_row", f"{detail} If it sums those above, delete it.", *at)
    elif len(last.values) == 1 < len(above.values) and last.source.row > above.source.row + 1:
        yield grid.fault("footnote", f"{detail} If it is a note, move it above the header.", *at)


def _is_split_at_comma(column: Column, text: str) -> bool:
    return column.path == ("group",) and "," in text and not text.startswith(("[", '"'))


def _is_rounded_id(column: Column, text: str) -> bool:
    return column.path == ("id",) and bool(_ROUNDED.fullmatch(text))


def _at_cells(grid: Grid, code: str, detail: str, applies: Callable[[Column, str], bool]) -> Iterator[Fault]:
    for row, column, cell in grid.cells():
        if isinstance(cell, str) and applies(column, cell.strip()):
            yield grid.fault(code, detail.format(shown(cell)), row, column.header)

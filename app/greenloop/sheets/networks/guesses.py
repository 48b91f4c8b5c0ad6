"""A warning wherever the likeliest of several readings was taken."""

import re
from collections.abc import Callable, Iterator
from itertools import islice

from greenloop.network.faults import Fault, shown
from greenloop.sheets.networks.headers import Grid
from greenloop.sheets.networks.layout import SETTINGS, Column

_TOTAL = re.compile(r"(grand )?totals?:?|sum|summe|gesamt", re.IGNORECASE)
_ROUNDED = re.compile(r"[0-9]([.,][0-9]+)?E\+[0-9]{2}")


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

"""What must be known of all the sheets before a cell can be read: the ids, and the decimal mark."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress

from greenloop.sheets.files.cells import Cell, CellError, folded
from greenloop.sheets.files.numbers import Notation, decimal_marks
from greenloop.sheets.networks.headers import Grid
from greenloop.sheets.networks.layout import DECIMAL_MARK, SETTINGS, Column, Kind
from greenloop.sheets.networks.values import read_text

_MARKS = {"point": ".", "comma": ","}


def ids_by_table(grids: list[Grid]) -> dict[str, set[str]]:
    ids = defaultdict(set)
    for grid in grids:
        if any(column.path == ("id",) for column in grid.columns.values()):
            for cell in (cell for column, cell in _cells(grid) if column.path == ("id",)):
                with suppress(CellError):  # It is reported when its row is read.
                    ids[grid.table].add(read_text(cell))
    return ids


def id_meant(written: str, ids: set[str]) -> str:
    """In a header, case and spaces count only where they tell two ids apart."""
    with suppress(CellError):
        written = read_text(written)
    alike = [written] if written in ids else [each for each in ids if folded(each) == folded(written)]
    return alike[0] if len(alike) == 1 else written


def notations(grids: list[Grid]) -> dict[Grid, Notation]:
    """A sheet's own numbers show its mark. If none does, those of sheets that were saved alike do."""
    if declared := _declared_mark(grids):
        return dict.fromkeys(grids, Notation(frozenset(declared)))
    own = {grid: decimal_marks(_number_texts(grid)) for grid in grids}
    return {grid: Notation(own[grid] or _borrowed(grid, own), grid.sheet.separator == ",") for grid in grids}


def _declared_mark(grids: list[Grid]) -> str | None:
    settings = (cell for grid in grids if grid.table == SETTINGS for cell in _cells(grid))
    words = [str(cell).strip().casefold() for column, cell in settings if column.path == DECIMAL_MARK.path]
    return _MARKS.get(words[0]) if words else None


def _borrowed(grid: Grid, own: dict[Grid, frozenset[str]]) -> frozenset[str]:
    marks = frozenset().union(*(own[other] for other in own if other.sheet.separator == grid.sheet.separator))
    # Commas between its cells speak for a point, so another file's decimal comma leaves a doubt.
    return marks | {"."} if marks and grid.sheet.separator == "," else marks


def _number_texts(grid: Grid) -> Iterator[str]:
    for column, cell in _cells(grid):
        if column.kind is Kind.NUMBER and isinstance(cell, str) and not cell.lstrip().startswith(("[", "{")):
            yield from cell.split(";")


def _cells(grid: Grid) -> Iterator[tuple[Column, Cell]]:
    for line in grid.lines:
        yield from zip(line.source.columns, line.values, strict=True)

"""Detects the decimal mark of each sheet."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

from greenloop.network.faults import Fault, shown
from greenloop.sheets.files.numbers import Notation, decimal_marks, depends_on_mark
from greenloop.sheets.networks.fault_log import FaultLog
from greenloop.sheets.networks.grid import Grid
from greenloop.sheets.networks.layout import DECIMAL_MARK, SETTINGS, CellKind, Column

MARK_REMEDY = "set decimal_mark to point or comma in settings."

_MARKS = {"point": ".", "comma": ","}
_CUSTOMARY = {",": frozenset("."), ";": frozenset(",")}
"""The decimal mark that a spreadsheet saves with each CSV delimiter."""

Texts = dict[Column, dict[str, int]]
"""A sheet's numbers that are text, by column, each with its first row."""


def notations(grids: list[Grid], log: FaultLog) -> dict[Grid, Notation]:
    """Each sheet's decimal mark: as declared, or from its own numbers, or from similar sheets."""
    if declared := _declared_mark(grids):
        return dict.fromkeys(grids, Notation(frozenset(declared)))
    texts = {grid: _number_texts(grid) for grid in grids}
    own = {grid: decimal_marks(text for each in texts[grid].values() for text in each) for grid in grids}
    found = {grid: Notation(own[grid] or _borrowed(grid, own), grid.sheet.separator == ",") for grid in grids}
    for grid, notation in found.items():
        if len(notation.marks) == 1 and notation.marks != _CUSTOMARY.get(grid.sheet.separator or ""):
            log.warnings += islice(_guesses(grid, texts[grid], notation), 1)
    return found


def _declared_mark(grids: list[Grid]) -> str | None:
    cells = (cell for grid in grids if grid.table == SETTINGS for cell in grid.cells())
    words = [str(cell).strip().casefold() for _, column, cell in cells if column.path == DECIMAL_MARK.path]
    return _MARKS.get(words[0]) if words else None


def _borrowed(grid: Grid, own: dict[Grid, frozenset[str]]) -> frozenset[str]:
    marks = frozenset().union(*(own[other] for other in own if other.sheet.separator == grid.sheet.separator))
    # Commas between its cells speak for a point, so another file's decimal comma leaves a doubt.
    return marks | {"."} if marks and grid.sheet.separator == "," else marks


def _number_texts(grid: Grid) -> Texts:
    texts: Texts = defaultdict(dict)
    for row, column, cell in grid.cells():
        if (
            column.kind is CellKind.NUMBER
            and isinstance(cell, str)
            and not cell.lstrip().startswith(("[", "{"))
        ):
            for text in cell.split(";"):
                texts[column].setdefault(text.strip(), row)
    return texts


def _guesses(grid: Grid, texts: Texts, notation: Notation) -> Iterator[Fault]:
    """Warn of ambiguous numbers that are read by the decimal mark of other columns.

    Those may mislead: coordinates are often pasted in with points, whatever the rest uses.
    """
    for column, rows in texts.items():
        if (text := next(filter(depends_on_mark, rows), None)) and not decimal_marks(rows):
            detail = (
                f"{shown(text)} is read as {notation.number(text):g}, by the decimal mark of other columns. "
                f"If that is wrong, {MARK_REMEDY}"
            )
            yield grid.fault("decimal_mark_guessed", detail, rows[text], column.header)

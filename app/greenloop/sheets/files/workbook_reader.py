"""Reads the sheets of an xlsx workbook as their user sees them."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from xml.etree.ElementTree import ParseError
from zipfile import ZipFile

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from greenloop.network.faults import InvalidInputError
from greenloop.sheets.files.archive import require_intact
from greenloop.sheets.files.cells import Cell, CellError, Sheet, TooLargeError, file_refusal, is_blank
from greenloop.sheets.files.workbook_xml import Address, WorkbookXml


class WorkbookReader:
    """An open xlsx workbook: calamine's values, corrected from the workbook's own XML."""

    def __init__(self, data: bytes, archive: ZipFile) -> None:
        require_intact(archive)
        with _damage_explained():
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            self._markup = WorkbookXml(archive)
        self.names = self._book.sheet_names
        self._visible = {
            each.name for each in self._book.sheets_metadata if each.visible == SheetVisibleEnum.Visible
        }

    def sheet(self, name: str) -> Sheet:
        """Read the sheet with this name, one of `names`."""
        with _damage_explained():
            corrections, hidden = self._markup.of_sheet(name, name not in self._visible)
            sheet = self._book.get_sheet_by_name(name)
            grid = [list(map(_cell, row)) for row in sheet.to_python(skip_empty_area=False)]
        for address, cell in corrections.items():
            _put(grid, address, cell)
        corners = sheet.merged_cell_ranges or ()
        for first, last in corners:
            _fill_down(grid, first, last)
        rows = [(k, row) for k, row in enumerate(grid, start=1) if not all(map(is_blank, row))]
        return Sheet(name, rows, hidden=hidden, merged=[_span(*each) for each in corners])


@contextmanager
def _damage_explained() -> Iterator[None]:
    try:
        yield
    except InvalidInputError:
        raise
    except (CalamineError, ParseError, LookupError, OverflowError, ValueError, OSError) as error:
        if "Cell limit" in str(error):
            raise TooLargeError(
                "A sheet spans too many cells. Look for a stray cell far from its table."
            ) from None
        raise file_refusal(f"The workbook is damaged: {error}. Open it and save it again.") from None


def _cell(value: Any) -> Cell:
    if isinstance(value, str | float | bool):
        return value
    if isinstance(value, int):
        return float(value)
    return CellError(
        "date_cell",
        f"The cell holds the date or time {value}, which a spreadsheet makes of entries such as 1-2 or 1.5. "
        "Format it as text or as a number, and type it again.",
    )


def _put(grid: list[list[Cell]], address: Address, cell: Cell) -> None:
    row, column = address
    grid.extend([] for _ in range(row + 1 - len(grid)))
    grid[row] += [""] * (column + 1 - len(grid[row]))
    grid[row][column] = cell


def _span(first: Address, last: Address) -> tuple[range, range]:
    return range(first[0] + 1, max(first[0], last[0]) + 2), range(first[1], last[1] + 1)


def _fill_down(grid: list[list[Cell]], first: Address, last: Address) -> None:
    """Copy the value of a cell that is merged over several rows into each of them."""
    top, column = first
    if top < len(grid) and column < len(grid[top]):
        for row in range(top + 1, min(last[0] + 1, len(grid))):
            if not all(map(is_blank, grid[row])):
                _put(grid, (row, column), grid[top][column])

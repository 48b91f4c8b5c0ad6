"""What calamine does not tell of a workbook, taken from its XML.

It gives an error cell or a formula without a result as empty, and 7 formatted as 007 as 7.
"""

import io
import posixpath
import re
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from greenloop.network.faults import Fault, InvalidInputError, shown
from greenloop.sheets.files.archive import unpacked
from greenloop.sheets.files.cells import Cell, CellError, Padded, column_letters

WORKBOOK = "xl/workbook.xml"

Address = tuple[int, int]
"""Row and column, from 0."""

_FORMULA_OR_ERROR = re.compile(rb"""[<:]f[\s>/]|t=["']e["']""")
_EXTENT = re.compile(rb"dimension ref=.(?:\w+:)?([A-Z]+[0-9]+)")
_ADDRESS = re.compile(r"([A-Z]{1,3})([0-9]+)")
_LARGE_AREA = 2_000_000
_LEAST_DENSITY = 0.01


class Markup:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        book = self._xml(WORKBOOK)
        targets = {each.get("Id"): each.get("Target", "") for each in self._xml("xl/_rels/workbook.xml.rels")}
        self._paths = {
            sheet.get("name"): posixpath.normpath(posixpath.join("/xl", targets[value])).lstrip("/")
            for sheet in book.iterfind("{*}sheets/{*}sheet")
            for key, value in sheet.items()
            if key.endswith("}id")
        }
        # A program that writes formulas stores 0 for each, and asks the spreadsheet to calculate them.
        self._uncalculated = any(
            each.get("fullCalcOnLoad") in ("1", "true") for each in book.iterfind("{*}calcPr")
        )
        self._widths = (
            _padded_styles(self._xml("xl/styles.xml")) if "xl/styles.xml" in archive.namelist() else {}
        )

    def _xml(self, path: str) -> Element:
        return ElementTree.fromstring(unpacked(self._archive, path))

    def corrections(self, sheet: str) -> dict[Address, Cell]:
        """Also refuses a sheet so sparse that calamine, which fills the whole rectangle, would choke."""
        data = unpacked(self._archive, self._paths[sheet])
        if not (self._widths or _FORMULA_OR_ERROR.search(data) or _may_be_large(data)):
            return {}
        found, filled = {}, []
        for address, element in _filled_cells(data):
            filled.append(address)
            if (cell := self._corrected(element)) is not None:
                found[address] = cell
        _refuse_if_sparse(sheet, filled)
        return found

    def _corrected(self, cell: Element) -> Cell | None:
        kind, value = cell.get("t", "n"), cell.findtext("{*}v")
        if kind == "e":
            return error_cell(value or "")
        missing = value is None or (not value and kind != "str") or (value == "0" and self._uncalculated)
        if missing and kind != "inlineStr" and cell.find("{*}f") is not None:
            detail = "Its formula has no saved result. Open the workbook, recalculate it and save it."
            return CellError("uncalculated_formula", detail)
        if kind == "n" and value and value.isdecimal() and cell.get("s") in self._widths:
            padded = Padded(value)
            padded.shown = value.zfill(self._widths[cell.get("s")])
            return padded
        return None


def error_cell(shows: str) -> CellError:
    return CellError("error_cell", f"The cell shows the error {shown(shows)}. Mend its formula, or empty it.")


def _padded_styles(styles: Element) -> dict[str | None, int]:
    """For each style whose number format is a row of zeros, how many."""
    codes = {each.get("numFmtId"): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/*")}
    used = (codes.get(style.get("numFmtId"), "") for style in styles.iterfind("{*}cellXfs/*"))
    return {str(index): len(code) for index, code in enumerate(used) if re.fullmatch("00+", code)}


def _may_be_large(data: bytes) -> bool:
    extent = _EXTENT.search(data[:2000])
    return not extent or _area(_address(extent[1].decode())) > _LARGE_AREA


def _area(corner: Address) -> int:
    return (corner[0] + 1) * (corner[1] + 1)


def _filled_cells(data: bytes) -> Iterator[tuple[Address, Element]]:
    """A row or cell that does not give its address follows the one before."""
    row = -1
    for _, element in ElementTree.iterparse(io.BytesIO(data)):
        if element.tag.endswith("}row"):
            row, column = int(element.get("r", row + 2)) - 1, -1
            for cell in element:
                row, column = _address(cell.attrib["r"]) if "r" in cell.attrib else (row, column + 1)
                if len(cell):
                    yield (row, column), cell
            element.clear()


def _address(name: str) -> Address:
    letters, digits = _ADDRESS.findall(name)[0]
    return int(digits) - 1, sum((ord(each) - ord("@")) * 26**k for k, each in enumerate(letters[::-1])) - 1


def _refuse_if_sparse(sheet: str, filled: list[Address]) -> None:
    area = _area((max(filled)[0], max(column for _, column in filled))) if filled else 0
    if area > _LARGE_AREA and len(filled) < _LEAST_DENSITY * area:
        row, column = max(filled, key=_area)
        detail = "This cell lies far from all the others. Delete it, or move it into the table."
        raise InvalidInputError([Fault("stray_cell", "", detail, sheet, row + 1, column_letters(column))])

"""Reads from a workbook's XML what calamine does not tell.

Calamine gives an error cell or a formula without a result as empty, 7 formatted as 007 as 7, and no hidden
rows. It also allocates a sheet's whole rectangle, however few cells are filled.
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
from greenloop.sheets.files.cells import MAX_COLUMNS, Cell, CellError, Hidden, Padded, column_letters

WORKBOOK = "xl/workbook.xml"

_STYLES = "xl/styles.xml"
_FORMULA_OR_ERROR = re.compile(rb"""[<:]f[\s>/]|t=["']e["']""")
_HIDDEN = re.compile(rb"""[<:](row|col)(\s[^>]*?\bhidden=["'](?:1|true)[^>]*)""")
_POSITION = re.compile(rb"""\s(r|min|max)=["']([0-9]+)""")
_MISLEADING_FORMAT = re.compile(r'^00+$|\\%|"\s*%\s*"')
"""Number formats that show something else than the value: leading zeros, or a literal percent sign."""

Address = tuple[int, int]
"""A cell's row and column, both from 0."""
_EXTENT = re.compile(rb"dimension ref=.(?:\w+:)?([A-Z]+[0-9]+)")
_ADDRESS = re.compile(r"([A-Z]{1,3})([0-9]+)")
_LARGE_AREA = 2_000_000
_MIN_DENSITY = 0.01


class WorkbookXml:
    """Reads a workbook's XML for error cells, unsaved formulas, misleading formats and hidden rows."""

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
        has_styles = _STYLES in archive.namelist()
        self._formats = dict(_misleading_formats(self._xml(_STYLES))) if has_styles else {}

    def _xml(self, path: str) -> Element:
        return ElementTree.fromstring(unpacked(self._archive, path))

    def of_sheet(self, sheet: str, is_hidden: bool) -> tuple[dict[Address, Cell], Hidden]:
        """The corrected values of the cells that calamine misreads in a sheet, and what the sheet hides."""
        data = unpacked(self._archive, self._paths[sheet])
        return self._corrections(sheet, data), Hidden(is_hidden, *_hidden_lines(data))

    def _corrections(self, sheet: str, data: bytes) -> dict[Address, Cell]:
        """The corrected cells of a sheet by address. It refuses a sheet too sparse for calamine to load."""
        if not (self._formats or _FORMULA_OR_ERROR.search(data) or may_be_large(data)):
            return {}
        found, filled = {}, []
        for address, element in filled_cells(data):
            filled.append(address)
            if (cell := self._corrected(element)) is not None:
                found[address] = cell
        refuse_if_sparse(sheet, filled)
        return found

    def _corrected(self, cell: Element) -> Cell | None:
        kind, value = cell.get("t", "n"), cell.findtext("{*}v")
        if kind == "e":
            return error_cell(value or "")
        missing = value is None or (not value and kind != "str") or (value == "0" and self._uncalculated)
        if missing and kind != "inlineStr" and cell.find("{*}f") is not None:
            detail = "Its formula has no saved result. Open the workbook, recalculate it and save it."
            return CellError("uncalculated_formula", detail)
        code = self._formats.get(cell.get("s", ""))
        return _as_formatted(value, code) if code and value and kind == "n" else None


def error_cell(shows: str) -> CellError:
    """The CellError for a cell that shows a spreadsheet error, such as #N/A."""
    return CellError("error_cell", f"The cell shows the error {shown(shows)}. Mend its formula, or empty it.")


def _as_formatted(value: str, code: str) -> Cell | None:
    if "%" in code:
        detail = f"The cell shows {value}% but holds {value}. Format it as a percentage, and type it again."
        return CellError("ambiguous_percent", detail) if float(value) else None
    padded = Padded(value)
    padded.shown = value.zfill(len(code))
    return padded if value.isdecimal() else None


def _misleading_formats(styles: Element) -> Iterator[tuple[str, str]]:
    """The style index and code of each number format that `_MISLEADING_FORMAT` matches."""
    codes = {each.get("numFmtId"): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/*")}
    for index, style in enumerate(styles.iterfind("{*}cellXfs/*")):
        if _MISLEADING_FORMAT.search(code := codes.get(style.get("numFmtId"), "")):
            yield str(index), code


def _hidden_lines(data: bytes) -> tuple[set[int], set[int]]:
    rows: set[int] = set()
    columns: set[int] = set()
    for tag, attributes in _HIDDEN.findall(data) if b"hidden=" in data else ():
        at = {name: int(number) for name, number in _POSITION.findall(attributes)}
        if tag == b"row":
            rows.add(at.get(b"r", 0))
        else:
            columns.update(range(at[b"min"] - 1, min(at[b"max"], MAX_COLUMNS)))
    return rows, columns


def may_be_large(data: bytes) -> bool:
    """Whether a sheet's XML declares a very large range of cells, or none."""
    extent = _EXTENT.search(data[:2000])
    return not extent or _area(_address(extent[1].decode())) > _LARGE_AREA


def _area(corner: Address) -> int:
    return (corner[0] + 1) * (corner[1] + 1)


def filled_cells(data: bytes) -> Iterator[tuple[Address, Element]]:
    """The address and element of each filled cell in a sheet's XML.

    One without an address follows the last.
    """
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


def refuse_if_sparse(sheet: str, filled: list[Address]) -> None:
    """Raise InvalidInputError at the farthest cell of a sheet whose few cells span a very large range."""
    area = _area((max(filled)[0], max(column for _, column in filled))) if filled else 0
    if area > _LARGE_AREA and len(filled) < _MIN_DENSITY * area:
        row, column = max(filled, key=_area)
        detail = "This cell lies far from all the others. Delete it, or move it into the table."
        raise InvalidInputError([Fault("stray_cell", "", detail, sheet, row + 1, column_letters(column))])

"""Where the cells of a sheet's XML lie."""

import io
import re
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from greenloop.network.faults import Fault, InvalidInputError
from greenloop.sheets.files.cells import column_letters

Address = tuple[int, int]
"""A cell's row and column, both from 0."""

_EXTENT = re.compile(rb"dimension ref=.(?:\w+:)?([A-Z]+[0-9]+)")
_ADDRESS = re.compile(r"([A-Z]{1,3})([0-9]+)")
_LARGE_AREA = 2_000_000
_MIN_DENSITY = 0.01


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

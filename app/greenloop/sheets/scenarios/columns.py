"""The columns of the sheet `scenarios`, which has a row for each change, and the parsing of their cells."""

import re
from typing import Any

from greenloop.network.faults import shown
from greenloop.network.schema.instance import KEY_FIELDS
from greenloop.sheets.files.cells import Cell, CellError, folded
from greenloop.sheets.files.numbers import Notation, is_number, parse_boolean
from greenloop.sheets.networks.values import read_names, read_number, read_text

KEYS = tuple(dict.fromkeys(["id", *(field for fields in KEY_FIELDS.values() for field in fields)]))
"""The columns that make up a change's `where`."""
OF_SCENARIO = ("name", "probability")
COLUMNS = (*OF_SCENARIO, "table", *KEYS, "field", "set", "scale", "periods", "complement")
NUMBERS = ("probability", "set", "scale")

_BY_HEADER = (
    {folded(name): name for name in COLUMNS} | {f"where{key}": key for key in KEYS} | {"scenario": "name"}
)
_PERIODS = re.compile(r"([0-9]{1,4})(?:\.0+)?(?:\s*[-\u2013]\s*([0-9]{1,4}))?")


def column_named(header: str) -> str | None:
    return _BY_HEADER.get(folded(header))


def read_cell(column: str, cell: Cell, notation: Notation) -> Any:
    """Parse a cell as its column's type. Raises CellError if it cannot be read."""
    if column in (*KEYS, "complement"):
        return read_names(cell, frozenset())
    if column == "periods":
        return _periods(read_text(cell))
    if column == "set":
        return _any_value(cell, notation)
    if column in NUMBERS:
        return read_number(cell, notation)
    return read_text(cell).casefold() if column == "table" else read_text(cell)


def _periods(text: str) -> list[int]:
    spans = [_PERIODS.fullmatch(part.strip()) for part in re.split(r"[;,]", text.strip("[]"))]
    if not all(span and int(span[1]) <= int(span[2] or span[1]) for span in spans):
        raise CellError("wrong_type", f"{shown(text)} must be periods, such as 3, or 1; 2, or 4-6.")
    return [period for span in spans if span for period in range(int(span[1]), int(span[2] or span[1]) + 1)]


def _any_value(cell: Cell, notation: Notation) -> Any:
    """A field may take a number, one for each period, JSON, a word, or true or false."""
    if not isinstance(cell, str):
        return cell if isinstance(cell, bool) else read_number(cell, notation)
    if is_number(cell) or ";" in cell or cell.lstrip().startswith(("[", "{")):
        return read_number(cell, notation, by_period=True)
    text = read_text(cell)
    return parse_boolean(text.casefold())

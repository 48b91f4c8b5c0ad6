"""Parses a cell of a network's sheet as the type of value that its column holds."""

import json
import re
from collections.abc import Set
from contextlib import suppress
from typing import Any

from greenloop.network.document import parse_json
from greenloop.network.faults import InvalidInputError, shown
from greenloop.sheets.files.cells import Cell, CellError, Padded
from greenloop.sheets.files.numbers import Notation, int_if_exact, parse_boolean
from greenloop.sheets.files.workbook_xml import error_cell
from greenloop.sheets.networks.layout import CellKind, Column
from greenloop.sheets.networks.texts import as_seen

_SAVED_ERROR = re.compile(r"#(N/A|NV|NAME\?|[A-Z/0]{3,9}!)")
_BETWEEN_NAMES = re.compile(r"[;,\n]")


def read_value(cell: Cell, column: Column, notation: Notation, ids: Set[str]) -> Any:
    """Parse a cell as its column's type. Raises CellError if it cannot be read."""
    if column.kind is CellKind.NUMBER:
        return read_number(cell, notation, column.by_period)
    if column.kind is CellKind.NAMES:
        return read_names(cell, frozenset() if column.path == ("group",) else ids)
    text = read_text(cell)
    if column.kind is CellKind.BOOLEAN:
        return parse_boolean(text)
    if column.kind is CellKind.TEXT:
        return text
    return _json(text) if column.kind is CellKind.NESTED or text.startswith("{") else text.casefold()


def read_text(cell: Cell) -> str:
    """Parse a cell as text, without the spaces around it unless it stands in double quotes."""
    text = _as_shown(cell)
    with suppress(ValueError):
        return json.loads(text) if text.startswith('"') else text
    return text


def read_names(cell: Cell, ids: Set[str]) -> str | list[str]:
    """Parse a cell as one name or a list of names. A cell that is a known id as a whole is never split."""
    text = _as_shown(cell)
    if text.startswith(("[", '"')):
        with suppress(ValueError, RecursionError):
            written = json.loads(text)
            if all(isinstance(name, str) for name in written):
                return written
    if text in ids or not _BETWEEN_NAMES.search(text):
        return text
    parts = [part.strip() for part in re.split(r"[;\n]", text)]
    names = [
        name.strip()
        for part in parts
        for name in ([part] if part in ids else part.split(","))
        if name.strip()
    ]
    return names[0] if len(names) == 1 else names


def read_number(cell: Cell, notation: Notation, by_period: bool = False) -> Any:
    """Parse a cell as a number or, with `by_period`, also as a list of numbers or as JSON."""
    if isinstance(cell, float):
        return int_if_exact(cell)
    text = _as_shown(cell)
    if by_period and text.startswith(("[", "{")):
        return _json(text)
    if by_period and ";" in text:
        return [notation.number(part.strip()) for part in text.split(";")]
    return notation.number(text)


def _as_shown(cell: Cell) -> str:
    if isinstance(cell, str):
        text = cell.strip()
        if text.startswith("#") and _SAVED_ERROR.fullmatch(text):
            raise error_cell(text)
        return text if text.isascii() or text.startswith(("[", '"')) else as_seen(text)
    if isinstance(cell, CellError):
        raise cell
    if isinstance(cell, bool):
        return str(cell).upper()
    if abs(cell) >= 1e15:
        detail = f"The number {cell:g} has lost its last digits. Format the cell as text, and type it again."
        raise CellError("rounded_id", detail)
    return cell.shown if isinstance(cell, Padded) else f"{cell:.15g}"


def _json(text: str) -> Any:
    try:
        return parse_json(text.encode())
    except InvalidInputError:
        detail = f"{shown(text)} is not JSON. Give each part a column of its own, as in inputs.steel."
        raise CellError("wrong_type", detail) from None

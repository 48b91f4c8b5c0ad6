"""Reads CSV as any spreadsheet saves it, and writes it safe from formula injection."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

from greenloop.network.faults import Fault, InvalidInputError, shown
from greenloop.sheets.files.cells import (
    HEADER_WITHIN,
    Cell,
    CellError,
    IsColumnName,
    Rows,
    Sheet,
    known_names,
)
from greenloop.sheets.files.encodings import UNDECODED, Decoded

_SEPARATORS = ",;\t|"
_DECLARED_SEPARATOR = re.compile(r'"?sep=(?P<separator>[,;\t|])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_FORMULA_STARTS = ("=", "+", "-", "@")
_TEXT_FORMULA = re.compile(r'="([^"]*)"')


def csv_bytes(headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    """A table as CSV in UTF-8. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_written, headings))
    writer.writerows(map(_written, row) for row in rows)
    return text.getvalue().encode()


def _written(value: Any) -> Any:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, str) and _needs_quote(value):
        return "'" + value  # A spreadsheet would otherwise run the id as a formula.
    return value


def _needs_quote(text: str) -> bool:
    """Whether a text could be run as a formula. One that looks escaped is escaped again, to round-trip."""
    return text.lstrip("'").lstrip().startswith(_FORMULA_STARTS)


def read_csv(name: str, decoded: Decoded, is_column: IsColumnName) -> Sheet:
    """Parse CSV text as a sheet. Its delimiter is the declared one, or that which gives known columns."""
    text = decoded.text.removesuffix("\x1a")
    if declared := _DECLARED_SEPARATOR.match(text):
        text, separator = text[declared.end() :], declared["separator"]
    else:
        separator = _separator(text[:100_000], is_column)
    read = _cell_or_error if UNDECODED.search(text) else _cell
    rows: Rows = [(number, list(map(read, cells))) for number, cells in _rows(name, text, separator)]
    return Sheet(name, rows, separator, decoded.code_page)


def _separator(text: str, is_column: IsColumnName) -> str:
    """Detect the delimiter: the one that gives the most known column names in one row."""
    first = text.partition("\n")[0].strip().split(",")
    if all(map(is_column, first)) and (len(first) > 1 or first == ["id"]):
        return ","
    return max(_SEPARATORS, key=lambda each: _header_size(text, each, is_column))


def _header_size(text: str, separator: str, is_column: IsColumnName) -> int:
    most = 0
    with suppress(InvalidInputError):
        for _, cells in islice(_rows("", text, separator), HEADER_WITHIN):
            most = max(most, known_names(cells, is_column))
    return most


def _rows(name: str, text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    number = 0
    # After a space, a quotation mark would not hold its cell together.
    is_spaced = f"{separator} " in text[:1000].partition("\n")[0]
    try:
        lines = io.StringIO(text, newline="")
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=is_spaced, strict=True)
        for number, cells in enumerate(reader, start=1):
            if any(map(str.strip, cells)):
                yield number, cells
    except csv.Error as error:
        detail = f"Not CSV at line {number + 1}: {error}. Look for a quotation mark that is not closed."
        raise InvalidInputError([Fault("invalid_csv", "", detail, name, number + 1)]) from None


def _cell(text: str) -> Cell:
    if text.startswith("'") and _needs_quote(text):
        return text[1:]
    # Exports write ="007" so that a spreadsheet keeps the zeros.
    return kept[1] if text.startswith("=") and (kept := _TEXT_FORMULA.fullmatch(text)) else text


def _cell_or_error(text: str) -> Cell:
    if not UNDECODED.search(text):
        return _cell(text)
    detail = f"{shown(UNDECODED.sub('?', text))} has letters whose code page cannot be told."
    return CellError("invalid_encoding", f"{detail} Save the file as CSV UTF-8.")

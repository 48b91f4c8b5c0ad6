"""The tables of a plan, and their CSV form."""

import csv
import io
import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from greenloop.network.document import Row, encoding_refusal
from greenloop.network.faults import Fault, InvalidInputError, shown, suggestion
from greenloop.plan.schema import REQUIRED
from greenloop.plan.tables import COLUMNS

NULLABLE_COLUMNS = frozenset({"of"})

_FORMULA_STARTS = ("=", "+", "-", "@")
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}


def to_csv(table: str, rows: Iterable[Sequence[Any]]) -> bytes:
    return csv_bytes([column.name for column in COLUMNS[table]], rows)


def csv_bytes(headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(headings)
    writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue().encode()


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, str) and _needs_quote(value):
        return "'" + value  # A spreadsheet would otherwise run the id as a formula.
    return value


def _needs_quote(text: str) -> bool:
    """An id that looks quoted is quoted again, so that it is read back as it was."""
    return text.lstrip("'").lstrip().startswith(_FORMULA_STARTS)


def from_csv(table: str, data: bytes) -> dict[int, Row]:
    """Each row by its line. A cell that is not of its column's kind stays text, for `read_plan` to refuse."""
    lines = _lines(data)
    header = [name.strip() for name in lines.pop(min(lines))] if lines else []
    kinds = {column.name: column.kind for column in COLUMNS[table]}
    faults = list(_header_faults(table, header, list(kinds))) or [
        Fault("wrong_length", "", f"Line {line} has {len(cells)} cells, but the header has {len(header)}.")
        for line, cells in lines.items()
        if len(cells) != len(header)
    ]
    if faults:
        raise InvalidInputError(faults)
    return {
        line: {name: _value(cell, kinds[name]) for name, cell in zip(header, cells, strict=True) if cell}
        for line, cells in lines.items()
    }


def _lines(data: bytes) -> dict[int, list[str]]:
    try:
        reader = csv.reader(io.StringIO(data.decode(json.detect_encoding(data)), newline=""), strict=True)
        numbered = ((reader.line_num, cells) for cells in reader)
        return {line: cells for line, cells in numbered if any(map(str.strip, cells))}
    except UnicodeDecodeError as error:
        raise encoding_refusal(error) from None
    except csv.Error as error:
        detail = f"Not CSV at line {reader.line_num}: {error}."
        raise InvalidInputError([Fault("invalid_csv", "", detail)]) from None


def _header_faults(table: str, header: list[str], known: list[str]) -> Iterator[Fault]:
    if not header:
        yield Fault("invalid_csv", "", "The file is empty. Its first line must name the columns.")
    elif len(header) == 1 and {";", "\t"} & set(header[0]):
        yield Fault("invalid_csv", "", "The columns must be separated by commas.")
    else:
        for place, name in enumerate(header):
            if name not in known:
                yield Fault(
                    "unknown_field", "", f"There is no column {shown(name)}.{suggestion(name, known)}"
                )
            elif name in header[:place]:
                yield Fault("repeated_field", "", f"The column {name!r} stands twice. Keep one.")
        for name in REQUIRED[table]:
            if name not in header:
                yield Fault("missing_field", "", f"The column {name!r} is required.")


def _value(cell: str, kind: type) -> Any:
    if kind is str:
        return cell[1:] if cell[0] == "'" and _needs_quote(cell) else cell
    if kind is bool:
        return _TRUTHS.get(cell.strip().lower(), cell)
    try:
        number = float(cell)
    except ValueError:
        return cell
    return int(number) if kind is int and number.is_integer() else number

"""Writes and reads a plan's tables as CSV."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from greenloop.network.document import Row
from greenloop.network.faults import Fault, InvalidInputError, input_error, shown, suggestion
from greenloop.plan.columns import columns_of
from greenloop.plan.input.schema import REQUIRED
from greenloop.sheets.files.cells import NOTE_MARK, Cell, CellError, Rows, folded, header_position, is_blank
from greenloop.sheets.files.delimited import csv_bytes, read_csv
from greenloop.sheets.files.encodings import decode
from greenloop.sheets.files.numbers import Notation, decimal_marks, parse_boolean

NULLABLE_COLUMNS = frozenset({"of"})


def to_csv(table: str, rows: Iterable[Sequence[Any]], *, by_scenario: bool = False) -> bytes:
    """One table of a plan as CSV. The cells are in the order of its columns."""
    return csv_bytes([column.name for column in columns_of(table, by_scenario=by_scenario)], rows)


def from_csv(table: str, data: bytes) -> dict[int, Row]:
    """Parse a plan's table from CSV, as records by line number.

    A cell of the wrong type stays text, for `read_plan` to refuse.
    """
    kinds = {column.name: column.kind for column in columns_of(table, by_scenario=True)}
    names = {folded(name): name for name in kinds}
    sheet = read_csv(table, decode({table: data})[table], lambda cell: folded(cell) in names)
    header, rows = _under_header(sheet.rows, names)
    read = {k: name for k, name in enumerate(header) if name and not name.startswith(NOTE_MARK)}
    faults = list(_header_faults(table, list(read.values()), list(kinds))) or list(_row_faults(header, rows))
    if faults:
        raise InvalidInputError(faults)
    numbers = (str(cells[k]) for k, name in read.items() if kinds[name] is float for _, cells in rows)
    notation = Notation(decimal_marks(numbers), sheet.separator == ",")
    return {
        line: {
            name: _value(cells[k], kinds[name], notation, f"Line {line}, column {name}")
            for k, name in read.items()
            if cells[k] and (kinds[name] is str or not is_blank(cells[k]))
        }
        for line, cells in rows
    }


def _under_header(rows: Rows, names: dict[str, str]) -> tuple[list[str], Rows]:
    if not rows:
        return [], []
    top = header_position(rows, lambda cell: folded(cell) in names)
    return [names.get(folded(str(cell)), str(cell).strip()) for cell in rows[top][1]], rows[top + 1 :]


def _row_faults(header: list[str], rows: Rows) -> Iterator[Fault]:
    unnamed = [k for k, name in enumerate(header) if not name]
    for line, cells in rows:
        if len(cells) != len(header):
            detail = f"Line {line} has {len(cells)} cells, but the header has {len(header)}."
            yield Fault("wrong_length", "", detail)
        elif not all(is_blank(cells[k]) for k in unnamed):
            yield Fault("unknown_field", "", f"Line {line} has a cell with no header above it.")


def _header_faults(table: str, header: list[str], known: list[str]) -> Iterator[Fault]:
    if not header:
        yield Fault("invalid_csv", "", "The file is empty. Its first line must name the columns.")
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


def _value(cell: Cell, kind: type, notation: Notation, place: str) -> Any:
    try:
        if isinstance(cell, CellError):
            raise cell
        return (
            cell
            if kind is str
            else parse_boolean(str(cell))
            if kind is bool
            else notation.number(str(cell).strip())
        )
    except CellError as error:
        if error.code == "wrong_type":
            return cell
        raise input_error(error.code, "", f"{place}: {error}") from None

"""Writes tables as an xlsx workbook, in which text stays text and nothing is cut."""

import io
import tempfile
from collections.abc import Iterable, Sequence
from typing import Any

from xlsxwriter import Workbook

from greenloop.sheets.files.cells import MAX_COLUMNS, DoesNotFitError, Heading, OutputTable

MAX_ROWS = 1_048_576
MAX_CHARACTERS = 32_767

_HEADER = {"bold": True, "bg_color": "#E3EFE6", "bottom": 1, "num_format": "@"}


class _Exact(float):
    """A float that is written with all of its digits. XlsxWriter keeps 16, and a float can need 17."""

    def __format__(self, _: str) -> str:
        return repr(float(self)).removesuffix(".0").upper()


def workbook_bytes(tables: Iterable[OutputTable], max_rows: int = MAX_ROWS) -> bytes:
    """The tables as an xlsx workbook. One longer than a sheet goes on in `NAME part 2`, and so on."""
    packed = io.BytesIO()
    with tempfile.TemporaryDirectory() as scratch:
        options = {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}
        with Workbook(packed, options) as book:
            for table in tables:
                _write_table(book, table, max_rows)
    return packed.getvalue()


def _write_table(book: Workbook, table: OutputTable, max_rows: int) -> None:
    if len(table.headings) > MAX_COLUMNS:
        raise _too_large(table.name, f"{len(table.headings):,} columns", MAX_COLUMNS)
    sheet = _add_sheet(book, table.name, table)
    for index, values in enumerate(table.rows):
        part, row = divmod(index, max_rows - 1)
        if part and not row:
            sheet = _add_sheet(book, f"{table.name} part {part + 1}", table)
        _write_row(sheet, row + 1, values)


def _add_sheet(book: Workbook, name: str, table: OutputTable) -> Any:
    sheet = book.add_worksheet(name)
    sheet.freeze_panes(1, 0)
    header, text = book.add_format(_HEADER), book.add_format({"num_format": "@"})
    for column, heading in enumerate(table.headings):
        width = min(max(len(heading.name) + 3, 18 if heading.is_text else 12), 50)
        sheet.set_column(column, column, width, text if heading.is_text else None)
        sheet.write_string(0, column, heading.name, header)
        _explain(sheet, column, heading)
    for column, width in enumerate(table.prose_widths):
        sheet.set_column(column, column, width, book.add_format({"text_wrap": True, "valign": "top"}))
    return sheet


def _explain(sheet: Any, column: int, heading: Heading) -> None:
    if heading.note:
        sheet.write_comment(0, column, heading.note, {"width": 320, "height": 120})
    if heading.choices:
        choices = {"validate": "list", "source": list(heading.choices)}
        sheet.data_validation(1, column, MAX_ROWS - 1, column, choices)


def _write_row(sheet: Any, row: int, values: Sequence[Any]) -> None:
    for column, value in enumerate(values):
        if isinstance(value, str):
            if len(value) > MAX_CHARACTERS:
                raise _too_large(sheet.name, f"a cell of {len(value):,} characters", MAX_CHARACTERS)
            sheet.write_string(row, column, value)
        elif isinstance(value, bool):
            sheet.write_boolean(row, column, value)
        elif value is not None:
            sheet.write_number(row, column, _Exact(value))


def _too_large(table: str, need: str, most: int) -> DoesNotFitError:
    return DoesNotFitError(
        f"The table {table} has {need}, and a workbook holds {most:,}. Ask for a zip instead."
    )

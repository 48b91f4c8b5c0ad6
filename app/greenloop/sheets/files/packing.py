"""Tables as one file."""

from collections.abc import Iterable
from typing import Literal

from greenloop.sheets.files.archive import csv_files, zip_bytes
from greenloop.sheets.files.cells import Table
from greenloop.sheets.files.workbook_writer import workbook_bytes


def packed(tables: Iterable[Table], file_format: Literal["xlsx", "zip"]) -> bytes:
    return workbook_bytes(tables) if file_format == "xlsx" else zip_bytes(csv_files(tables))

"""Writes tables as one file: a workbook, or a zip of CSV files."""

from collections.abc import Iterable
from typing import Literal

from greenloop.sheets.files.archive import csv_files, zip_bytes
from greenloop.sheets.files.cells import OutputTable
from greenloop.sheets.files.workbook_writer import workbook_bytes


def packed(tables: Iterable[OutputTable], file_format: Literal["xlsx", "zip"]) -> bytes:
    """The tables as the bytes of a workbook, or of a zip of CSV files."""
    return workbook_bytes(tables) if file_format == "xlsx" else zip_bytes(csv_files(tables))

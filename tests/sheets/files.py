"""Make files as a user would, and read them in this process."""

import io

import pytest
from python_calamine import CalamineWorkbook
from xlsxwriter import Workbook

from greenloop.network.faults import InvalidInputError
from greenloop.network.load import load
from greenloop.sheets.files.archive import zip_bytes
from greenloop.sheets.networks.importing import accepted
from greenloop.sheets.networks.reading import read_tables

LEAST = {"items": "id\na\n", "sites": "id\nworks\ntown\n"}


def read(data):
    return accepted(read_tables(data, 2**28))


def zipped(encoding="utf-8", **tables):
    """The tables as CSV texts, beside the least that a network needs."""
    return zip_bytes({f"{name}.csv": text.encode(encoding) for name, text in (LEAST | tables).items()})


def workbook(**tables):
    """Each table is rows of cells. A cell may be a function of the book, sheet, row and column."""
    packed, least = io.BytesIO(), {name: [[each] for each in text.split()] for name, text in LEAST.items()}
    with Workbook(packed, {"in_memory": True, "default_date_format": "d-mmm"}) as book:
        for name, rows in (least | tables).items():
            sheet = book.add_worksheet(name)
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    cell(book, sheet, row, column) if callable(cell) else sheet.write(row, column, cell)
    return packed.getvalue()


def formatted(value, number_format):
    return lambda book, sheet, *at: sheet.write(*at, value, book.add_format({"num_format": number_format}))


def formula(text, result):
    return lambda _, sheet, *at: sheet.write_formula(*at, text, None, result)


def sheets_of(data):
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def faults_of(data):
    """Those of the cells, or else those of the network."""

    def check():
        imported = read(data)
        try:
            load(imported.document)
        except InvalidInputError as error:
            raise InvalidInputError(imported.places.locate(error.faults)) from None

    with pytest.raises(InvalidInputError) as refusal:
        check()
    return refusal.value.faults


def place(fault):
    return fault.code, fault.sheet, fault.row, fault.column

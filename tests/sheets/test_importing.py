"""The process that reads a file, and its limits."""

import io
import zipfile

import pytest

from greenloop.settings import Settings
from greenloop.sheets.files.archive import zip_bytes
from greenloop.sheets.files.cells import TooLargeError
from greenloop.sheets.networks.importing import import_network
from tests.sheets.files import faults_of, read, workbook, zipped


def with_hidden_stray_cell(address):
    """The sheet understates its extent, so only the reader's own limits can stop it."""
    data = workbook(lanes=[["from", lambda _, sheet, *at: sheet.write(address, "x")]])
    with zipfile.ZipFile(io.BytesIO(data)) as book:
        return zip_bytes(
            {name: book.read(name).replace(f"A1:{address}".encode(), b"A1") for name in book.namelist()}
        )


def test_a_sheet_of_billions_of_cells_is_too_large():
    with pytest.raises(TooLargeError, match="stray cell"):
        read(with_hidden_stray_cell("XFD1048576"))


def test_a_workbook_that_understates_its_size_is_refused():
    packed = io.BytesIO(workbook())
    with zipfile.ZipFile(packed, "a") as book:
        book.writestr("xl/more.xml", b" " * 1000)
        book.getinfo("xl/more.xml").file_size = 10
    (fault,) = faults_of(packed.getvalue())
    assert "'xl/more.xml' is not as its index says" in fault.detail


def test_the_memory_cap_holds():
    with pytest.raises(TooLargeError, match="GREENLOOP_MAX_IMPORT_MEMORY"):
        import_network(with_hidden_stray_cell("Z1000000"), Settings(max_import_memory="256MiB"))


def test_the_time_limit_holds():
    with pytest.raises(TooLargeError, match="GREENLOOP_MAX_IMPORT_SECONDS"):
        import_network(zipped(), Settings(max_import_seconds=0.01))

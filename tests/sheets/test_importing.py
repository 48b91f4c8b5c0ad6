"""The process that reads a file, and its limits."""

import io
import zipfile

import pytest

from greenloop.settings import Settings
from greenloop.sheets.files.archive import zip_bytes
from greenloop.sheets.files.cells import TooLargeError
from greenloop.sheets.networks.importing import import_network
from tests.sheets.files import read, workbook, zipped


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


def test_the_memory_cap_holds():
    with pytest.raises(TooLargeError, match="GREENLOOP_MAX_IMPORT_MEMORY"):
        import_network(with_hidden_stray_cell("Z1000000"), Settings(max_import_memory="256MiB"))


def test_the_time_limit_holds():
    with pytest.raises(TooLargeError, match="GREENLOOP_MAX_IMPORT_SECONDS"):
        import_network(zipped(), Settings(max_import_seconds=0.01))

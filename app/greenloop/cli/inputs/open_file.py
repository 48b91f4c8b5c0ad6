"""Open the FILE of a command, which may be a folder of CSV files."""

import io
import sys
from pathlib import Path
from typing import BinaryIO

import typer


class _Content(io.BytesIO):
    name: str


def open_file(name: str) -> BinaryIO:
    """Open a path, or standard input for `-`. A folder is opened as a zip of its files."""
    if name == "-":
        return sys.stdin.buffer
    path = Path(name)
    try:
        content = _Content(_zipped(path) if path.is_dir() else path.read_bytes())
    except OSError as error:
        raise typer.BadParameter(f"{error.filename!r}: {error.strerror}") from None
    content.name = name
    return content


def _zipped(folder: Path) -> bytes:
    """A folder's files as a zip. Files that hold no table are left empty: only their names are reported."""
    from zipfile import ZIP_STORED

    from greenloop.network.faults import printable
    from greenloop.sheets.files.archive import zip_bytes
    from greenloop.sheets.networks.sources import holds_table

    files = sorted(path for path in folder.iterdir() if path.is_file())
    return zip_bytes(
        {printable(path.name): path.read_bytes() if holds_table(path) else b"" for path in files}, ZIP_STORED
    )

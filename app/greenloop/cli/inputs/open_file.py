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
    from greenloop.sheets.networks.importing import read_path  # Too slow to import for `--help`.

    try:
        content = _Content(read_path(Path(name)))
    except OSError as error:
        raise typer.BadParameter(f"{error.filename!r}: {error.strerror}") from None
    content.name = name
    return content

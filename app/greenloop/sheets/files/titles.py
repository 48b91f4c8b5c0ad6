"""The names of sheets and of their files."""

import difflib
from collections.abc import Iterable
from pathlib import PurePath

from greenloop.sheets.files.cells import folded

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")


def title_of(file: PurePath) -> str:
    """The name of the sheet that a file stands for."""
    return file.stem if file.suffix.lower() in _TEXT_SUFFIXES else file.name


def table_meant(title: str, tables: Iterable[str]) -> str | None:
    """The table whose name a sheet's title most likely misspells, or None if none is close."""
    near = difflib.get_close_matches(folded(title.partition(".")[0]), list(tables), 1, cutoff=0.75)
    return near[0] if near else None

"""Sheets as they are read and tables as they are written, and the matching of their names."""

import difflib
import re
from collections.abc import Callable, Iterable, Sequence, Set
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

from greenloop.network.faults import InvalidInputError, input_error

NOTE_MARK = "#"
"""The prefix of a sheet or column that holds the user's own notes, and is not read."""
MAX_COLUMNS = 16_384
"""The number of columns that a workbook's sheet can hold."""
HEADER_WITHIN = 50
"""The header is looked for in this many rows that are not empty."""

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")


class CellError(ValueError):
    """Why a cell cannot be read. It is raised, or kept as the cell's value where the file shows the fault."""

    def __init__(self, code: str, detail: str) -> None:
        super().__init__(detail)
        self.code = code


class TooLargeError(Exception):
    """A file needs more memory or time than it may have."""


class DoesNotFitError(Exception):
    """A table has more columns, or a longer cell, than a workbook can hold."""


class Padded(float):
    """A number whose format shows leading zeros, as 7 shown as 007."""

    shown: str


Cell = str | float | bool | CellError
Rows = list[tuple[int, list[Cell]]]
"""A sheet's rows that are not empty, each with its number as a spreadsheet shows it."""
IsColumnName = Callable[[str], object]
"""A predicate that tells whether a text is the name of a known column."""


@dataclass(frozen=True)
class Hidden:
    """Whether a sheet is hidden, and which of its rows and columns are."""

    sheet: bool = False
    rows: Set[int] = frozenset()
    columns: Set[int] = frozenset()


@dataclass(frozen=True)
class Sheet:
    """One sheet or CSV file as it was read. Its rows count from 1, and its columns from 0."""

    name: str
    rows: Rows
    separator: str | None = None
    """The delimiter of a CSV file, or None in a workbook."""
    code_page: str | None = None
    """The encoding of a CSV file, where it had to be guessed."""
    hidden: Hidden = field(default_factory=Hidden)
    merged: Sequence[tuple[range, range]] = ()
    """The rows and the columns of each merged cell."""


@dataclass(frozen=True)
class Heading:
    """The header of a column to write, with its note and its drop-down choices."""

    name: str
    is_text: bool = False
    """Whether the column is formatted as text, so that ids typed into it are not converted."""
    note: str = ""
    choices: Sequence[str] = ()


@dataclass(frozen=True)
class OutputTable:
    """A table to write as a sheet or a CSV file."""

    name: str
    headings: Sequence[Heading]
    rows: Iterable[Sequence[Any]]
    prose_widths: Sequence[int] = field(default=())
    """The column widths of a sheet of explanations, whose text wraps. Empty for a table of data."""


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


def folded(name: str) -> str:
    """Normalise a name for matching, so that `Unit Cost`, `unit-cost` and `unit_cost` are equal."""
    return re.sub(r"[\s_.\-\u200b\ufeff]+", "", name).casefold()


def known_names(cells: Iterable[Cell], is_column: IsColumnName) -> int:
    """How many distinct cells of a row are known column names."""
    return len({cell for cell in cells if isinstance(cell, str) and is_column(cell)})


def header_position(rows: Rows, is_column: IsColumnName) -> int:
    """The index of the header: the first of the rows that name the most columns."""
    counts = [known_names(cells, is_column) for _, cells in rows[:HEADER_WITHIN]]
    return counts.index(max(counts))


def column_letters(index: int) -> str:
    """A column's letters in a spreadsheet: A for 0, and AA for 26."""
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def file_refusal(detail: str) -> InvalidInputError:
    """The error for a file that cannot be read at all."""
    return input_error("invalid_file", "", detail)


def title_of(file: PurePath) -> str:
    """The name of the sheet that a file stands for."""
    return file.stem if file.suffix.lower() in _TEXT_SUFFIXES else file.name


def table_meant(title: str, tables: Iterable[str]) -> str | None:
    """The table whose name a sheet's title most likely misspells, or None if none is close."""
    near = difflib.get_close_matches(folded(title.partition(".")[0]), list(tables), 1, cutoff=0.75)
    return near[0] if near else None

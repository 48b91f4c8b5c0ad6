"""Sheets as they are read, and tables as they are written, whatever the file's format."""

import re
from collections.abc import Callable, Iterable, Sequence, Set
from dataclasses import dataclass, field
from typing import Any

from greenloop.network.faults import Fault, InvalidInputError

NOTE_MARK = "#"
"""A sheet or column whose name starts so is the user's own."""
MOST_COLUMNS = 16_384
"""Of a workbook's sheet."""
HEADER_WITHIN = 50
"""The header is looked for in this many rows that are not empty."""


class CellError(ValueError):
    """Why a cell cannot be read. It stands in for the cell where the file itself shows that."""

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
"""The rows that are not empty, each with its number as a spreadsheet shows it."""
Knows = Callable[[str], object]
"""Whether a text is the name of a column."""


@dataclass(frozen=True)
class Hidden:
    sheet: bool = False
    rows: Set[int] = frozenset()
    columns: Set[int] = frozenset()


@dataclass(frozen=True)
class Sheet:
    """Its rows count from 1, and its columns from 0."""

    name: str
    rows: Rows
    separator: str | None = None
    """None in a workbook."""
    code_page: str | None = None
    """Set where the encoding had to be guessed."""
    hidden: Hidden = field(default_factory=Hidden)
    merged: Sequence[tuple[range, range]] = ()
    """The rows and the columns of each merged cell."""


@dataclass(frozen=True)
class Heading:
    name: str
    is_text: bool = False
    """What is typed below it stays text."""
    note: str = ""
    choices: Sequence[str] = ()


@dataclass(frozen=True)
class Table:
    name: str
    headings: Sequence[Heading]
    rows: Iterable[Sequence[Any]]
    prose_widths: Sequence[int] = field(default=())
    """Given for a sheet of explanations, whose text wraps."""


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


def folded(name: str) -> str:
    """Alike for `Unit Cost`, `unit-cost` and `unit_cost`."""
    return re.sub(r"[\s_.\-\u200b\ufeff]+", "", name).casefold()


def known_names(cells: Iterable[Cell], knows: Knows) -> int:
    return len({cell for cell in cells if isinstance(cell, str) and knows(cell)})


def header_position(rows: Rows, knows: Knows) -> int:
    """The first of the rows that name the most columns. What stands above it is a title."""
    counts = [known_names(cells, knows) for _, cells in rows[:HEADER_WITHIN]]
    return counts.index(max(counts))


def column_letters(index: int) -> str:
    """A for 0, and AA for 26."""
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def file_refusal(detail: str) -> InvalidInputError:
    return InvalidInputError([Fault("invalid_file", "", detail)])

"""The building blocks of terminal tables: the console, headings, and columns of numbers."""

import math
from collections.abc import Collection, Iterator, Sequence

from rich import box
from rich.console import Console
from rich.table import Table

from greenloop.cli.errors import escaped
from greenloop.schemas.results.front import Objective, distinct_labels

Column = tuple[str, Sequence[str]]


def table_of(columns: Sequence[Column], words: Collection[str]) -> Table:
    """A table from (heading, cells) pairs. The headings in `words` are left-aligned, and the rest right."""
    table = bare_table()
    for heading, _ in columns:
        table.add_column(heading, justify="left" if heading in words else "right", overflow="fold")
    for row in zip(*(cells for _, cells in columns), strict=True):
        table.add_row(*row)
    return table


def number_cells(values: Sequence[float | None]) -> list[str]:
    """Format a column of numbers with equal decimals, and None as a dash."""
    cells = aligned_numbers([value or 0 for value in values]) if values else []
    return ["-" if value is None else cell for value, cell in zip(values, cells, strict=True)]


def text_console(*, stderr: bool) -> Console:
    """A Rich console that prints text literally, with no markup, emoji or highlighting."""
    console = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = max(console.width, 160)
    return console


def bare_table() -> Table:
    """An empty Rich table in the commands' style."""
    return Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)


def heading_of(objective: Objective) -> str:
    """An objective's column heading: its name, and its unit if it has one."""
    return escaped(f"{objective.name} ({objective.unit})" if objective.unit else objective.name)


def headed(objectives: Sequence[Objective], fixed: Collection[str]) -> Iterator[tuple[str, str]]:
    """Each objective's name and its heading, in a table that also has the `fixed` headings."""
    headings = distinct_labels(map(heading_of, objectives), fixed)
    return zip((each.name for each in objectives), headings, strict=True)


def aligned_numbers(values: list[float]) -> list[str]:
    """Format numbers with equal decimals: enough for six digits of the largest, less trailing zeros."""
    most = max(0, 5 - math.floor(math.log10(max(map(abs, values)) or 1)))
    decimals = next(d for d in range(most + 1) if all(round(v, d) == round(v, most) for v in values))
    return [f"{value:z,.{decimals}f}" for value in values]

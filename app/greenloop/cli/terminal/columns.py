"""Terminal tables that are built column by column, and have cells without a number."""

from collections.abc import Collection, Sequence

from rich.table import Table

from greenloop.cli.terminal.display import aligned_numbers, bare_table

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

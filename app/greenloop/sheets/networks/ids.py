"""The ids of all the sheets, which must be known before a header or a list of names can be read."""

from collections import defaultdict
from contextlib import suppress

from greenloop.sheets.files.cells import CellError, folded
from greenloop.sheets.networks.headers import Grid
from greenloop.sheets.networks.values import read_text


def ids_by_table(grids: list[Grid]) -> dict[str, set[str]]:
    """The ids in each table's sheets, which must be known before headers and lists of names are read."""
    ids = defaultdict(set)
    for grid in grids:
        if grid.has("id"):
            for cell in (cell for _, column, cell in grid.cells() if column.path == ("id",)):
                with suppress(CellError):  # It is reported when its row is read.
                    ids[grid.table].add(read_text(cell))
    return ids


def id_meant(written: str, ids: set[str]) -> str:
    """The id that a header refers to. Case and spaces count only where they tell two ids apart."""
    with suppress(CellError):
        written = read_text(written)
    alike = [written] if written in ids else [each for each in ids if folded(each) == folded(written)]
    return alike[0] if len(alike) == 1 else written

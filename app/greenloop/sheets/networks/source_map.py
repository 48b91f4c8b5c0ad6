"""Maps JSON pointers into a network back to the cells that it was read from."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from greenloop.network.faults import Fault, pointer
from greenloop.network.schema.instance import TABLES
from greenloop.sheets.networks.layout import SETTINGS, Column

_ROW_POINTER = re.compile(rf"(?<![^\s(])/({'|'.join(TABLES)})/([0-9]+)\b")


class Source(NamedTuple):
    """A row of a sheet, with the columns that it fills."""

    sheet: str
    row: int
    columns: tuple[Column, ...]
    period: int | None = None

    def fault(self, code: str, place: str, detail: str, column: Column) -> Fault:
        """A fault at this row, in the given column."""
        return Fault(code, place, detail, self.sheet, self.row, column.header)


@dataclass(frozen=True)
class SourceMap:
    """The sheet, row and columns that each row of a network came from. It is empty for JSON."""

    sheets: dict[str, str] = field(default_factory=dict)
    """Table to the name of its sheet."""
    headers: dict[str, list[Column]] = field(default_factory=dict)
    sources: dict[str, list[list[Source]]] = field(default_factory=dict)
    """For each row of each table, the rows that it was joined from. The settings are one row."""

    def locate(self, faults: Iterable[Fault]) -> list[Fault]:
        """The faults with the sheet, row and column of their pointers.

        Those of a JSON file stay as they are.
        """
        if not self.sources:
            return list(faults)
        return [
            replace(self._located(fault), detail=_ROW_POINTER.sub(self._row_name, fault.detail))
            for fault in faults
        ]

    def locate_in_job(self, fault: Fault) -> Fault:
        """As `locate`, for a fault that points into a job body whose `instance` is this network."""
        if not fault.pointer.startswith("/instance/"):
            return fault
        (located,) = self.locate([replace(fault, pointer=fault.pointer.removeprefix("/instance"))])
        return located.under("/instance")

    def _located(self, fault: Fault) -> Fault:
        steps = fault.pointer.split("/")[1:]
        if not steps or fault.sheet:
            return fault
        table, index, steps = _split(steps)
        rows = self.sources.get(table, [])
        if index is None or index >= len(rows) or not rows[index]:
            return replace(fault, sheet=self.sheets.get(table, table))
        source, header = self._cell(table, rows[index], steps)
        return replace(fault, sheet=source.sheet, row=source.row, column=header)

    def _cell(self, table: str, sources: list[Source], steps: list[str]) -> tuple[Source, str | None]:
        """The filled cell that matches the pointer best, or else the empty one where a value is wanted."""
        if not steps:
            return sources[0], None
        cells = [(source, column) for source in sources for column in source.columns]
        cells += [(sources[0], column) for column in self.headers.get(table, ())]
        source, column = max(cells, key=lambda cell: _match_score(steps, cell[1], cell[0].period))
        return source, column.header if _match_score(steps, column, source.period) else steps[0]

    def _row_name(self, found: re.Match[str]) -> str:
        rows, index = self.sources.get(found[1], []), int(found[2])
        return f"{rows[index][0].sheet} row {rows[index][0].row}" if index < len(rows) else found[0]


def _split(steps: list[str]) -> tuple[str, int | None, list[str]]:
    if steps[0] not in TABLES:
        return SETTINGS, 0, steps
    return steps[0], int(steps[1]) if steps[1:] else None, steps[2:]


def _match_score(steps: list[str], column: Column, period: int | None) -> float:
    """Score how well a cell matches a pointer, by their common steps and then by period and piece."""
    own = pointer(*column.path).split("/")[1:]
    shared = next(
        (k for k, (a, b) in enumerate(zip(steps, own, strict=False)) if a != b), min(len(steps), len(own))
    )
    rest = steps[shared:] if shared == len(own) else []
    if not rest:
        return shared
    in_period = 0.25 if period is None else 0.5 * (rest[0] == str(period - 1))
    return shared + in_period + 0.1 * (rest[-1] == column.piece)

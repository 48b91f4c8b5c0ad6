"""The working copy of a network document during validation."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from greenloop.network.document import Row
from greenloop.network.faults import Fault, pointer
from greenloop.network.schema.instance import KEY_FIELDS, TABLES
from greenloop.network.schema.uncertainty import Uncertainty
from greenloop.network.validation.selectors import Names


class Draft:
    """A network document without nulls, and its faults so far.

    Faulty parts are cut out of it, so that validation can go on and report all faults at once.
    """

    def __init__(self, document: Row, uncertainty: Uncertainty) -> None:
        self.uncertainty = uncertainty
        self.faults: list[Fault] = []
        self.top: Row = {
            name: _given(v) if isinstance(v, dict) else v for name, v in _given(document).items()
        }
        self.tables = {table: _rows(document.get(table)) for table in TABLES}
        self.tables["modes"] = self.tables["modes"] or [{"id": "default"}]
        self._unkeyed: set[tuple[str, int]] = set()

    @property
    def periods(self) -> int:
        return int(self.top.get("periods", 1))

    @cached_property
    def names(self) -> dict[str, Names]:
        """The ids and groups of the items, sites, modes, metrics and processes, by their singular noun."""
        nouns = {
            "items": "item",
            "sites": "site",
            "modes": "mode",
            "metrics": "metric",
            "processes": "process",
        }
        return {noun: Names(noun, self.tables[table]) for table, noun in nouns.items()}

    def refuse(self, code: str, place: str, detail: str) -> None:
        """Record a fault at the pointer `place`."""
        self.faults.append(Fault(code, place, detail))

    def cut(self, faults: Iterable[Fault]) -> None:
        """Record the faults and drop the fields that they point into."""
        for fault in list(faults):
            self.faults.append(fault)
            _, name, *path = fault.pointer.split("/")
            if name in TABLES and path:
                if fault.code == "invalid_text" and not path[1:]:
                    # A name that is not Unicode ends the row's validation, so none of it can be trusted.
                    self.tables[name][int(path[0])].clear()
                self._cut_field(name, int(path[0]), path[1] if path[1:] else None)
            else:
                self.top.pop(name, None)

    def _cut_field(self, table: str, index: int, field: str | None) -> None:
        if field is not None:
            self.tables[table][index].pop(field, None)
        if field is None or field in KEY_FIELDS.get(table, ()):
            self._unkeyed.add((table, index))

    def keyed_rows(self, table: str) -> tuple[list[Row], list[str]]:
        """The rows of a table whose key fields are valid, and their pointers."""
        kept = [k for k in range(len(self.tables[table])) if (table, k) not in self._unkeyed]
        prefix = pointer(table)
        return [self.tables[table][k] for k in kept], [f"{prefix}/{k}" for k in kept]


def selectors_of(table: str, row: Row) -> tuple[object, ...]:
    """A hashable form of a row's key fields, in which the order within a list does not count."""
    return tuple(frozenset(s) if isinstance(s, list) else s for s in map(row.get, KEY_FIELDS[table]))


def _given(fields: Row) -> Row:
    return {name: value for name, value in fields.items() if value is not None}


def _rows(table: Any) -> list[Row]:
    return [_given(row) if isinstance(row, dict) else {} for row in table] if isinstance(table, list) else []

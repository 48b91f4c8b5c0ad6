"""The tables of a plan, and their CSV form."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Any

from greenloop.plan.tables import COLUMNS

NULLABLE_COLUMNS = frozenset({"of"})

_FORMULA_STARTS = ("=", "+", "-", "@")


def to_csv(table: str, rows: Iterable[Sequence[Any]]) -> bytes:
    return csv_bytes([column.name for column in COLUMNS[table]], rows)


def csv_bytes(headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(headings)
    writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue().encode()


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS):
        return "'" + value  # A spreadsheet would otherwise run the id as a formula.
    return value

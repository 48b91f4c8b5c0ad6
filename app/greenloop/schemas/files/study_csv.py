"""A study's table as CSV. A column is named by its path in the JSON form."""

from typing import Any

from greenloop.schemas.studies.table import StudyTable
from greenloop.sheets.files.delimited import csv_bytes

_LABELS = {"scenarios": (), "sweeps": ("sweep", "factor", "value"), "methods": ("method", "seed")}


def table_csv(table: StudyTable) -> bytes:
    """A study's table as CSV, with each column named by its path in the JSON form."""
    paths = _paths(table)
    rows = (row.model_dump() for row in table.rows)
    return csv_bytes([".".join(path) for path in paths], ([_cell(row, p) for p in paths] for row in rows))


def _paths(table: StudyTable) -> list[tuple[str, ...]]:
    names = [each.name for each in table.objectives]
    paths: list[tuple[str, ...]] = [
        *(
            (field,)
            for field in ("name", *_LABELS[table.kind], "job_id", "status", "outcome", "solution_count")
        ),
        ("error", "detail"),
        *(("best", name) for name in names),
        *(("recommended", "values", name) for name in names),
        *(("recommended", field) for field in ("id", "gap", "open_sites")),
    ]
    if table.kind != "methods":
        paths += [("change", part, name) for part in ("best", "recommended") for name in names]
        paths += [("change", "opened"), ("change", "closed")]
    # A new column goes last, as programs may read by position.
    return [*paths, ("recommended", "joint_gap")]


def _cell(value: Any, path: tuple[str, ...]) -> Any:
    for step in path:
        value = None if value is None else value[step]
    return "; ".join(value) if isinstance(value, list) else value

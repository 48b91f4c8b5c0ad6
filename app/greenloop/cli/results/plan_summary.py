"""A plan folder's summary.json: the objective values and breakdown, which its tables alone do not give."""

import hashlib
from pathlib import Path

from pydantic import BaseModel, ValidationError

from greenloop.cli.output import json_bytes
from greenloop.plan.breakdown import Breakdown
from greenloop.plan.columns import COLUMNS

SUMMARY = "summary.json"


class Summary(BaseModel):
    """The content of summary.json."""

    values: dict[str, float]
    breakdown: Breakdown
    tables_digest: str
    """A hash of the folder's CSV files, which shows whether they have been edited since."""


def write_summary(folder: Path, values: dict[str, float], breakdown: Breakdown) -> None:
    """Write summary.json into a plan's folder, which must hold the plan's CSV files already."""
    summary = Summary(values=values, breakdown=breakdown, tables_digest=_digest(folder))
    (folder / SUMMARY).write_bytes(json_bytes(summary))


def read_summary(folder: Path) -> Summary | None:
    """A plan folder's summary, or None if it is missing, invalid, or older than an edit of the tables."""
    try:
        summary = Summary.model_validate_json((folder / SUMMARY).read_bytes())
        return summary if summary.tables_digest == _digest(folder) else None
    except (OSError, ValidationError):
        return None


def _digest(folder: Path) -> str:
    digest = hashlib.sha256()
    for table in COLUMNS:
        # Version control may change the line endings.
        digest.update((folder / f"{table}.csv").read_bytes().replace(b"\r", b""))
    return digest.hexdigest()

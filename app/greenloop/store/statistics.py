"""Statistics of the stored jobs and callbacks, for the metrics."""

from dataclasses import dataclass
from itertools import product
from typing import Any, get_args

from sqlalchemy import ColumnElement, Connection, func, select

from greenloop.schemas.jobs.analysis_jobs import AnalysisKind
from greenloop.schemas.jobs.job import CallbackStatus, Status
from greenloop.store import parts
from greenloop.store.database import Database, now
from greenloop.store.schema import jobs

Counts = dict[tuple[str, ...], int]


@dataclass(frozen=True)
class Statistics:
    """The counts and ages that the store's metrics report."""

    jobs: Counts
    """The number of jobs by kind and status."""
    callbacks: Counts
    """The number of callbacks by status."""
    longest_wait: float
    """Seconds since the oldest queued job was accepted, or 0."""
    contradictions: int
    """Bounds that the stored jobs dropped because a checked plan passed them."""
    running_parts: int
    """Workers that help with a job which another leads."""


def collect(database: Database) -> Statistics:
    """Count the stored jobs and callbacks of all tenants."""
    kinds = ("search", *get_args(AnalysisKind))
    with database.reading() as connection:
        oldest = connection.scalar(select(func.min(jobs.c.created_at)).where(jobs.c.status == "queued"))
        return Statistics(
            _counts(connection, {jobs.c.kind: kinds, jobs.c.status: get_args(Status)}),
            _counts(connection, {jobs.c.callback["status"].as_string(): get_args(CallbackStatus)}),
            (now(connection) - oldest).total_seconds() if oldest else 0,
            connection.scalar(select(func.sum(jobs.c.contradictions))) or 0,
            parts.count_running(connection),
        )


def _counts(connection: Connection, groups: dict[ColumnElement[Any], tuple[str, ...]]) -> Counts:
    """Count the jobs for every combination of the columns' values, including those with no job."""
    rows = select(*(column.label(None) for column in groups)).subquery()
    counted = connection.execute(select(*rows.c, func.count()).group_by(*rows.c))
    found = {tuple(row[:-1]): row[-1] for row in counted}
    return {values: found.get(values, 0) for values in product(*groups.values())}

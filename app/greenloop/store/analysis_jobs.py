"""Stores analysis jobs: stress tests, pricings and appraisals.

Each is a row of `jobs`, so workers lease and end it like a search. Its plan and its result are in the table
`examinations`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from sqlalchemy import Connection, delete, insert, select
from sqlalchemy.exc import IntegrityError

from greenloop.schemas.ids import new_id
from greenloop.schemas.jobs.analysis_jobs import (
    PATHS,
    AnalysisKind,
    Examination,
    ExaminationLinks,
    PlanSnapshot,
)
from greenloop.schemas.jobs.job import Job
from greenloop.store import quota
from greenloop.store.database import Database, now
from greenloop.store.errors import NotFoundError
from greenloop.store.jobs import Idempotency, first_with_key, stop
from greenloop.store.queries import AnyRow, AnySelect, Slice, Window, by_id, has_id, newest_page
from greenloop.store.schema import examinations, jobs

_COLUMNS = {**dict(examinations.c.items()), **dict(jobs.c.items())}


@dataclass(frozen=True)
class AnalysisRequest:
    """A validated request for an analysis job, with a copy of the plan to analyse."""

    kind: AnalysisKind
    name: str | None
    solution_id: str
    source: Job
    settings: dict[str, Any]
    subject: PlanSnapshot


def create(database: Database, request: AnalysisRequest, idempotency: Idempotency | None) -> str:
    """Store an analysis job as queued, and return its id."""
    try:
        with database.writing() as connection:
            return _add(connection, request, idempotency)
    except IntegrityError:
        if idempotency and (twin := repeated(database, idempotency, request.kind)):
            return twin
        raise


def repeated(database: Database, idempotency: Idempotency, kind: AnalysisKind) -> str | None:
    """The id of the analysis job that an earlier request with this idempotency key created, or None."""
    row = first_with_key(database, select(jobs.c.id), _of_kind(kind, idempotency), _noun(kind))
    return None if row is None else str(row.id)


def get(database: Database, kind: AnalysisKind, public_id: str) -> Examination:
    """An analysis job's state, without its result. Raises NotFoundError."""
    with database.reading() as connection:
        return _state_of(kind, _row(connection, _listed(kind), kind, public_id))


def result(database: Database, public_id: str) -> Any:
    """An analysis job's result so far, or None."""
    with database.reading() as connection:
        return connection.scalar(select(examinations.c.result).where(examinations.c.job_id == public_id))


def plan_snapshot(database: Database, public_id: str) -> PlanSnapshot:
    """The plan that an analysis job works on."""
    with database.reading() as connection:
        stored = select(examinations.c.subject).where(examinations.c.job_id == public_id)
        return PlanSnapshot(**connection.execute(stored).scalar_one())


def newest(
    database: Database, kind: AnalysisKind, filters: Mapping[str, Any], window: Window
) -> Slice[Examination]:
    """A page of the analysis jobs of one kind, newest first."""
    query = _listed(kind).where(*(_COLUMNS[name] == value for name, value in filters.items()))
    with database.reading() as connection:
        page = newest_page(connection, query, jobs, window)
    return Slice([_state_of(kind, row) for row in page.items], page.next)


def cancel(database: Database, kind: AnalysisKind, public_id: str) -> None:
    """End a queued analysis job now, or flag a running one for its worker."""
    with database.writing() as connection:
        stop(connection, _row(connection, select(jobs).with_for_update(), kind, public_id))


def remove(database: Database, kind: AnalysisKind, public_id: str) -> None:
    """Delete an analysis job. A worker that is running it loses its lease, and stops."""
    with database.writing() as connection:
        row = _row(connection, select(jobs.c.id), kind, public_id)
        connection.execute(delete(jobs).where(jobs.c.id == row.id))


def _add(connection: Connection, request: AnalysisRequest, idempotency: Idempotency | None) -> str:
    source, job_id, created_at = request.source, new_id(), now(connection)
    # The lock keeps the plan's job from being deleted meanwhile.
    by_id(connection, select(jobs.c.id).with_for_update(), jobs, source.id)
    values = {
        "id": job_id,
        "kind": request.kind,
        "name": request.name,
        "instance_id": source.instance_id,
        "settings": request.settings,
        "objectives": [],
        "time_limit": request.settings["time_limit"],
        "warnings": [],
        "created_at": created_at,
        "rung_at": created_at,
    }
    connection.execute(
        insert(jobs),
        values | (_of_kind(request.kind, idempotency).columns(connection) if idempotency else {}),
    )
    own = {"job_id": job_id, "source_id": source.id, "solution_id": request.solution_id}
    connection.execute(insert(examinations), own | {"subject": vars(request.subject)})
    quota.enforce(connection)
    return job_id


def _of_kind(kind: AnalysisKind, idempotency: Idempotency) -> Idempotency:
    """Prefix an idempotency key with the kind of job. No header holds a line break, so keys cannot clash."""
    return replace(idempotency, idempotency_key=f"{kind}\n{idempotency.idempotency_key}")


def _listed(kind: AnalysisKind) -> AnySelect:
    columns = (_COLUMNS[field] for field in Examination.model_fields if field != "links")
    joined = jobs.join(examinations, examinations.c.job_id == jobs.c.id)
    return select(*columns).select_from(joined).where(jobs.c.kind == kind)


def _row(connection: Connection, query: AnySelect, kind: AnalysisKind, public_id: str) -> AnyRow:
    row = connection.execute(query.where(has_id(connection, jobs, public_id), jobs.c.kind == kind)).first()
    if row is None:
        raise NotFoundError(_noun(kind), public_id)
    return row


def _noun(kind: AnalysisKind) -> str:
    return kind.replace("_", " ")


def _state_of(kind: AnalysisKind, row: AnyRow) -> Examination:
    path = f"{PATHS[kind]}/{row.id}"
    links = ExaminationLinks(self=path, cancel=f"{path}/cancel", solution=f"/v1/solutions/{row.solution_id}")
    return Examination.model_validate(row._asdict() | {"links": links})

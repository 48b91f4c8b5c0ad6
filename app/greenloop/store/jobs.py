"""Stores search jobs: create, read, cancel, end and delete."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from sqlalchemy import Connection, Table, delete, insert, select, update
from sqlalchemy.exc import IntegrityError

from greenloop.network.faults import shown
from greenloop.schemas.ids import new_id
from greenloop.schemas.jobs.body import ValidatedJob
from greenloop.schemas.jobs.job import Job
from greenloop.schemas.jobs.messages import Ending
from greenloop.store import callbacks, findings, instances, parts, quota
from greenloop.store.database import Database, now
from greenloop.store.errors import ConflictError
from greenloop.store.queries import AnyRow, AnySelect, Slice, Window, by_id, matching, newest_page
from greenloop.store.schema import DEFAULT_TENANT, IS_SEARCH, examinations, jobs, study_rows
from greenloop.store.tenants import tenant_of

_JOB = select(*(jobs.c[field] for field in Job.model_fields)).where(IS_SEARCH)


@dataclass(frozen=True)
class Idempotency:
    """A client's idempotency key, and a digest of the body that came with it."""

    idempotency_key: str
    body_digest: str

    def columns(self, connection: Connection) -> dict[str, str]:
        """The column values that store the key, prefixed by the tenant so that each has its own keys.

        No header holds a line break, so no key can pass for another tenant's.
        """
        tenant = tenant_of(connection)
        prefix = f"tenant {tenant.name}\n" if tenant and tenant.name != DEFAULT_TENANT else ""
        return {"idempotency_key": prefix + self.idempotency_key, "body_digest": self.body_digest}


def create(database: Database, submission: ValidatedJob, idempotency: Idempotency | None = None) -> Job:
    """Store a job as queued. If a concurrent request took its idempotency key, return that one's job."""
    try:
        with database.writing() as connection:
            job = add(connection, submission, idempotency)
            quota.enforce(connection)
            return job
    except IntegrityError:
        # Since the body was checked, a twin request has taken the key or the network has been deleted.
        if idempotency and (twin := repeated(database, idempotency)):
            return twin
        raise ConflictError(f"The network {shown(submission.instance_id)} has just been deleted.") from None


def repeated(database: Database, idempotency: Idempotency) -> Job | None:
    """The job that an earlier request with this idempotency key created, or None."""
    row = first_with_key(database, _JOB, idempotency, "job")
    return None if row is None else _job(row)


def first_with_key(
    database: Database, query: AnySelect, idempotency: Idempotency, noun: str, table: Table = jobs
) -> AnyRow | None:
    """The row of `query` with this idempotency key, or None. Raises ConflictError if its body differed."""
    with database.reading() as connection:
        has_key = table.c.idempotency_key == idempotency.columns(connection)["idempotency_key"]
        row = connection.execute(query.add_columns(table.c.body_digest).where(has_key)).first()
    if row is not None and row.body_digest != idempotency.body_digest:
        key = shown(idempotency.idempotency_key.rpartition("\n")[2])  # Without the kind of an analysis job.
        raise ConflictError(
            f"The Idempotency-Key {key} was first sent with another body, for {noun} {row.id}."
        )
    return row


def get(database: Database, job_id: str) -> Job:
    """A search job's state. Raises NotFoundError."""
    return get_with_front_version(database, job_id)[0]


def get_with_front_version(database: Database, job_id: str) -> tuple[Job, int]:
    """A job, and a counter that rises whenever its front changes."""
    with database.reading() as connection:
        row = by_id(connection, _JOB.add_columns(jobs.c.front_version), jobs, job_id)
    return _job(row), row.front_version


def newest(database: Database, filters: Mapping[str, Any], window: Window) -> Slice[Job]:
    """A page of the search jobs that match the filters, newest first."""
    with database.reading() as connection:
        page = newest_page(connection, _JOB.where(*matching(jobs, filters)), jobs, window)
    return Slice([_job(row) for row in page.items], page.next)


def cancel(database: Database, job_id: str) -> Job:
    """End a queued job now, or flag a running one for its worker. An ended job stays as it is."""
    with database.writing() as connection:
        stop(connection, by_id(connection, select(jobs).where(IS_SEARCH).with_for_update(), jobs, job_id))
        return _job(by_id(connection, _JOB, jobs, job_id))


def stop(connection: Connection, job: AnyRow) -> None:
    """End a queued job as cancelled, or flag a running one. The caller holds the lock on its row."""
    if job.status == "queued":
        end(connection, job, Ending(), cancelled=True)
    elif job.status == "running":
        connection.execute(update(jobs).where(jobs.c.id == job.id).values(cancel_requested=True))


def end(connection: Connection, job: AnyRow, ending: Ending, *, cancelled: bool) -> None:
    """Give a job its final state. The caller holds the lock on its row."""
    error = None if cancelled else ending.error
    status = "cancelled" if cancelled else "failed" if error else "succeeded"
    final = update(jobs).values(
        status=status,
        outcome=ending.outcome_with(job.solution_count) if job.kind == "search" else None,
        error=error.model_dump() if error else None,
        diagnosis=ending.diagnosis.model_dump(mode="json") if ending.diagnosis else None,
        progress=1 if status == "succeeded" else job.progress,
        stage=None,
        lease_expires_at=None,
        finished_at=now(connection),
        **callbacks.due_columns(connection, job),
    )
    connection.execute(final.where(jobs.c.id == job.id))
    if job.workers > 1:
        parts.remove(connection, job.id)
        findings.remove(connection, job.id)


def remove(database: Database, job_id: str) -> None:
    """Delete a job and its plans. A worker that is running it loses its lease, and stops."""
    with database.writing() as connection:
        job = by_id(connection, select(jobs).where(IS_SEARCH).with_for_update(), jobs, job_id)
        if study_id := connection.scalar(select(study_rows.c.study_id).where(study_rows.c.job_id == job_id)):
            raise ConflictError(f"This job belongs to the study {study_id}. Cancel it, or delete the study.")
        erase(connection, [job])


def erase(connection: Connection, rows: Sequence[AnyRow]) -> None:
    """Delete jobs with their plans, analysis jobs and inline networks. The caller holds their row locks."""
    job_ids = [job.id for job in rows]
    analyses = select(examinations.c.job_id).where(examinations.c.source_id.in_(job_ids))
    connection.execute(delete(jobs).where(jobs.c.id.in_(analyses)))
    connection.execute(delete(jobs).where(jobs.c.id.in_(job_ids)))
    for instance_id in dict.fromkeys(job.instance_id for job in rows):
        instances.remove_if_orphaned(connection, instance_id)


def add(connection: Connection, submission: ValidatedJob, idempotency: Idempotency | None) -> Job:
    """Insert a queued job and its inline network, within the caller's transaction."""
    job_id, created_at = new_id(), now(connection)
    values = {
        "id": job_id,
        "name": submission.name,
        "instance_id": submission.instance_id or _add_inline_instance(connection, submission),
        "settings": submission.settings,
        "objectives": [objective.model_dump() for objective in submission.objectives],
        "time_limit": submission.time_limit,
        "workers": submission.workers,
        "warnings": [asdict(warning) for warning in submission.warnings],
        "created_at": created_at,
        "rung_at": created_at,
        **callbacks.initial_columns(submission.callback),
    }
    connection.execute(insert(jobs), values | (idempotency.columns(connection) if idempotency else {}))
    return _job(by_id(connection, _JOB, jobs, job_id))


def _add_inline_instance(connection: Connection, submission: ValidatedJob) -> str:
    return instances.add(connection, submission.instance, submission.report, inline=True).id


def _job(row: AnyRow) -> Job:
    return Job.model_validate(row._asdict())

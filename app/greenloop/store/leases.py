"""Job leases: how workers claim, renew and finish jobs, and how expired leases are taken back."""

from dataclasses import dataclass, fields
from datetime import timedelta
from typing import Any, Literal

from sqlalchemy import ColumnElement, Connection, and_, or_, select, text, update

from greenloop.schemas.jobs.analysis_jobs import AnalysisKind
from greenloop.schemas.jobs.job import WORKER_LOST, JobError
from greenloop.schemas.jobs.messages import AnalysisUpdate, Ending, Update
from greenloop.store import parts, solutions
from greenloop.store.database import Database, is_postgres, now
from greenloop.store.errors import LeaseLostError
from greenloop.store.jobs import end
from greenloop.store.parts import PartLease
from greenloop.store.queries import AnyRow
from greenloop.store.schema import examinations, jobs

MAX_CRASHES = 3
_MAX_RESENT_AT_ONCE = 50

# A row's `xmax` is the transaction that has locked it.
_EVICT_FROZEN = text("""
    SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE datname = current_database() AND usename = current_user
      AND wait_event_type = 'Client' AND state_change < clock_timestamp() - :min_age
      AND backend_xid IN (SELECT xmax FROM jobs WHERE status IN ('queued', 'running'))
""")


@dataclass(frozen=True)
class Lease:
    """One worker's right to run one attempt at a job."""

    job_id: str
    attempt: int
    instance_id: str
    settings: dict[str, Any]
    time_limit: float
    kind: AnalysisKind | Literal["search"]
    request_id: str | None
    workers: int

    @property
    def lead(self) -> PartLease | None:
        """This attempt's lease on the first of the job's parts. None for a job of one worker."""
        return PartLease.of_lead(self.job_id, self.attempt) if self.workers > 1 else None

    @property
    def held(self) -> ColumnElement[bool]:
        """The SQL condition that this lease is still the job's current one, which fences every write."""
        return and_(jobs.c.id == self.job_id, jobs.c.attempt == self.attempt, jobs.c.status == "running")


def claim(database: Database, job_id: str, duration: timedelta) -> Lease | None:
    """Lease a queued job for `duration`. Of concurrent callers exactly one gets it, and the others None."""
    with database.writing() as connection:
        started = now(connection)
        row = connection.execute(
            update(jobs)
            .where(jobs.c.id == job_id, jobs.c.status == "queued")
            .values(
                status="running",
                attempt=jobs.c.attempt + 1,
                started_at=started,
                lease_expires_at=started + duration,
            )
            .returning(*(jobs.c[field.name] for field in fields(Lease)[1:]))
        ).first()
        lease = None if row is None else Lease(job_id, *row)
        if lease and lease.lead:
            parts.add(connection, lease.lead, lease.workers)
    return lease


def renew(database: Database, lease: Lease, duration: timedelta) -> None:
    """Extend a lease to `duration` from now, if it is still held."""
    with database.writing() as connection:
        connection.execute(update(jobs).where(lease.held).values(lease_expires_at=now(connection) + duration))


def should_continue(database: Database, lease: Lease) -> bool:
    """Whether a leased job should go on: it is not cancelled, deleted or leased to another worker."""
    with database.reading() as connection:
        return connection.scalar(select(jobs.c.id).where(lease.held, ~jobs.c.cancel_requested)) is not None


def record(database: Database, lease: Lease, change: Update | AnalysisUpdate) -> None:
    """Store one update of a running job in one transaction. Raises LeaseLostError if the lease is lost."""
    with database.writing() as connection:
        job = _lock(connection, lease)
        values: dict[str, Any] = {"progress": change.progress}
        if isinstance(change, Update):
            values |= _change_front(connection, job, change)
        else:
            own = update(examinations).where(examinations.c.job_id == job.id)
            connection.execute(own.values(result=change.result))
        connection.execute(update(jobs).where(lease.held).values(values))


def _change_front(connection: Connection, job: AnyRow, change: Update) -> dict[str, Any]:
    """Apply an update to a job's plans and history, and return the new values for the job's own row."""
    values: dict[str, Any] = {"stage": change.stage, "notes": change.notes}
    values["contradictions"] = change.contradictions
    if change.added or change.dropped or change.gaps:
        values["solution_count"] = solutions.apply(connection, job.id, job.attempt, change)
        values["front_version"] = job.front_version + 1
    if change.history is not None:
        solutions.replace_history(connection, job.id, change.history)
        values["front_version"] = job.front_version + 1
    return values


def finish(database: Database, lease: Lease, ending: Ending) -> None:
    """Give a leased job its final state."""
    with database.writing() as connection:
        job = _lock(connection, lease)
        end(connection, job, ending, cancelled=job.cancel_requested)


def requeue(database: Database, lease: Lease, crash: JobError | None = None) -> None:
    """Give up a lease and queue its job again. Only a `crash` counts towards `MAX_CRASHES`."""
    with database.writing() as connection:
        _requeue(connection, _lock(connection, lease), crash)


def evict_frozen(database: Database, min_age: timedelta) -> None:
    """End the session of a process that froze while it held a job's row, which no recovery could then take.

    Postgres's own timeouts miss one that froze within a statement, as in a `COPY`.
    """
    with database.reading() as connection:
        if is_postgres(connection):
            connection.execute(_EVICT_FROZEN, {"min_age": min_age})


def requeue_expired(database: Database) -> list[str]:
    """Take back the jobs whose workers have gone silent, and return their ids."""
    with database.writing() as connection:
        expired = select(jobs).where(jobs.c.status == "running", jobs.c.lease_expires_at < now(connection))
        rows = connection.execute(expired.with_for_update(skip_locked=True)).all()
        for job in rows:
            _requeue(connection, job, WORKER_LOST)
    return [job.id for job in rows]


def due_for_resending(database: Database, min_age: timedelta) -> list[str]:
    """The ids of queued jobs whose message is older than `min_age`, and so may be lost.

    They are marked as enqueued now. Only the head of the queue is considered, so that a long backlog does not
    flood the broker with repeats.
    """
    head = (
        select(jobs.c.serial)
        .where(jobs.c.status == "queued")
        .order_by(jobs.c.serial)
        .limit(_MAX_RESENT_AT_ONCE)
    )
    with database.writing() as connection:
        moment = now(connection)
        unanswered = or_(jobs.c.rung_at.is_(None), jobs.c.rung_at <= moment - min_age)
        # Several processes recover jobs, and none waits for another.
        free = (
            select(jobs.c.serial).where(jobs.c.serial.in_(head), unanswered).with_for_update(skip_locked=True)
        )
        due = update(jobs).where(jobs.c.serial.in_(free)).values(rung_at=moment)
        rows = connection.execute(due.returning(jobs.c.serial, jobs.c.id)).all()
    return [job_id for _, job_id in sorted(rows)]


def _lock(connection: Connection, lease: Lease) -> AnyRow:
    job = connection.execute(select(jobs).where(lease.held).with_for_update()).first()
    if job is None:
        raise LeaseLostError(lease.job_id)
    return job


def _requeue(connection: Connection, job: AnyRow, crash: JobError | None) -> None:
    crashes = job.crashes + (crash is not None)
    if job.cancel_requested:
        end(connection, job, Ending(), cancelled=True)
    elif crash and crashes >= MAX_CRASHES:
        error = JobError(code=crash.code, detail=f"{crash.detail} The job was tried {crashes} times.")
        end(connection, job, Ending(error=error), cancelled=False)
    else:
        queued = update(jobs).values(
            status="queued",
            crashes=crashes,
            progress=0,
            stage=None,
            started_at=None,
            lease_expires_at=None,
            rung_at=None,
        )
        connection.execute(queued.where(jobs.c.id == job.id))
        parts.remove(connection, job.id)  # Their workers are then free to take the lead.

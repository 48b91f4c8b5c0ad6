"""The parts of a job that runs on several workers: their leases, and when they give way to waiting jobs.

A part writes only by single statements, so one that freezes holds no lock that its job could need.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Connection,
    and_,
    delete,
    exists,
    func,
    insert,
    or_,
    select,
    tuple_,
    update,
)

from greenloop.schemas.ids import new_id
from greenloop.store.database import Database, now
from greenloop.store.schema import jobs, parts

LEAD = 0
MAX_CLAIMS = 3
"""How often a part is started. One that was handed back has not used its claim."""
PATIENCE = timedelta(seconds=2)
"""A job that has been queued for this long has found no free worker."""
_HANDOVER = timedelta(seconds=5)
"""For this long, the worker of a part that was handed back is taken to be on its way to a waiting job."""
_SECONDS_TO_REPORT = 1.0
"""A part ends this long before its job's time limit, so that its last findings reach the lead."""
_MAX_RESENT_AT_ONCE = 50

_IS_WANTED = and_(jobs.c.id == parts.c.job_id, jobs.c.status == "running", ~jobs.c.cancel_requested)


@dataclass(frozen=True)
class PartLease:
    """One worker's right to run one part of a job."""

    job_id: str
    number: int
    holder: str

    @classmethod
    def of_lead(cls, job_id: str, attempt: int) -> "PartLease":
        return cls(job_id, LEAD, f"attempt {attempt}")

    @property
    def held(self) -> ColumnElement[bool]:
        """The SQL condition that this lease is still the part's current one, which fences every write."""
        return and_(
            parts.c.job_id == self.job_id, parts.c.number == self.number, parts.c.holder == self.holder
        )


@dataclass(frozen=True)
class ClaimedPart:
    """A leased part, with what its worker must know of the job."""

    lease: PartLease
    instance_id: str
    settings: dict[str, Any]
    seconds_left: float
    request_id: str | None
    has_more: bool
    """Whether another part of the job was free."""


def add(connection: Connection, lead: PartLease, count: int) -> None:
    """Give a job that has just been claimed its parts, within the caller's transaction."""
    common = {"job_id": lead.job_id, "enqueued_at": now(connection)}
    others: list[dict[str, Any]] = [
        {"number": number, "holder": None, "claims_left": MAX_CLAIMS} for number in range(1, count)
    ]
    rows: list[dict[str, Any]] = [{"number": LEAD, "holder": lead.holder, "claims_left": 0}, *others]
    connection.execute(insert(parts), [common | row for row in rows])


def remove(connection: Connection, job_id: str) -> None:
    """Delete a job's parts, which stops their workers. The caller holds the lock on the job's row."""
    connection.execute(delete(parts).where(parts.c.job_id == job_id))


def claim(database: Database, job_id: str, duration: timedelta) -> ClaimedPart | None:
    """Lease a free part of a running job for `duration`, unless its time is up or another job waits."""
    of_job = parts.c.job_id == job_id
    with database.reading() as connection:
        moment = now(connection)
        free = select(parts.c.number).where(of_job, _is_free(moment))
        free_count = len(connection.execute(free).all())
        job = connection.execute(select(jobs).where(jobs.c.id == job_id, jobs.c.status == "running")).first()
        if not free_count or job is None:
            return None
        seconds_left = job.time_limit - (moment - job.started_at).total_seconds() - _SECONDS_TO_REPORT
        is_refused = seconds_left <= 0 or job.cancel_requested or _waiting_jobs(connection, moment, 1)
    free, holder = free.order_by(parts.c.number).with_for_update(skip_locked=True), new_id()
    with database.autocommitting() as connection:
        if is_refused:  # Recovery then offers it again as soon as no job waits.
            connection.execute(update(parts).where(of_job, parts.c.number.in_(free)).values(enqueued_at=None))
            return None
        taken = update(parts).where(of_job, parts.c.number == free.limit(1).scalar_subquery())
        leased = taken.values(
            holder=holder,
            claims_left=parts.c.claims_left - 1,
            lease_expires_at=moment + duration,
            enqueued_at=None,
            handed_back_at=None,
            model=None,
            active_at=None,
        )
        number = connection.scalar(leased.returning(parts.c.number))
    if number is None:
        return None
    lease = PartLease(job_id, number, holder)
    return ClaimedPart(lease, job.instance_id, job.settings, seconds_left, job.request_id, free_count > 1)


def renew(database: Database, lease: PartLease, duration: timedelta) -> None:
    """Extend a part's lease to `duration` from now, if it is still held."""
    with database.autocommitting() as connection:
        connection.execute(
            update(parts).where(lease.held).values(lease_expires_at=now(connection) + duration)
        )


def should_continue(database: Database, lease: PartLease) -> bool:
    """Whether a part should go on: its job runs and is not cancelled, and its lease is still held."""
    with database.reading() as connection:
        return connection.scalar(select(parts.c.number).where(lease.held, _IS_WANTED)) is not None


def has_other_model(database: Database, lease: PartLease) -> bool:
    """Whether a part and its job's lead have built different models, so that they can share nothing."""
    lead = parts.alias()
    differs = and_(lead.c.job_id == parts.c.job_id, lead.c.number == LEAD, lead.c.model != parts.c.model)
    with database.reading() as connection:
        return connection.scalar(select(parts.c.number).where(lease.held, differs)) is not None


def should_give_way(database: Database, lease: PartLease) -> bool:
    """Whether a waiting job needs this part's worker. Each takes one, from the job that has the most."""
    with database.reading() as connection:
        moment = now(connection)
        if not _waiting_jobs(connection, moment, 1):
            return False
        running = select(parts.c.holder).where(parts.c.lease_expires_at >= moment)
        holders = connection.scalars(running.order_by(parts.c.number.desc(), parts.c.job_id)).all()
        on_their_way = select(func.count()).where(parts.c.handed_back_at > moment - _HANDOVER)
        freed = connection.execute(on_their_way).scalar_one()
        needed = _waiting_jobs(connection, moment, len(holders) + freed) - freed
    return lease.holder in holders[: max(needed, 0)]


def hand_back(database: Database, lease: PartLease) -> None:
    """Free a part for another worker, at no cost to its claims."""
    with database.autocommitting() as connection:
        _release(connection, lease, claims_left=parts.c.claims_left + 1, handed_back_at=now(connection))


def release(database: Database, lease: PartLease, *, is_final: bool) -> None:
    """Give up a part's lease. Unless that `is_final`, it is started again while it has claims left."""
    with database.autocommitting() as connection:
        _release(connection, lease, claims_left=0 if is_final else parts.c.claims_left)


def due_for_resending(database: Database, min_age: timedelta) -> list[str]:
    """The ids of running jobs with a free part that no message younger than `min_age` announces.

    They are marked as enqueued now. While any job is queued, there are none.
    """
    with database.reading() as connection:
        moment = now(connection)
        unanswered = or_(parts.c.enqueued_at.is_(None), parts.c.enqueued_at <= moment - min_age)
        is_due = and_(_is_free(moment), unanswered)
        wanted = select(parts.c.job_id).where(is_due, _IS_WANTED).distinct().limit(_MAX_RESENT_AT_ONCE)
        job_ids = connection.scalars(wanted).all()
        if not job_ids or connection.scalar(select(exists().where(jobs.c.status == "queued"))):
            return []
    due = select(parts.c.job_id, parts.c.number).where(parts.c.job_id.in_(job_ids), is_due)
    with database.autocommitting() as connection:
        marked = update(parts).where(tuple_(*parts.primary_key).in_(due.with_for_update(skip_locked=True)))
        return sorted(set(connection.scalars(marked.values(enqueued_at=moment).returning(parts.c.job_id))))


def count_running(connection: Connection) -> int:
    """How many parts hold a worker, besides the jobs' leads."""
    leased = select(func.count()).where(parts.c.lease_expires_at >= now(connection))
    return connection.execute(leased).scalar_one()


def _is_free(moment: datetime) -> ColumnElement[bool]:
    """The SQL condition that a part may be claimed: no one holds it, or its worker has gone silent."""
    return and_(parts.c.claims_left > 0, or_(parts.c.holder.is_(None), parts.c.lease_expires_at < moment))


def _waiting_jobs(connection: Connection, moment: datetime, most: int) -> int:
    """How many jobs have found no free worker, counted up to `most`."""
    waiting = select(jobs.c.serial).where(jobs.c.status == "queued", jobs.c.created_at < moment - PATIENCE)
    return len(connection.execute(waiting.limit(most)).all())


def _release(connection: Connection, lease: PartLease, **values: Any) -> None:
    freed = update(parts).where(lease.held).values(holder=None, lease_expires_at=None, active_at=None)
    connection.execute(freed.values(values))

"""The delivery state of callbacks: servers claim each attempt, and record its result."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import timedelta

from sqlalchemy import Connection, select, update

from greenloop.schemas.jobs.callbacks import Target
from greenloop.schemas.jobs.job import Callback, Job
from greenloop.store.database import Database, now
from greenloop.store.queries import AnyRow
from greenloop.store.schema import jobs

RETRY_DELAYS = [
    timedelta(seconds=each) for each in (2, 10, 60, 300, 1800, 3600, 7200, 14_400, 28_800, 28_800)
]
"""The delay after each failed attempt at a callback, before the next one."""
_UNRECORDED = "The server stopped before it had an answer."


@dataclass(frozen=True)
class Delivery:
    """One attempt at a callback, which one server has claimed."""

    job: Job
    callback: Callback
    receiver: str
    request_id: str | None


def claim(database: Database, duration: timedelta, busy: Collection[str] = ()) -> Delivery | None:
    """Claim the callback that has been due longest, except those to `busy` receivers, or return None.

    It is due again after `duration` if no result is recorded.
    """
    due = select(jobs).where(jobs.c.callback_receiver.not_in(busy)).order_by(jobs.c.callback_due_at).limit(1)
    with database.reading() as connection:  # Mostly there is none, and SQLite's writers need not wait.
        due = due.where(jobs.c.callback_due_at <= now(connection))
        if connection.scalar(due.with_only_columns(jobs.c.id)) is None:
            return None
    with database.writing() as connection:
        while row := connection.execute(due.with_for_update(skip_locked=True)).first():
            if delivery := _begin(connection, row, duration):
                return delivery
    return None


def record(database: Database, delivery: Delivery, error: str | None) -> None:
    """Store the result of a delivery, unless its job is deleted or a later attempt has begun."""
    own = select(jobs.c.callback).where(jobs.c.id == delivery.job.id).with_for_update()
    with database.writing() as connection:
        stored = connection.scalar(own)
        if stored and stored["attempts"] == delivery.callback.attempts:
            _settle(connection, delivery.job.id, delivery.callback, error)


def _begin(connection: Connection, row: AnyRow, duration: timedelta) -> Delivery | None:
    job, callback = Job.model_validate(row._asdict()), Callback.model_validate(row.callback)
    if callback.attempts > len(RETRY_DELAYS):
        _settle(connection, job.id, callback, _UNRECORDED)
        return None
    callback.attempts += 1
    callback.last_attempt_at = now(connection)
    callback.next_attempt_at = callback.last_attempt_at + duration
    _save(connection, job.id, callback)
    return Delivery(job, callback, row.callback_receiver, row.request_id)


def _settle(connection: Connection, job_id: str, callback: Callback, error: str | None) -> None:
    again = error is not None and callback.attempts <= len(RETRY_DELAYS)
    changes = {
        "status": "pending" if again else "failed" if error else "delivered",
        "next_attempt_at": now(connection) + RETRY_DELAYS[callback.attempts - 1] if again else None,
        "error": error,
    }
    _save(connection, job_id, callback.model_copy(update=changes))


def _save(connection: Connection, job_id: str, callback: Callback) -> None:
    connection.execute(update(jobs).where(jobs.c.id == job_id).values(_columns(callback)))


def initial_columns(target: Target | None) -> dict[str, object]:
    """The callback columns of a new job's row."""
    if target is None:
        return {}
    return _columns(Callback(url=target.given, status="waiting")) | {"callback_receiver": target.receiver}


def due_columns(connection: Connection, job: AnyRow) -> dict[str, object]:
    """The column values that make a job's callback due, to be written as the job ends."""
    if job.callback is None:
        return {}
    return _columns(Callback(url=job.callback["url"], status="pending", next_attempt_at=now(connection)))


def _columns(callback: Callback) -> dict[str, object]:
    return {"callback": callback.model_dump(mode="json"), "callback_due_at": callback.next_attempt_at}

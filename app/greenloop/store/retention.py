"""Deletes the jobs and studies whose retention time has passed, each in a transaction of its own."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, Connection, and_, delete, exists, or_, select

from greenloop.store.database import Database, now
from greenloop.store.jobs import erase
from greenloop.store.schema import IS_SEARCH, examinations, jobs, studies, study_rows

BATCH = 20


def delete_expired(database: Database, age: timedelta) -> Iterator[tuple[str, str]]:
    """Delete a batch of jobs and one of studies. Yields each one's kind and id between transactions."""
    with database.reading() as connection:
        cutoff = now(connection) - age
        job_ids, study_ids = _expired_jobs(connection, cutoff), _expired_studies(connection, cutoff)
    for job_id in job_ids:
        if _delete(database, jobs.c.id == job_id, cutoff):
            yield "job", job_id
    for study_id in study_ids:
        members = select(study_rows.c.job_id).where(study_rows.c.study_id == study_id)
        if _delete(database, jobs.c.id.in_(members), cutoff, study_id):
            yield "study", study_id


def _expired(cutoff: datetime) -> ColumnElement[bool]:
    """The SQL condition that a job and its analysis jobs ended before `cutoff`, with no callback pending."""
    analysis = jobs.alias()
    analysed_since = exists().where(
        examinations.c.source_id == jobs.c.id,
        examinations.c.job_id == analysis.c.id,
        or_(analysis.c.finished_at.is_(None), analysis.c.finished_at >= cutoff),
    )
    return and_(
        jobs.c.finished_at.is_not(None),
        jobs.c.finished_at < cutoff,
        jobs.c.callback_due_at.is_(None),
        ~analysed_since.correlate(jobs),
    )


def _expired_jobs(connection: Connection, cutoff: datetime) -> list[str]:
    alone = ~exists().where(study_rows.c.job_id == jobs.c.id)
    query = select(jobs.c.id).where(IS_SEARCH, alone, _expired(cutoff)).order_by(jobs.c.finished_at)
    return list(connection.scalars(query.limit(BATCH)))


def _expired_studies(connection: Connection, cutoff: datetime) -> list[str]:
    kept = exists().where(
        study_rows.c.study_id == studies.c.id, study_rows.c.job_id == jobs.c.id, ~_expired(cutoff)
    )
    query = select(studies.c.id).where(studies.c.created_at < cutoff, ~kept).order_by(studies.c.serial)
    return list(connection.scalars(query.limit(BATCH)))


def _delete(
    database: Database, chosen: ColumnElement[bool], cutoff: datetime, study_id: str | None = None
) -> bool:
    """Delete the chosen jobs and their study, and return True, unless they are gone or no longer expired."""
    study = studies.c.id == study_id
    with database.writing() as connection:
        connection.execute(select(studies.c.id).where(study).with_for_update())
        locked = select(jobs.c.id, jobs.c.instance_id).where(chosen).order_by(jobs.c.serial).with_for_update()
        own = connection.execute(locked).all()
        if not own or connection.scalar(select(jobs.c.id).where(chosen, ~_expired(cutoff)).limit(1)):
            return False
        connection.execute(delete(studies).where(study))
        erase(connection, own)
    return True

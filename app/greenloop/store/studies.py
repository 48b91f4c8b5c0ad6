"""Stores studies. Their jobs are ordinary ones, and a study's state is derived from them."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any, get_args

from sqlalchemy import Connection, delete, insert, select
from sqlalchemy.exc import IntegrityError

from greenloop.network.faults import shown
from greenloop.schemas.ids import new_id
from greenloop.schemas.jobs.body import ValidatedJob
from greenloop.schemas.jobs.job import Status
from greenloop.schemas.results.front import Objective
from greenloop.schemas.studies.build_table import JobResult, study_table
from greenloop.schemas.studies.study import Study, overall_status
from greenloop.schemas.studies.table import Label, StudyTable
from greenloop.schemas.studies.validation import ValidatedStudy, Variant
from greenloop.store import instances, jobs, quota, schema, solutions
from greenloop.store.database import Database, now
from greenloop.store.errors import ConflictError, NotFoundError
from greenloop.store.jobs import Idempotency
from greenloop.store.queries import AnyRow, AnySelect, Slice, Window, by_id, matching, newest_page
from greenloop.store.schema import studies, study_rows


def create(
    database: Database, checked: ValidatedStudy[ValidatedJob], idempotency: Idempotency | None = None
) -> Study:
    """Store a study and all of its jobs in one transaction."""
    try:
        with database.writing() as connection:
            return _get(connection, _add(connection, checked, idempotency))
    except IntegrityError:
        # Since the body was checked, a twin request has taken the key or the network has been deleted.
        if idempotency and (twin := repeated(database, idempotency)):
            return twin
        raise ConflictError(f"The network {shown(checked.base.instance_id)} has just been deleted.") from None


def repeated(database: Database, idempotency: Idempotency) -> Study | None:
    """The study that an earlier request with this idempotency key created, or None."""
    row = jobs.first_with_key(database, select(studies.c.id), idempotency, "study", studies)
    return None if row is None else get(database, row.id)


def get(database: Database, study_id: str) -> Study:
    """A study's state. Raises NotFoundError."""
    with database.reading() as connection:
        return _get(connection, study_id)


def newest(database: Database, filters: Mapping[str, Any], window: Window) -> Slice[Study]:
    """A page of the studies that match the filters, newest first."""
    query = select(*(column for column in studies.c if column.name != "serial"))
    with database.reading() as connection:
        page = newest_page(connection, query.where(*matching(studies, filters)), studies, window)
        return Slice(_with_state(connection, page.items), page.next)


def job_ids(database: Database, study_id: str) -> Sequence[str]:
    """The ids of a study's jobs, in the study's order."""
    with database.reading() as connection:
        return connection.scalars(_jobs_of(study_id).with_only_columns(schema.jobs.c.id)).all()


def table(database: Database, study_id: str) -> StudyTable:
    """A study's table, from what its jobs have found so far."""
    with database.reading() as connection:
        study = by_id(connection, select(studies), studies, study_id)
        own = select(study_rows).where(study_rows.c.study_id == study.id).order_by(study_rows.c.position)
        rows = connection.execute(own).all()
    if not rows:  # It has just been deleted.
        raise NotFoundError("study", study_id)
    objectives = [Objective.model_validate(objective) for objective in study.objectives]
    return study_table(study.id, study.kind, objectives, [_job_result(database, row) for row in rows])


def _job_result(database: Database, row: AnyRow) -> JobResult:
    """The result of one row's job. The job is read first, so an ended job's front is final."""
    job = jobs.get(database, row.job_id)
    front = solutions.front(database, job.id).model_copy(update={"outcome": job.outcome})
    return JobResult(Label.model_validate(row.label), job.status, front, job.error, job.seconds)


def cancel(database: Database, study_id: str) -> Study:
    """Cancel all jobs of a study in one transaction, so that no worker starts the next meanwhile."""
    with database.writing() as connection:
        study = by_id(connection, select(studies.c.id), studies, study_id)
        for job in connection.execute(_jobs_of(study.id).with_for_update()).all():
            jobs.stop(connection, job)
        return _get(connection, study.id)


def remove(database: Database, study_id: str) -> None:
    """Delete a study with its jobs and their plans.

    A worker that is running one loses its lease, and stops.
    """
    with database.writing() as connection:
        study = by_id(connection, select(studies.c.id).with_for_update(), studies, study_id)
        own = connection.execute(_jobs_of(study.id).with_for_update()).all()
        connection.execute(delete(studies).where(studies.c.id == study.id))
        jobs.erase(connection, own)


def _add(
    connection: Connection, checked: ValidatedStudy[ValidatedJob], idempotency: Idempotency | None
) -> str:
    study_id, base = new_id(), checked.base
    values = {
        "id": study_id,
        "name": checked.name,
        "kind": checked.kind,
        "objectives": [objective.model_dump() for objective in base.objectives],
        "warnings": [asdict(warning) for warning in checked.warnings],
        "created_at": now(connection),
    }
    connection.execute(insert(studies), values | (idempotency.columns(connection) if idempotency else {}))
    base_id = base.instance_id or instances.add(connection, base.instance, base.report, inline=True).id
    rows: list[dict[str, Any]] = []
    for position, variant in enumerate(checked.variants):
        job_id = (
            rows[0]["job_id"] if checked.repeats_base(variant) else _add_job(connection, variant, base_id)
        )
        rows.append({"position": position, "job_id": job_id, "label": variant.label.model_dump()})
    connection.execute(insert(study_rows).values(study_id=study_id), rows)
    quota.enforce(connection)
    return study_id


def _add_job(connection: Connection, variant: Variant[ValidatedJob], base_id: str) -> str:
    changed = variant.changed
    instance_id = instances.add_overlay(connection, base_id, changed, variant.report) if changed else base_id
    return jobs.add(connection, replace(variant.submission, instance_id=instance_id), None).id


def _jobs_of(study_id: str) -> AnySelect:
    members = select(study_rows.c.job_id).where(study_rows.c.study_id == study_id)
    return select(schema.jobs).where(schema.jobs.c.id.in_(members)).order_by(schema.jobs.c.serial)


def _get(connection: Connection, study_id: str) -> Study:
    found = _with_state(connection, [by_id(connection, select(studies), studies, study_id)])
    if not found:
        raise NotFoundError("study", study_id)
    return found[0]


def _with_state(connection: Connection, rows: Sequence[AnyRow]) -> list[Study]:
    """Build studies from their rows and their jobs' states. One that was deleted meanwhile is left out."""
    job = schema.jobs.c
    states = select(study_rows.c.study_id, job.id, job.status, job.progress, job.finished_at).distinct()
    states = states.join_from(study_rows, schema.jobs).where(
        study_rows.c.study_id.in_([row.id for row in rows])
    )
    own: dict[str, list[AnyRow]] = {}
    for state in connection.execute(states):
        own.setdefault(state.study_id, []).append(state)
    return [_study(row, own[row.id]) for row in rows if row.id in own]


def _study(row: AnyRow, states: list[AnyRow]) -> Study:
    statuses, ends = [job.status for job in states], [job.finished_at for job in states]
    derived = {
        "status": overall_status(statuses),
        "progress": sum(1 if job.finished_at else job.progress for job in states) / len(states),
        "jobs": {status: statuses.count(status) for status in get_args(Status)},
        "finished_at": max(ends) if all(ends) else None,
    }
    return Study.model_validate(row._asdict() | derived)

"""Stress tests and pricings. Each is a row of `jobs`, so workers claim, hold and end it like a search."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from sqlalchemy import Connection, delete, insert, select
from sqlalchemy.exc import IntegrityError

from greenloop.contract.examinations import PATHS, Examination, ExaminationLinks, Kind, Subject
from greenloop.contract.ids import new_id
from greenloop.contract.job import Job
from greenloop.store import backlog
from greenloop.store.database import Database, now
from greenloop.store.errors import NotFoundError
from greenloop.store.jobs import Idempotency, first_with_key, stop
from greenloop.store.queries import AnyRow, AnySelect, Slice, Window, by_id, has_id, newest_page
from greenloop.store.schema import examinations, jobs

_COLUMNS = {**dict(examinations.c.items()), **dict(jobs.c.items())}


@dataclass(frozen=True)
class Order:
    """An examination that passed every check."""

    kind: Kind
    name: str | None
    solution_id: str
    source: Job
    settings: dict[str, Any]
    subject: Subject


def create(database: Database, order: Order, idempotency: Idempotency | None) -> str:
    try:
        with database.writing() as connection:
            return _add(connection, order, idempotency)
    except IntegrityError:
        if idempotency and (twin := repeated(database, idempotency, order.kind)):
            return twin
        raise


def repeated(database: Database, idempotency: Idempotency, kind: Kind) -> str | None:
    """The id of the one that an earlier request with this key created."""
    row = first_with_key(database, select(jobs.c.id), _of_kind(kind, idempotency), _noun(kind))
    return None if row is None else str(row.id)


def get(database: Database, kind: Kind, public_id: str) -> Examination:
    with database.reading() as connection:
        return _examination(kind, _row(connection, _listed(kind), kind, public_id))


def result(database: Database, public_id: str) -> Any:
    with database.reading() as connection:
        return connection.scalar(select(examinations.c.result).where(examinations.c.job_id == public_id))


def subject(database: Database, public_id: str) -> Subject:
    with database.reading() as connection:
        stored = select(examinations.c.subject).where(examinations.c.job_id == public_id)
        return Subject(**connection.execute(stored).scalar_one())


def newest(database: Database, kind: Kind, filters: Mapping[str, Any], window: Window) -> Slice[Examination]:
    query = _listed(kind).where(*(_COLUMNS[name] == value for name, value in filters.items()))
    with database.reading() as connection:
        page = newest_page(connection, query, jobs, window)
    return Slice([_examination(kind, row) for row in page.items], page.next)


def cancel(database: Database, kind: Kind, public_id: str) -> None:
    with database.writing() as connection:
        stop(connection, _row(connection, select(jobs).with_for_update(), kind, public_id))


def remove(database: Database, kind: Kind, public_id: str) -> None:
    """A worker that is running it loses its lease, and stops."""
    with database.writing() as connection:
        row = _row(connection, select(jobs.c.id), kind, public_id)
        connection.execute(delete(jobs).where(jobs.c.id == row.id))


def _add(connection: Connection, order: Order, idempotency: Idempotency | None) -> str:
    source, job_id, created_at = order.source, new_id(), now(connection)
    # The lock keeps the plan's job from being deleted meanwhile.
    by_id(connection, select(jobs.c.id).with_for_update(), jobs, source.id)
    values = {
        "id": job_id,
        "kind": order.kind,
        "name": order.name,
        "instance_id": source.instance_id,
        "settings": order.settings,
        "objectives": [],
        "time_limit": order.settings["time_limit"],
        "warnings": [],
        "created_at": created_at,
        "rung_at": created_at,
    }
    connection.execute(
        insert(jobs), values | (_of_kind(order.kind, idempotency).columns(connection) if idempotency else {})
    )
    own = {"job_id": job_id, "source_id": source.id, "solution_id": order.solution_id}
    connection.execute(insert(examinations), own | {"subject": vars(order.subject)})
    backlog.enforce(connection)
    return job_id


def _of_kind(kind: Kind, idempotency: Idempotency) -> Idempotency:
    """Each resource has its own keys. No header holds a line break, so no job's key looks like this."""
    return replace(idempotency, idempotency_key=f"{kind}\n{idempotency.idempotency_key}")


def _listed(kind: Kind) -> AnySelect:
    columns = (_COLUMNS[field] for field in Examination.model_fields if field != "links")
    joined = jobs.join(examinations, examinations.c.job_id == jobs.c.id)
    return select(*columns).select_from(joined).where(jobs.c.kind == kind)


def _row(connection: Connection, query: AnySelect, kind: Kind, public_id: str) -> AnyRow:
    row = connection.execute(query.where(has_id(connection, jobs, public_id), jobs.c.kind == kind)).first()
    if row is None:
        raise NotFoundError(_noun(kind), public_id)
    return row


def _noun(kind: Kind) -> str:
    return kind.replace("_", " ")


def _examination(kind: Kind, row: AnyRow) -> Examination:
    path = f"{PATHS[kind]}/{row.id}"
    links = ExaminationLinks(self=path, cancel=f"{path}/cancel", solution=f"/v1/solutions/{row.solution_id}")
    return Examination.model_validate(row._asdict() | {"links": links})

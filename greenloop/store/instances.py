"""Stored networks."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import Connection, delete, exists, insert, select
from sqlalchemy.exc import IntegrityError

from greenloop.contract.ids import new_id
from greenloop.contract.instance import InstanceDetail, InstanceReport, InstanceSummary
from greenloop.store.database import Database, now
from greenloop.store.errors import ConflictError
from greenloop.store.queries import Slice, Window, by_id, has_id, matching, read_page
from greenloop.store.schema import instances, jobs

_SUMMARY = select(*(instances.c[field] for field in InstanceSummary.model_fields))


def create(database: Database, document: Any, report: InstanceReport) -> InstanceSummary:
    with database.writing() as connection:
        return add(connection, document, report, inline=False)


def add(connection: Connection, document: Any, report: InstanceReport, *, inline: bool) -> InstanceSummary:
    summary = InstanceSummary(id=new_id(), created_at=now(connection), **dict(report))
    connection.execute(insert(instances), {**summary.model_dump(), "inline": inline, "document": document})
    return summary


def get(database: Database, instance_id: str) -> InstanceDetail:
    with database.reading() as connection:
        row = by_id(
            connection, _SUMMARY.add_columns(instances.c.document.label("instance")), instances, instance_id
        )
    return InstanceDetail.model_validate(row._asdict())


def document(database: Database, instance_id: str) -> Any:
    """The network as it was posted, or None where no instance has this id."""
    with database.reading() as connection:
        return connection.scalar(select(instances.c.document).where(has_id(instances, instance_id)))


def newest(database: Database, filters: Mapping[str, Any], window: Window) -> Slice[InstanceSummary]:
    query = _SUMMARY.where(~instances.c.inline, *matching(instances, filters))
    with database.reading() as connection:
        page = read_page(connection, query, instances.c.serial, window, descending=True)
    return Slice([InstanceSummary.model_validate(row._asdict()) for row in page.items], page.next)


def remove(database: Database, instance_id: str) -> None:
    try:
        with database.writing() as connection:
            by_id(connection, select(instances.c.id), instances, instance_id)
            connection.execute(delete(instances).where(instances.c.id == instance_id))
    except IntegrityError:
        raise ConflictError(
            f"Delete this network's jobs first. GET /v1/jobs?instance_id={instance_id} lists them."
        ) from None


def remove_if_orphaned(connection: Connection, instance_id: str) -> None:
    """Delete an inline network once no job uses it."""
    used = exists().where(jobs.c.instance_id == instance_id)
    connection.execute(delete(instances).where(instances.c.id == instance_id, instances.c.inline, ~used))

"""Stores networks, whole or as overlays on another network."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from sqlalchemy import Connection, Text, cast, delete, exists, insert, select
from sqlalchemy.exc import IntegrityError

from greenloop.admission import cpu_budget
from greenloop.schemas.ids import new_id
from greenloop.schemas.instance import InstanceDetail, InstanceReport, InstanceSummary
from greenloop.store.database import Database, now
from greenloop.store.errors import ConflictError
from greenloop.store.queries import Slice, Window, by_id, has_id, matching, newest_page
from greenloop.store.schema import instances, jobs, overlays

_SUMMARY = select(*(instances.c[field] for field in InstanceSummary.model_fields))


def create(database: Database, document: Any, report: InstanceReport) -> InstanceSummary:
    """Store a network that was posted by itself, and return its summary."""
    with database.writing() as connection:
        return add(connection, document, report, inline=False)


def add(connection: Connection, document: Any, report: InstanceReport, *, inline: bool) -> InstanceSummary:
    """Insert a network. An `inline` one came inside a job: it is not listed, and goes with its last job."""
    summary = InstanceSummary(id=new_id(), created_at=now(connection), **dict(report))
    connection.execute(insert(instances), {**summary.model_dump(), "inline": inline, "document": document})
    return summary


def add_overlay(connection: Connection, base_id: str, changed: Any, report: InstanceReport) -> str:
    """Store a network as those of its tables and top-level values that differ from another's."""
    instance_id = add(connection, changed, report, inline=True).id
    connection.execute(insert(overlays), {"instance_id": instance_id, "base_id": base_id})
    return instance_id


def get(database: Database, instance_id: str) -> InstanceDetail:
    """A stored network with its summary. Raises NotFoundError."""
    with database.reading() as connection:
        whole = _document(connection, instance_id)
        row = by_id(connection, _SUMMARY, instances, instance_id)
    return InstanceDetail.model_validate(row._asdict() | {"instance": whole})


def document(database: Database, instance_id: str) -> Any:
    """The network as it was posted, or None where no instance has this id."""
    with database.reading() as connection:
        return _document(connection, instance_id)


def _document(connection: Connection, instance_id: str) -> Any:
    layer = select(cast(instances.c.document, Text).label("text"), overlays.c.base_id).outerjoin(
        overlays, overlays.c.instance_id == instances.c.id
    )
    whole: dict[str, Any] = {}
    while row := connection.execute(layer.where(has_id(connection, instances, instance_id))).first():
        cpu_budget.reserve(len(row.text) * cpu_budget.BYTE_OF_JSON)
        whole, instance_id = json.loads(row.text) | whole, row.base_id
        if row.base_id is None:
            return whole
    return None


def newest(database: Database, filters: Mapping[str, Any], window: Window) -> Slice[InstanceSummary]:
    """A page of the networks that were posted by themselves, newest first."""
    query = _SUMMARY.where(~instances.c.inline, *matching(instances, filters))
    with database.reading() as connection:
        page = newest_page(connection, query, instances, window)
    return Slice([InstanceSummary.model_validate(row._asdict()) for row in page.items], page.next)


def remove(database: Database, instance_id: str) -> None:
    """Delete a network. Raises ConflictError while a job or a study's network depends on it."""
    try:
        with database.writing() as connection:
            by_id(connection, select(instances.c.id), instances, instance_id)
            _refuse_if_only_a_base(connection, instance_id)
            connection.execute(delete(instances).where(instances.c.id == instance_id))
    except IntegrityError:
        raise ConflictError(
            f"Delete this network's jobs first. GET /v1/jobs?instance_id={instance_id} lists them."
        ) from None


def _refuse_if_only_a_base(connection: Connection, instance_id: str) -> None:
    derived = connection.scalar(select(overlays.c.instance_id).where(overlays.c.base_id == instance_id))
    if derived and not connection.scalar(select(exists().where(jobs.c.instance_id == instance_id))):
        raise ConflictError(
            f"A study made the network {derived} from this one. Delete that one's jobs first."
        )


def remove_if_orphaned(connection: Connection, instance_id: str) -> None:
    """Delete an inline network once no job uses it and none is laid over it, and then its base likewise."""
    layers = list(_layers(connection, instance_id))
    # Wait for whoever is adding or deleting a job of theirs, since the next statement must see the result.
    locked = select(instances.c.id).where(instances.c.id.in_(layers)).order_by(instances.c.serial)
    connection.execute(locked.with_for_update())
    for layer in layers:
        used = exists().where(jobs.c.instance_id == layer) | exists().where(overlays.c.base_id == layer)
        connection.execute(delete(instances).where(instances.c.id == layer, instances.c.inline, ~used))


def _layers(connection: Connection, instance_id: str | None) -> Iterator[str]:
    """The id of a network, of the base that it overlays, and so on."""
    while instance_id:
        yield instance_id
        instance_id = connection.scalar(select(overlays.c.base_id).filter_by(instance_id=instance_id))

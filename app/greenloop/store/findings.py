"""Stores the plans and bounds that a job's parts share, and gives each active part its stretch."""

from dataclasses import astuple
from datetime import timedelta

from sqlalchemy import Connection, delete, exists, insert, literal, select, update

from greenloop.search.core.exchange import ACTIVE_SECONDS, MAX_FINDINGS_AT_ONCE, Delivery, Offer
from greenloop.search.core.findings import Finding
from greenloop.search.core.stretch import WHOLE_FRONT, Stretch
from greenloop.store.database import Database, now
from greenloop.store.errors import LeaseLostError
from greenloop.store.parts import PartLease
from greenloop.store.schema import findings, jobs, parts

_COLUMNS = (findings.c.id, findings.c.model, findings.c.kind, findings.c.data)


def stored(database: Database, job_id: str) -> list[Finding]:
    """All findings of a job, also those of its earlier attempts."""
    with database.reading() as connection:
        rows = connection.execute(select(*_COLUMNS).where(findings.c.job_id == job_id))
        return [Finding(*row) for row in rows]


def exchange(database: Database, lease: PartLease, offer: Offer) -> Delivery:
    """Store a part's offer, and answer it. Raises LeaseLostError if the part's lease is lost."""
    with database.autocommitting() as connection:
        state = {"model": offer.model, "active_at": now(connection) if offer.is_active else None}
        if not connection.execute(update(parts).where(lease.held).values(state)).rowcount:
            raise LeaseLostError(lease.job_id)
        # In this order, a part that is lost in between leaves no plan out.
        for finding in offer.added:
            _add(connection, lease, finding)
        if offer.withdrawn:
            _withdraw(connection, lease, offer.withdrawn)
    with database.reading() as connection:
        return _delivery(connection, lease, offer)


def remove(connection: Connection, job_id: str) -> None:
    """Delete a job's findings. The caller holds the lock on the job's row."""
    connection.execute(delete(findings).where(findings.c.job_id == job_id))


def _add(connection: Connection, lease: PartLease, finding: Finding) -> None:
    values = (literal(value, column.type) for value, column in zip(astuple(finding), _COLUMNS, strict=True))
    is_stored = exists().where(findings.c.job_id == lease.job_id, findings.c.id == finding.id)
    row = select(jobs.c.id, *values).where(
        jobs.c.id == lease.job_id, jobs.c.status == "running", exists().where(lease.held), ~is_stored
    )
    # The lock waits for a transaction that ends the job, which would otherwise miss this row.
    connection.execute(
        insert(findings).from_select([findings.c.job_id, *_COLUMNS], row.with_for_update(read=True, of=jobs))
    )


def _withdraw(connection: Connection, lease: PartLease, finding_ids: list[str]) -> None:
    of_job = findings.c.job_id == lease.job_id
    # A locked row is being deleted with its job. To wait for it could deadlock.
    free = (
        select(findings.c.id).where(of_job, findings.c.id.in_(finding_ids)).with_for_update(skip_locked=True)
    )
    connection.execute(delete(findings).where(of_job, findings.c.id.in_(free), exists().where(lease.held)))


def _delivery(connection: Connection, lease: PartLease, offer: Offer) -> Delivery:
    """Ids are compared, since with several writers rows do not appear in the order of any counter."""
    of_job = findings.c.job_id == lease.job_id
    present = set(connection.scalars(select(findings.c.id).where(of_job)))
    new = list(present - offer.known)[:MAX_FINDINGS_AT_ONCE]
    rows = connection.execute(select(*_COLUMNS).where(of_job, findings.c.id.in_(new))).all() if new else []
    stretch = _stretch(connection, lease, offer.model)
    return Delivery(stretch, [Finding(*row) for row in rows], list(offer.known - present))


def _stretch(connection: Connection, lease: PartLease, model: str) -> Stretch:
    """The front is cut among the parts that are active now, so a late or lost one leaves no hole."""
    is_active = parts.c.active_at > now(connection) - timedelta(seconds=ACTIVE_SECONDS)
    active = select(parts.c.number).where(parts.c.job_id == lease.job_id, parts.c.model == model, is_active)
    numbers = sorted(connection.scalars(active))
    return Stretch(numbers.index(lease.number), len(numbers)) if lease.number in numbers else WHOLE_FRONT

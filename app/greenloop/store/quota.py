"""The quota on a tenant's queued jobs. Those of its studies and its analysis jobs count too."""

import zlib
from collections.abc import Callable
from typing import TypeVar

from sqlalchemy import Connection, func, select

from greenloop.store.database import Database, is_postgres
from greenloop.store.errors import QueueFullError
from greenloop.store.schema import jobs
from greenloop.store.tenants import owned, tenant_of

Key = TypeVar("Key")
Created = TypeVar("Created")


def replay_or_check(
    database: Database, repeated: Callable[[Database, Key], Created | None], idempotency: Key | None
) -> Created | None:
    """Return what an earlier request with this idempotency key created, or None for a new request.

    A new request raises QueueFullError if the tenant's queue is full, before any costly validation.
    """
    # Counted first, so that a twin request which takes the last place is found below.
    with database.reading() as connection:
        refusal = _refusal(connection, more=1)
    first = repeated(database, idempotency) if idempotency else None
    if refusal and first is None:
        raise refusal
    return first


def enforce(connection: Connection) -> None:
    """Raise QueueFullError if the jobs that this transaction added pass the tenant's quota.

    Call it last. It takes a lock, so that concurrent transactions count one after another.
    """
    if (tenant := tenant_of(connection)) and is_postgres(connection):
        connection.execute(select(func.pg_advisory_xact_lock(zlib.crc32(tenant.name.encode()))))
    if refusal := _refusal(connection, more=0):
        raise refusal


def _refusal(connection: Connection, more: int) -> QueueFullError | None:
    tenant = tenant_of(connection)
    if tenant is None:
        return None
    queued = select(func.count()).where(jobs.c.status == "queued", owned(connection, jobs))
    count = connection.execute(queued).scalar_one() + more
    if count <= tenant.max_queued_jobs:
        return None
    return QueueFullError(
        f"This would bring your queued jobs to {count:,}, and the server's GREENLOOP_MAX_QUEUED_JOBS "
        f"is {tenant.max_queued_jobs:,}. Wait until some have started, cancel some, or ask for fewer."
    )

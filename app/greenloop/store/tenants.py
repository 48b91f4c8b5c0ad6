"""Tenant isolation: a view of the database that tags what it inserts, and finds only its tenant's rows."""

import secrets
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

from sqlalchemy import ColumnElement, Connection, Table, insert, select, true
from sqlalchemy.exc import IntegrityError

from greenloop.store.database import Database
from greenloop.store.schema import jobs, salts, solutions


@dataclass(frozen=True)
class Tenant:
    """The owner of stored networks, jobs and studies, with its quota of queued jobs."""

    name: str
    max_queued_jobs: int


@lru_cache(maxsize=1024)
def view(database: Database, tenant: Tenant) -> Database:
    """The database as one tenant sees it. It is cached, so that its identity tells tenants' reads apart."""
    return database.with_options({"tenant": tenant})


def tenant_of(connection: Connection) -> Tenant | None:
    """The tenant of a connection, or None for one that sees every tenant, as a worker's does."""
    tenant: Tenant | None = connection.get_execution_options().get("tenant")
    return tenant


def owned(connection: Connection, table: Table) -> ColumnElement[bool]:
    """The SQL condition that a row of `table` belongs to the connection's tenant."""
    tenant = tenant_of(connection)
    if tenant is None:
        return true()
    if table is solutions:
        return select(jobs.c.id).where(jobs.c.id == table.c.job_id, owned(connection, jobs)).exists()
    return table.c.tenant == tenant.name


def salt(database: Database) -> bytes:
    """The database's salt for hashing unnamed API keys. The first server that needs it draws it."""
    with suppress(IntegrityError), database.writing() as connection:
        if connection.scalar(select(salts.c.serial)) is None:
            connection.execute(insert(salts), {"serial": 1, "salt": secrets.token_hex(16)})
    with database.reading() as connection:
        return bytes.fromhex(connection.execute(select(salts.c.salt)).scalar_one())

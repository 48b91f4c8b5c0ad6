"""A tenant's view of the database. What it adds is its own, and by id or by page it finds nothing else."""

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
    name: str
    max_queued_jobs: int


@lru_cache(maxsize=1024)
def view(database: Database, tenant: Tenant) -> Database:
    """The same object each time, by which a tenant's equal reads are told from another's."""
    return database.with_options({"tenant": tenant})


def tenant_of(connection: Connection) -> Tenant | None:
    """None outside a view: workers serve every tenant."""
    tenant: Tenant | None = connection.get_execution_options().get("tenant")
    return tenant


def owned(connection: Connection, table: Table) -> ColumnElement[bool]:
    """Holds for the rows that the connection may see."""
    tenant = tenant_of(connection)
    if tenant is None:
        return true()
    if table is solutions:
        return select(jobs.c.id).where(jobs.c.id == table.c.job_id, owned(connection, jobs)).exists()
    return table.c.tenant == tenant.name


def salt(database: Database) -> bytes:
    """Drawn once for each database, by whichever server first needs it."""
    with suppress(IntegrityError), database.writing() as connection:
        if connection.scalar(select(salts.c.serial)) is None:
            connection.execute(insert(salts), {"serial": 1, "salt": secrets.token_hex(16)})
    with database.reading() as connection:
        return bytes.fromhex(connection.execute(select(salts.c.salt)).scalar_one())

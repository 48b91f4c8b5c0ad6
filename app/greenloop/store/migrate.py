"""Bring a database to the schema of this release."""

from functools import cache

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, func, select

from greenloop.store.database import Database, is_postgres

_ADVISORY_LOCK = int.from_bytes(b"greenloo")


def upgrade(database: Database) -> None:
    """Apply all pending migrations. It is safe to run twice, or from several processes at once."""
    with database.writing() as connection:
        if is_postgres(connection):
            connection.exec_driver_sql("SET LOCAL lock_timeout = 0")  # Another's migration may take long.
            connection.execute(select(func.pg_advisory_xact_lock(_ADVISORY_LOCK)))
        command.upgrade(alembic_config(connection), "head")


def is_current(database: Database) -> bool:
    """Whether the database has this release's schema."""
    with database.reading() as connection:
        return MigrationContext.configure(connection).get_current_revision() == _head()


def alembic_config(connection: Connection | None = None) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", "greenloop_migrations:.")
    return config


@cache
def _head() -> str | None:
    return ScriptDirectory.from_config(alembic_config()).get_current_head()

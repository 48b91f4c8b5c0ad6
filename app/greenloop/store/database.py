"""Connections and transactions, alike on SQLite and Postgres."""

import sqlite3
import threading
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any, Self

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, func, make_url, select

from greenloop.schemas.encoded import json_text
from greenloop.settings import Settings

UNAVAILABLE = (exc.OperationalError, exc.TimeoutError)
"""The errors of a database that is down, unresponsive or too busy. The same call may work later."""

_SECONDS_FOR_A_CONNECTION = 5
_SECONDS_FOR_SQLITES_LOCK = 15
_OPTIONS: dict[str, Any] = {"hide_parameters": True, "json_serializer": json_text}


class Database:
    """A connection pool to SQLite or Postgres, which lends connections and transactions."""

    def __init__(self, url: str | URL) -> None:
        url = make_url(url)
        self._sqlite = url.get_backend_name() == "sqlite"
        self._sqlite_writer = threading.Lock()
        self.engine = _sqlite_engine(url) if self._sqlite else _postgres_engine(url)

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        """Open the configured database URL, or else the SQLite file in the data folder."""
        if settings.database_url:
            return cls(settings.database_url)
        folder = settings.data_dir.expanduser()
        folder.mkdir(parents=True, exist_ok=True)
        return cls(URL.create("sqlite", database=str(folder / "greenloop.db")))

    def with_options(self, options: Mapping[str, Any]) -> Self:
        """A database on the same pool, whose connections carry these SQLAlchemy execution options."""
        own = object.__new__(type(self))
        vars(own).update(vars(self), engine=self.engine.execution_options(**options))
        return own

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle as the URL and options, so a subprocess opens its own connections for the same tenant."""
        return _reopened, (self.engine.url, dict(self.engine.get_execution_options()))

    def __str__(self) -> str:
        url = self.engine.url
        return str(url.database) if self._sqlite else url.set(query={}).render_as_string(hide_password=True)

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """Lend a connection for queries. Nothing is committed."""
        with self._normalised_outages(), self.engine.connect() as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """Lend a connection in one transaction, which is committed unless the block raises."""
        if not self._sqlite:
            with self._normalised_outages(), self.engine.begin() as connection:
                yield connection
            return
        with self._write_lock(), self.engine.begin() as connection:
            # A deferred transaction that reads before it writes fails at once if another has committed.
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    @contextmanager
    def autocommitting(self) -> Iterator[Connection]:
        """Lend a connection for writes that need no transaction, so that on Postgres no lock outlasts one."""
        if self._sqlite:
            with self.writing() as connection:
                yield connection
        else:
            with self.reading() as connection:
                yield connection.execution_options(isolation_level="AUTOCOMMIT")

    def close(self) -> None:
        self.engine.dispose()

    @contextmanager
    def _write_lock(self) -> Iterator[None]:
        """Hold this process's write lock.

        SQLite polls its own, so a stream of plans could starve a cancel.
        """
        if not self._sqlite_writer.acquire(timeout=_SECONDS_FOR_SQLITES_LOCK):
            raise exc.TimeoutError("another write is taking too long")
        try:
            yield
        finally:
            self._sqlite_writer.release()

    @contextmanager
    def _normalised_outages(self) -> Iterator[None]:
        """Raise every lost connection as OperationalError, also in a `COPY` or a timed-out session."""
        try:
            yield
        except self.engine.dialect.loaded_dbapi.OperationalError as error:
            raise exc.OperationalError(None, None, error) from error
        except exc.InternalError as error:
            if error.connection_invalidated:
                raise exc.OperationalError(None, None, error) from error
            raise


def _reopened(url: URL, options: Mapping[str, Any]) -> Database:
    return Database(url).with_options(options)


def is_postgres(connection: Connection) -> bool:
    return connection.dialect.name == "postgresql"


def now(connection: Connection) -> datetime:
    """The database's time, so that leases hold between machines whose clocks differ."""
    if is_postgres(connection):
        moment: datetime = connection.execute(select(func.clock_timestamp())).scalar_one()
        return moment.astimezone(UTC)
    return datetime.now(UTC)


def _postgres_engine(url: URL) -> Engine:
    from greenloop.store.postgres import Connector  # The driver is slow to import.

    engine = create_engine(url, pool_pre_ping=True, pool_timeout=_SECONDS_FOR_A_CONNECTION, **_OPTIONS)
    event.listen(engine, "do_connect", Connector().connect)
    return engine


def _sqlite_engine(url: URL) -> Engine:
    waiting = {"timeout": _SECONDS_FOR_SQLITES_LOCK}
    engine = create_engine(url, connect_args=waiting, max_overflow=-1, **_OPTIONS)
    event.listen(engine, "connect", _configure_sqlite)
    return engine


def _configure_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    _use_write_ahead_log(connection)
    connection.execute("PRAGMA synchronous = NORMAL")
    connection.execute("PRAGMA foreign_keys = ON")


def _use_write_ahead_log(connection: sqlite3.Connection) -> None:
    """Switch SQLite to WAL mode, with retries: of two processes that open a new file, one is refused."""
    deadline = time.monotonic() + _SECONDS_FOR_SQLITES_LOCK
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.01)

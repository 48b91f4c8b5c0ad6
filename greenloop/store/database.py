"""Connections and transactions, alike on SQLite and Postgres."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any, Self

from sqlalchemy import URL, Connection, create_engine, event, func, make_url, select

from greenloop.contract.encoded import json_text
from greenloop.settings import Settings

_SQLITE_PRAGMAS = ("journal_mode = WAL", "synchronous = NORMAL", "foreign_keys = ON")


class Database:
    def __init__(self, url: str | URL) -> None:
        url = make_url(url)
        self._sqlite = url.get_backend_name() == "sqlite"
        self._sqlite_writer = threading.Lock()
        self.engine = create_engine(
            url,
            connect_args={"timeout": 60} if self._sqlite else {"connect_timeout": 5},
            pool_pre_ping=not self._sqlite,
            hide_parameters=True,
            json_serializer=json_text,
        )
        if self._sqlite:
            event.listen(self.engine, "connect", _configure_sqlite)

    @classmethod
    def from_settings(cls, settings: Settings) -> Self:
        if settings.database_url:
            return cls(settings.database_url)
        folder = settings.data_dir.expanduser()
        folder.mkdir(parents=True, exist_ok=True)
        return cls(URL.create("sqlite", database=str(folder / "greenloop.db")))

    def with_options(self, options: Mapping[str, Any]) -> Self:
        """It shares the connections, and each one that it lends carries the options."""
        own = object.__new__(type(self))
        vars(own).update(vars(self), engine=self.engine.execution_options(**options))
        return own

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process makes connections of its own. It keeps the options, and so the tenant."""
        return _reopened, (self.engine.url, dict(self.engine.get_execution_options()))

    def __str__(self) -> str:
        url = self.engine.url
        return str(url.database) if self._sqlite else url.set(query={}).render_as_string(hide_password=True)

    def reading(self) -> Connection:
        return self.engine.connect()

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One transaction, committed unless the block raises."""
        if not self._sqlite:
            with self.engine.begin() as connection:
                yield connection
            return
        # SQLite's own lock is polled, so a stream of plans could starve a cancel. Ours wakes its waiters.
        with self._sqlite_writer, self.engine.begin() as connection:
            # A deferred transaction that reads before it writes fails at once if another has committed.
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def close(self) -> None:
        self.engine.dispose()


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


def _configure_sqlite(driver_connection: Any, _record: object) -> None:
    for pragma in _SQLITE_PRAGMAS:
        driver_connection.execute(f"PRAGMA {pragma}")

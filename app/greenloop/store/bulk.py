"""Bulk inserts: `COPY` on Postgres, and one `executemany` on SQLite."""

from collections.abc import Sequence
from typing import Any, cast

from sqlalchemy import Connection, Table

from greenloop.store.database import is_postgres


def insert_rows(
    connection: Connection, table: Table, rows: Sequence[tuple[Any, ...]], width: int | None = None
) -> None:
    """Insert many rows at once, in the driver's own types. Each has all columns, or the first `width`."""
    if not rows:
        return
    quote = connection.dialect.identifier_preparer.quote_identifier
    names = [quote(column.name) for column in table.columns][:width]
    target = f"{quote(table.name)} ({', '.join(names)})"
    if is_postgres(connection):
        _copy(connection, target, rows)
    else:
        connection.exec_driver_sql(f"INSERT INTO {target} VALUES ({', '.join('?' * len(names))})", rows)


def _copy(connection: Connection, target: str, rows: Sequence[tuple[Any, ...]]) -> None:
    driver = cast(Any, connection.connection.driver_connection)
    with driver.cursor() as cursor, cursor.copy(f"COPY {target} FROM STDIN") as copy:
        for row in rows:
            copy.write_row(row)

"""The queries that all resources share: lookup by id, and keyset pagination. Both keep to the tenant."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from sqlalchemy import ColumnElement, Connection, Row, Select, Table, TextClause, true

from greenloop.network.faults import printable
from greenloop.store.errors import NotFoundError
from greenloop.store.tenants import owned

T = TypeVar("T")
AnyRow = Row[*tuple[Any, ...]]
AnySelect = Select[*tuple[Any, ...]]
_WHOLE = (true(),)


@dataclass(frozen=True)
class Window:
    """Which page to read. A cursor is the key of the last row of the page before."""

    limit: int | None
    cursor: int | None = None


@dataclass(frozen=True)
class Slice(Generic[T]):
    """One page of rows, and the cursor of the next page if there is one."""

    items: Sequence[T]
    next: int | None


def has_id(connection: Connection, table: Table, public_id: str) -> ColumnElement[bool]:
    """The SQL condition that a row has this id and belongs to the connection's tenant."""
    return (table.c.id == printable(public_id)) & owned(connection, table)


def matching(table: Table, filters: Mapping[str, Any]) -> list[ColumnElement[bool]]:
    """An SQL equality condition for each filter."""
    return [table.c[name] == value for name, value in filters.items()]


def by_id(connection: Connection, query: AnySelect, table: Table, public_id: str) -> AnyRow:
    """The tenant's row of `query` that has this id. Raises NotFoundError."""
    row = connection.execute(query.where(has_id(connection, table, public_id))).first()
    if row is None:
        raise NotFoundError(table.info.get("noun") or table.name.removesuffix("s"), public_id)
    return row


def newest_page(connection: Connection, query: AnySelect, table: Table, window: Window) -> Slice[AnyRow]:
    """A page of the tenant's rows of `query`, newest first."""
    own = query.where(owned(connection, table))
    return read_page(connection, own, table.c.serial, window, descending=True)


def read_page(
    connection: Connection,
    query: AnySelect,
    key: ColumnElement[int],
    window: Window,
    *,
    descending: bool,
    key_ranges: Sequence[ColumnElement[bool] | TextClause] = _WHOLE,
) -> Slice[AnyRow]:
    """Read a page by keyset, so that the last page is as quick as the first.

    Each row ends with its key. `key_ranges` split the keys, in order, where each range needs a query plan of
    its own.
    """
    query = query.add_columns(key).order_by(key.desc() if descending else key)
    if window.cursor is not None:
        query = query.where(key < window.cursor if descending else key > window.cursor)
    if window.limit is None:
        return Slice(connection.execute(query).all(), None)
    rows: list[AnyRow] = []
    for key_range in key_ranges:
        rows += connection.execute(query.where(key_range).limit(window.limit + 1 - len(rows)))
        if len(rows) > window.limit:
            return Slice(rows[:-1], rows[-2][-1])
    return Slice(rows, None)

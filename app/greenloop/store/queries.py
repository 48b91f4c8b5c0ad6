"""The two ways of reading that every resource shares, by id and by page. Both keep to the tenant."""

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
    items: Sequence[T]
    next: int | None


def has_id(connection: Connection, table: Table, public_id: str) -> ColumnElement[bool]:
    return (table.c.id == printable(public_id)) & owned(connection, table)


def matching(table: Table, filters: Mapping[str, Any]) -> list[ColumnElement[bool]]:
    return [table.c[name] == value for name, value in filters.items()]


def by_id(connection: Connection, query: AnySelect, table: Table, public_id: str) -> AnyRow:
    row = connection.execute(query.where(has_id(connection, table, public_id))).first()
    if row is None:
        raise NotFoundError(table.info.get("noun") or table.name.removesuffix("s"), public_id)
    return row


def newest_page(connection: Connection, query: AnySelect, table: Table, window: Window) -> Slice[AnyRow]:
    own = query.where(owned(connection, table))
    return read_page(connection, own, table.c.serial, window, descending=True)


def read_page(
    connection: Connection,
    query: AnySelect,
    key: ColumnElement[int],
    window: Window,
    *,
    descending: bool,
    stretches: Sequence[ColumnElement[bool] | TextClause] = _WHOLE,
) -> Slice[AnyRow]:
    """Seek by key, so that the last page is as quick as the first. Each row ends with the key.

    `stretches` split the keys, in order, where the database should search each in a way of its own.
    """
    query = query.add_columns(key).order_by(key.desc() if descending else key)
    if window.cursor is not None:
        query = query.where(key < window.cursor if descending else key > window.cursor)
    if window.limit is None:
        return Slice(connection.execute(query).all(), None)
    rows: list[AnyRow] = []
    for stretch in stretches:
        rows += connection.execute(query.where(stretch).limit(window.limit + 1 - len(rows)))
        if len(rows) > window.limit:
            return Slice(rows[:-1], rows[-2][-1])
    return Slice(rows, None)

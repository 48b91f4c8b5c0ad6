"""The columns of each sheet of a network's workbook, which follow from the network's schema."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cache
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from greenloop.network.schema.fields import Uncertain
from greenloop.network.schema.instance import KEY_FIELDS, TABLES, Instance
from greenloop.sheets.files.cells import folded
from greenloop.sheets.networks.texts import is_plain, quoted

SETTINGS = "settings"
SCENARIOS = "scenarios"
"""A sheet that may stand in a network's workbook, but is no part of the network."""
SHEETS = (SETTINGS, *TABLES)
REQUIRED_SHEETS = ("items", "sites")
ANY_ID = "ID"
"""The placeholder for the key of a map in a column's name, as in `inputs.ID`."""

Path = tuple[str | int, ...]


class CellKind(Enum):
    """The type of value that a column's cells hold."""

    TEXT = auto()
    NAMES = auto()
    NUMBER = auto()
    BOOLEAN = auto()
    CHOICE = auto()
    NESTED = auto()
    """A whole list or map, whose parts have columns of their own."""


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a network's sheet, and the field of the schema that it fills."""

    path: Path
    """The path to the column's value in a row. A number in it counts the levels of a discount, from 0."""
    kind: CellKind
    by_period: bool = False
    choices: tuple[str, ...] = ()
    piece: str | int | None = None
    """`low`, `likely` or `high`, or the number of a column in which a long list of names goes on."""
    is_keyed: bool = False
    """Whether the path ends in an id, as `inputs.steel` does."""
    header: str = ""
    """The column's header as the user wrote it."""

    @property
    def name(self) -> str:
        """The column's standard header, such as `discounts.2.unit_cost`."""
        steps = [str(step + 1) if isinstance(step, int) else step for step in self.path]
        if self.is_keyed and not (is_plain(steps[-1]) and steps[-1][0] not in '"#'):
            steps[-1] = quoted(steps[-1])
        return ".".join(steps if self.piece is None else [*steps, str(self.piece)])


PERIOD = Column(("period",), CellKind.NUMBER)
DECIMAL_MARK = Column(("decimal_mark",), CellKind.CHOICE, choices=("point", "comma"))

_KEYED = re.compile(r"([^.:]+)[.:](.+)", re.DOTALL)


@cache
def described_columns(sheet: str) -> dict[Column, FieldInfo]:
    """A sheet's columns and their schema fields, with one level of discounts and `ANY_ID` for map keys."""
    found = _columns(Instance if sheet == SETTINGS else TABLES[sheet], ())
    return {column: field for column, field in found if sheet != SETTINGS or column.path[0] not in TABLES}


def pattern_of(sheet: str, path: Path) -> Column:
    """The column of `described_columns` that a concrete path, such as `inputs.steel`, is an instance of."""
    general = tuple(0 if isinstance(step, int) else step for step in path)
    columns = described_columns(sheet)
    return next(
        each for each in columns if each.path == general or (each.is_keyed and each.path[:-1] == path[:-1])
    )


def required_columns(sheet: str) -> list[Column]:
    described = described_columns(sheet).items()
    return [column for column, field in described if field.is_required() and len(column.path) == 1]


def key_fields(table: str) -> tuple[str, ...]:
    """The fields that identify a row of a table."""
    return KEY_FIELDS.get(table, ("id",))


def has_periods(sheet: str) -> bool:
    """Whether any column of a sheet can vary by period."""
    return any(column.by_period for column in described_columns(sheet))


def column_named(sheet: str, header: str) -> Column | None:
    """The column that a header names, or None. The key of a map is left as it was written."""
    known, name = _by_name(sheet), folded(header)
    keyed = _KEYED.fullmatch(header.strip())
    if keyed and (column := known.get(folded(keyed[1]) + ".")):
        return replace(column, path=(column.path[0], keyed[2].strip()))
    numbered = re.fullmatch(r"(\D+)([1-9][0-9]{0,3})(\D*)", name)
    if not numbered:
        return known.get(name)
    if column := known.get(f"{numbered[1]}1{numbered[3]}"):
        return replace(column, path=(column.path[0], int(numbered[2]) - 1, *column.path[2:]))
    column = known.get(numbered[1])
    return (
        replace(column, piece=int(numbered[2]))
        if column and column.kind is CellKind.NAMES and not numbered[3]
        else None
    )


@cache
def _by_name(sheet: str) -> dict[str, Column]:
    extra = [DECIMAL_MARK] if sheet == SETTINGS else [PERIOD] if has_periods(sheet) else []
    return {
        f"{column.path[0]}." if column.is_keyed else folded(column.name): column
        for column in (*described_columns(sheet), *extra)
    }


def _columns(model: type[BaseModel], parent: Path) -> Iterator[tuple[Column, FieldInfo]]:
    for name, field in model.model_fields.items():
        path, types = (*parent, field.alias or name), list(_alternatives(field.annotation))
        nested = next((each for each in types if _is(each, BaseModel) and not _is(each, Uncertain)), None)
        if nested:
            yield Column(path, CellKind.NESTED), field
            yield from _columns(nested, (*path, 0) if list in types else path)
        else:
            yield from ((column, field) for column in _columns_of_field(path, types))


def _columns_of_field(path: Path, types: list[Any]) -> Iterator[Column]:
    choices = tuple(each for each in types if isinstance(each, str))
    if choices or dict in types:
        yield Column(path, CellKind.CHOICE if choices else CellKind.NESTED, choices=choices)
    elif str in types:
        yield Column(path, CellKind.NAMES if list in types else CellKind.TEXT)
    else:
        yield Column(path, CellKind.BOOLEAN if bool in types else CellKind.NUMBER, by_period=list in types)
    if dict in types:
        yield Column((*path, ANY_ID), CellKind.NUMBER, by_period=True, is_keyed=True)
    if any(_is(each, Uncertain) for each in types):
        yield from (
            Column(path, CellKind.NUMBER, by_period=True, piece=end) for end in Uncertain.model_fields
        )


def _alternatives(annotation: Any) -> Iterator[Any]:
    """The types and literal values that an annotation allows. A list brings those of its entries."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        yield from arguments
    elif origin not in (Annotated, Union, UnionType):
        yield origin or annotation
    if origin in (Annotated, Union, UnionType, list):
        for argument in arguments[:1] if origin is Annotated else arguments:
            yield from _alternatives(argument)


def _is(kind: Any, base: type) -> bool:
    return isinstance(kind, type) and issubclass(kind, base)

"""The schema of a plan that a user supplies: rows as the API gives them, or with only their decisions."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BaseModel, Field, SkipValidation, create_model

from greenloop.network.document import Row
from greenloop.network.schema.fields import Id, Number, Strict, Whole
from greenloop.plan.columns import COLUMNS, SCENARIO, Column, columns_of

Tables = dict[str, list[Row]]
"""Table name to its rows, each a map from column name to value."""

REQUIRED: dict[str, tuple[str, ...]] = {
    "openings": ("site",),
    "flows": ("from", "to", "item", "quantity"),
    "supplies": ("site", "item", "quantity"),
    "runs": ("process", "site", "runs"),
    "stocks": ("site", "item", "quantity"),
    "deliveries": ("site", "item", "quantity"),
    "returns": ("site", "item", "quantity"),
    "trips": (),
    "tours": ("tour", "depot", "to"),
}

_IF_ABSENT = {
    "period": "Needed where the network has several, except in `openings`, where none means all.",
    "mode": "Needed where several could be meant.",
    "open": "Default true.",
    "of": "",
    "leg": "Default: the order of the rows. The leg back to the depot may be left out.",
}
_TYPES: dict[type, Any] = {
    str: Id,
    int: Annotated[Whole, Field(ge=1, lt=2**31)],
    float: Number,
    bool: bool,
}


def as_records(tables: Mapping[str, Sequence[Sequence[Any]]]) -> Tables:
    """Turn tables of tuples, as `tabulate` gives them, into tables of dicts keyed by column name."""
    # Only the rows of a stochastic plan reach as far as `scenario`.
    names = {table: [column.name for column in columns_of(table, by_scenario=True)] for table in tables}
    return {
        table: [dict(zip(names[table], row, strict=False)) for row in rows] for table, rows in tables.items()
    }


def decisions_of(tables: Tables) -> Tables:
    """A plan's tables with only the columns that `read_plan` reads, and none that is derived."""
    read = {table: {*REQUIRED[table], *_IF_ABSENT} for table in tables}
    return {
        table: [{name: cell for name, cell in row.items() if name in read[table]} for row in rows]
        for table, rows in tables.items()
    }


def _field(table: str, column: Column) -> Any:
    if column.name in REQUIRED[table]:
        return _TYPES[column.kind], Field(description=column.description)
    is_read = table != "trips" and column.name in _IF_ABSENT
    remark = _IF_ABSENT[column.name] if is_read else "It follows from the decisions, and is not read."
    kind = float if column.kind is float else _TYPES[column.kind]
    return kind | None, Field(default=None, description=f"{column.description} {remark}".strip())


def _table(table: str) -> Any:
    fields: dict[str, Any] = {column.name: _field(table, column) for column in COLUMNS[table]}
    fields[SCENARIO.name] = (
        Id | None,
        Field(default=None, description="If given, it must be the same in all rows."),
    )
    row: Any = create_model(f"Given{table.title()}Row", __base__=Strict, **fields)
    return list[row] | None, Field(default=None, description=f"The plan's {table}.")


PlanTables: type[BaseModel] = create_model(
    "PlanTables",
    __base__=Strict,
    __doc__="A plan as tables. What a table does not list is closed, or 0.",
    **{table: _table(table) for table in COLUMNS},
)

# As a field of a body it stays plain JSON, for `read_plan` to check with all its other faults.
if TYPE_CHECKING:
    GivenPlan = Any
else:
    GivenPlan = SkipValidation[PlanTables]

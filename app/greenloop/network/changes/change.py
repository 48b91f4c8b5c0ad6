"""The schema of a change, as users write it."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from greenloop.network.schema.fields import Amount, Id, Selector, Strict, Text, Whole, described

MAX_CHANGES = 100

TableName = Literal[
    "items",
    "sites",
    "modes",
    "supplies",
    "demands",
    "returns",
    "processes",
    "stocks",
    "lanes",
    "distances",
    "limits",
]


class Target(Strict):
    """What a change or a sweep applies to: one field, for some keys of a table."""

    table: TableName | None = described("Leave it out for a top-level value or a job setting.")
    where: dict[Id, Selector] | None = described(
        "Key field to an id, a group, or a list of them. Default: every key of the table."
    )
    field: Text = described(
        "A field such as `quantity`, or an entry such as `outputs.steel`, `metrics.jobs` or `carbon.price`.",
        default=...,
    )
    periods: list[Annotated[Whole, Field(ge=1)]] | None = described(
        "The periods to change, from 1. Default: all.", "period", min_length=1
    )
    complement: Selector | None = described(
        "With `inputs.ITEM` or `outputs.ITEM`: the items that make up the difference, "
        "so that the total size of a run stays as it was."
    )


class Change(Target):
    """Sets or scales one field, for some keys of a table."""

    set: Any = described("The new value, as the field takes it.", "that of the field")
    scale: Amount | None = described("What each key's present value is multiplied by.", "ratio")

    @model_validator(mode="after")
    def _sets_or_scales(self) -> Self:
        if (self.set is None) == (self.scale is None):
            raise ValueError("it needs exactly one of 'set' and 'scale'")
        return self

    @property
    def path(self) -> list[str]:
        """The field's name, and then its entry if it names one. An entry is an id, which may hold dots."""
        return self.field.split(".", 1)

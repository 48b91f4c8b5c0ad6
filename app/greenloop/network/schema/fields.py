"""The Pydantic types that the fields of the network format take."""

from typing import Annotated, Any, Generic, Self, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Discriminator, Field, Tag, model_validator

from greenloop.admission.limits import within
from greenloop.settings import MAX_SECONDS

MAX_NUMBER = 1e15
"""Every number must be below this, since solvers refuse larger ones. As a capacity it means no limit."""

SHAPES = ("<one>", "<list>", "<map>", "<word>")
"""The tags of unions. Pydantic puts them in an error's path, where users should not see them."""


class Strict(BaseModel):
    """The base of input schemas: frozen, with no unknown fields, no type coercion and no NaN."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, frozen=True)


def described(description: str, unit: str = "none", default: Any = None, **rules: Any) -> Any:
    """A Pydantic field with a description and a unit. A default of `...` makes it required."""
    return Field(default, description=description, json_schema_extra={"x-unit": unit}, **rules)


N = TypeVar("N", bound=float)


class Uncertain(Strict, Generic[N]):
    """A number known only as a range. The job's `uncertainty` says how it is read."""

    low: N = described("The least value.", "that of the field", ...)
    likely: N = described("The most likely value.", "that of the field", ...)
    high: N = described("The greatest value.", "that of the field", ...)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not self.low <= self.likely <= self.high:
            raise ValueError("low <= likely <= high must hold")
        return self


def _one_or_list(value: object) -> str:
    return "<list>" if isinstance(value, list) else "<one>"


def _one_or_map(value: object) -> str:
    return "<map>" if isinstance(value, dict) else "<one>"


def _number_or_word(value: object) -> str:
    return "<word>" if isinstance(value, str) else "<one>"


def _whole(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


T = TypeVar("T")
U = TypeVar("U")
OneOrList = Annotated[
    Annotated[T, Tag("<one>")] | Annotated[list[T], Field(min_length=1), Tag("<list>")],
    Discriminator(_one_or_list),
]
OneOrMap = Annotated[Annotated[T, Tag("<one>")] | Annotated[U, Tag("<map>")], Discriminator(_one_or_map)]
NumberOrWord = Annotated[
    Annotated[T, Tag("<one>")] | Annotated[U, Tag("<word>")], Discriminator(_number_or_word)
]

Number = Annotated[float, Field(gt=-MAX_NUMBER, lt=MAX_NUMBER)]
Amount = Annotated[float, Field(ge=0, lt=MAX_NUMBER)]
Positive = Annotated[float, Field(gt=0, lt=MAX_NUMBER)]
UpperBound = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(ge=0, le=1)]
WHOLE = BeforeValidator(_whole)
Whole = Annotated[int, WHOLE]
TimeLimit = Annotated[float, Field(gt=0, le=MAX_SECONDS), within("max_time_limit")]


class UncertainNumber(Uncertain[Number]):
    """An uncertain cost, price or emission."""


class UncertainAmount(Uncertain[Amount]):
    """An uncertain quantity, rate or capacity."""


Id = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00]*$")]
Text = Annotated[str, Field(max_length=10_000, pattern=r"^[^\x00]*$")]
Selector = OneOrList[Id]

# Each of these is one value, or a list with one for each period.
Charge = OneOrList[OneOrMap[Number, UncertainNumber]]
Quantity = OneOrList[OneOrMap[Amount, UncertainAmount]]
Capacity = OneOrList[OneOrMap[UpperBound, UncertainAmount]]
Numbers = OneOrList[Number]
Amounts = OneOrList[Amount]

"""Validates a value against a Pydantic schema, and words each error as a fault."""

from collections.abc import Iterator
from functools import cache
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from greenloop.network.faults import Fault, pointer, shown, suggestion
from greenloop.network.schema.fields import SHAPES

_RULES = {
    "finite_number": ("not_finite", "is not a finite number"),
    "greater_than": ("out_of_range", "must be above {gt:g}"),
    "greater_than_equal": ("out_of_range", "must be at least {ge:g}"),
    "less_than": ("out_of_range", "must be below {lt:g}"),
    "less_than_equal": ("out_of_range", "must be at most {le:g}"),
    "over_limit": ("out_of_range", "must be at most {most}"),
    "literal_error": ("invalid_choice", "must be {expected}"),
    "float_type": ("wrong_type", "must be a number"),
    "int_type": ("wrong_type", "must be a whole number"),
    "bool_type": ("wrong_type", "must be true or false"),
    "string_type": ("wrong_type", "must be text, in quotes"),
    "list_type": ("wrong_type", "must be a list"),
    "dict_type": ("wrong_type", "must be an object"),
    "model_type": ("wrong_type", "must be an object"),
    "too_short": ("wrong_length", "must have at least {min_length} entries"),
    "too_long": ("wrong_length", "must have at most {max_length} entries"),
    "string_too_short": ("wrong_length", "must not be empty"),
    "string_too_long": ("wrong_length", "must have at most {max_length} characters"),
    "string_pattern_mismatch": ("invalid_text", "must not hold a NUL character"),
    "string_unicode": ("invalid_text", "is not valid Unicode"),
    "value_error": ("invalid_value", "is refused: {error}"),
}


def schema_faults(model: type[BaseModel], value: Any) -> list[Fault]:
    """All faults of `value` against a Pydantic model, each with its place, its value and the rule."""
    try:
        model.model_validate(value)
    except ValidationError as error:
        return [_fault(model, details) for details in error.errors(include_url=False)]
    return []


def _fault(model: type[BaseModel], error: ErrorDetails) -> Fault:
    path = [part for part in error["loc"] if part not in (*SHAPES, "[key]")]
    place = pointer(*path)
    if error["type"] == "missing":
        return Fault("missing_field", place, f"The field {path[-1]!r} is required.")
    if error["type"] == "extra_forbidden":
        *parents, name = (part for part in path if isinstance(part, str))
        return Fault("unknown_field", place, _unknown_field(model, tuple(parents), name))
    code, rule = _RULES.get(error["type"], ("invalid_value", "is refused: {message}"))
    rule = rule.format(**error.get("ctx", {}), message=error["msg"])
    return Fault(code, place, f"{shown(error['input'])} {rule}.")


def _unknown_field(model: type[BaseModel], parents: tuple[str, ...], name: str) -> str:
    fields = _fields(model)
    for parent in parents:
        nested = fields.get(parent)
        fields = _fields(nested) if nested else {}
    return f"There is no field {shown(name)} here.{suggestion(name, fields)}"


@cache
def _fields(model: type[BaseModel]) -> dict[str, type[BaseModel] | None]:
    """A model's field names as users write them, each with the model nested in it, if any."""
    return {
        field.alias or name: next(_models_in(field.annotation), None)
        for name, field in model.model_fields.items()
    }


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)

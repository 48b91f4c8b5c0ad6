"""The most that a server takes on.

They hold only while it checks a request. A command, a worker and a solver process run without them, so
what has been accepted once is never refused for its size.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Literal

from pydantic import BeforeValidator
from pydantic_core import PydanticCustomError

from greenloop.settings import PREFIX, Settings

Ceiling = Literal[
    "max_periods", "max_keys", "max_time_limit", "max_samples", "max_study_jobs", "max_study_work"
]

_settings: ContextVar[Settings | None] = ContextVar("ceilings", default=None)


@contextmanager
def enforced(settings: Settings) -> Iterator[None]:
    token = _settings.set(settings)
    try:
        yield
    finally:
        _settings.reset(token)


def are_enforced() -> bool:
    return _settings.get() is not None


def passed(ceiling: Ceiling, amount: Any) -> str | None:
    """The ceiling in words, if one is enforced and the amount is a number above it."""
    settings = _settings.get()
    if settings is None or not isinstance(amount, int | float) or not amount > getattr(settings, ceiling):
        return None
    return f"{getattr(settings, ceiling):,.15g}, the server's {PREFIX}{ceiling.upper()}"


def within(ceiling: Ceiling) -> BeforeValidator:
    """Holds a field of a schema to a ceiling, ahead of the field's own wider bound."""

    def check(value: Any) -> Any:
        if value != float("inf") and (most := passed(ceiling, value)):
            raise PydanticCustomError("over_ceiling", "It must be at most {most}", {"most": most})
        return value

    return BeforeValidator(check)

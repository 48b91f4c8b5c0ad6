"""The server's limits on the size of a request.

They hold only while it validates one. A command, a worker and a solver process run without them, so what has
been accepted once is never refused for its size.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Literal

from pydantic import BeforeValidator
from pydantic_core import PydanticCustomError

from greenloop.settings import PREFIX, Settings

LimitName = Literal[
    "max_periods",
    "max_keys",
    "max_time_limit",
    "max_samples",
    "max_workers",
    "max_scenarios",
    "max_study_jobs",
    "max_study_work",
]

_settings: ContextVar[Settings | None] = ContextVar("request_limits", default=None)


@contextmanager
def enforced(settings: Settings) -> Iterator[None]:
    """Apply the size limits of these settings within the block."""
    token = _settings.set(settings)
    try:
        yield
    finally:
        _settings.reset(token)


def are_enforced() -> bool:
    return _settings.get() is not None


def exceeded(name: LimitName, amount: Any) -> str | None:
    """If `amount` is a number above the named, enforced limit, that limit in words. Otherwise None."""
    settings = _settings.get()
    if settings is None or not isinstance(amount, int | float) or not amount > getattr(settings, name):
        return None
    return f"{getattr(settings, name):,.15g}, the server's {PREFIX}{name.upper()}"


def within(name: LimitName) -> BeforeValidator:
    """A Pydantic validator that applies the named limit to a field, ahead of the field's own wider bound."""

    def check(value: Any) -> Any:
        if value != float("inf") and (most := exceeded(name, value)):
            raise PydanticCustomError("over_limit", "It must be at most {most}", {"most": most})
        return value

    return BeforeValidator(check)

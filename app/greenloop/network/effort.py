"""Give up work that turns out to be long, before doing it, so that it can be started again elsewhere.

A request's size does not tell: five rows of lanes, or the id of a stored network, can mean millions of keys.
"""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Rough processor seconds.
BYTE_OF_JSON = 2e-7
KEY = 5e-6
ROW_OF_A_PLAN = 1e-5
ROW_OF_A_FILE = 1e-4

_deadline: ContextVar[float | None] = ContextVar("effort", default=None)


class TooLongError(Exception):
    """The work would take more than it was allowed."""


@contextmanager
def allowed(seconds: float) -> Iterator[None]:
    """Seconds of this thread's processor time."""
    token = _deadline.set(time.thread_time() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)


def is_limited() -> bool:
    return _deadline.get() is not None


def expect(seconds: float) -> None:
    """Announce the next step. Outside `allowed` this does nothing."""
    deadline = _deadline.get()
    if deadline is not None and time.thread_time() + seconds > deadline:
        raise TooLongError

"""A CPU budget for a request's thread.

Work that would pass it gives up, and restarts in a subprocess. A request's size does not tell its cost: five
rows of lanes, or the id of a stored network, can mean millions of keys. So each costly step estimates its
time first.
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
SCENARIO = 0.03

_deadline: ContextVar[float | None] = ContextVar("cpu_deadline", default=None)


class BudgetExceededError(Exception):
    """The next step would pass the thread's CPU budget."""


@contextmanager
def limited_to(seconds: float) -> Iterator[None]:
    """Give the block a budget of this many seconds of the thread's CPU time."""
    token = _deadline.set(time.thread_time() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)


def is_limited() -> bool:
    """Whether the running code is under a CPU budget."""
    return _deadline.get() is not None


def reserve(seconds: float) -> None:
    """Raise BudgetExceededError if a step of about `seconds` would pass the CPU budget, if any."""
    deadline = _deadline.get()
    if deadline is not None and time.thread_time() + seconds > deadline:
        raise BudgetExceededError

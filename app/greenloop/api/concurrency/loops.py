"""Keeps one instance of an async primitive for each event loop, since a process may run several loops."""

from collections.abc import Callable
from typing import TypeVar

from anyio.lowlevel import RunVar

T = TypeVar("T")


def per_loop(make: Callable[[], T]) -> Callable[[], T]:
    """Return a getter that calls `make` once in each event loop, and gives the running loop's instance."""
    variable: RunVar[T] = RunVar("per_loop")

    def own() -> T:
        if variable.get(None) is None:
            variable.set(make())
        return variable.get()

    return own

"""What coroutines wait on must not be shared between event loops, of which a process may run several."""

from collections.abc import Callable
from typing import TypeVar

from anyio.lowlevel import RunVar

T = TypeVar("T")


def per_loop(make: Callable[[], T]) -> Callable[[], T]:
    """A function that gives the running loop's own."""
    variable: RunVar[T] = RunVar("per_loop")

    def own() -> T:
        if variable.get(None) is None:
            variable.set(make())
        return variable.get()

    return own

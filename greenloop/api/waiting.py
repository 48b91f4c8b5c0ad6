"""Hold an answer until a job or a study has ended, at a cost that does not grow with those who wait."""

import asyncio
import time
from collections.abc import Callable
from typing import Protocol, TypeVar

from anyio import CapacityLimiter, move_on_after
from starlette.concurrency import run_in_threadpool


class _Ends(Protocol):
    @property
    def ended(self) -> bool: ...


T = TypeVar("T")
Resource = TypeVar("Resource", bound=_Ends)

_TURNS = CapacityLimiter(2)
_SECONDS_OF_A_TURN = 0.005


async def in_turn(look: Callable[[], T]) -> T:
    """All who wait share two threads and 400 looks a second. With many, each looks less often."""
    async with _TURNS:
        end = time.monotonic() + _SECONDS_OF_A_TURN
        found = await run_in_threadpool(look)
        await asyncio.sleep(end - time.monotonic())
        return found


async def once_ended(read: Callable[[], Resource], most_seconds: float) -> Resource:
    start = time.monotonic()
    resource = await run_in_threadpool(read)
    if not most_seconds:
        return resource
    with move_on_after(most_seconds):
        while not resource.ended:
            # Look often at first, so that a small job is answered at once and a long one costs little.
            await asyncio.sleep(min(0.02 + (time.monotonic() - start) / 50, 0.25))
            resource = await in_turn(read)
    return resource if resource.ended else await run_in_threadpool(read)

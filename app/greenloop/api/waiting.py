"""Hold an answer until some work has ended, at a cost that does not grow with those who wait."""

import asyncio
import time
from collections.abc import Hashable
from functools import partial
from typing import Any, Protocol, TypeVar

from anyio import CapacityLimiter, move_on_after
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from greenloop.api.loops import per_loop
from greenloop.api.paging import Query


class WaitQuery(Query):
    wait: float = Field(default=0, ge=0, le=3600, description="Seconds to hold the answer until it ends.")


class _Ends(Protocol):
    @property
    def ended(self) -> bool: ...


T = TypeVar("T")
Resource = TypeVar("Resource", bound=_Ends)


class _Turns:
    """Reads on a few threads. Equal calls that queue together are made once, so no answer is stale."""

    def __init__(self, threads: int, least_seconds: float) -> None:
        self._threads, self._least_seconds = CapacityLimiter(threads), least_seconds
        self._queued: dict[Hashable, asyncio.Task[Any]] = {}

    async def read(self, call: partial[T]) -> T:
        key = (call.func, call.args)  # A tenant's view of the database is among the arguments.
        if key not in self._queued:
            self._queued[key] = asyncio.create_task(self._in_turn(key, call))
        return await asyncio.shield(self._queued[key])

    async def _in_turn(self, key: Hashable, call: partial[T]) -> T:
        async with self._threads:
            await asyncio.sleep(self._least_seconds)
            del self._queued[key]
            return await run_in_threadpool(call)


_polls = per_loop(partial(_Turns, threads=4, least_seconds=0))
waits = per_loop(partial(_Turns, threads=2, least_seconds=0.01))
"""All who wait share 200 reads a second. With many, each is served less often."""


async def once_ended(read: partial[Resource], most_seconds: float) -> Resource:
    start = time.monotonic()
    resource = await _polls().read(read)
    if not most_seconds:
        return resource
    with move_on_after(most_seconds):
        while not resource.ended:
            # Look often at first, so that a small job is answered at once and a long one costs little.
            await asyncio.sleep(min(0.01 + (time.monotonic() - start) / 50, 0.25))
            resource = await waits().read(read)
    return resource if resource.ended else await _polls().read(read)

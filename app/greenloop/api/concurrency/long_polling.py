"""Long polling: holds a response until a job has ended, at a cost that does not grow with the clients."""

import asyncio
import time
from collections.abc import Hashable
from functools import partial
from typing import Any, Protocol, TypeVar

from anyio import CapacityLimiter, move_on_after
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from greenloop.api.concurrency.loops import per_loop
from greenloop.api.paging import Query


class WaitQuery(Query):
    """The `wait` parameter of a route that can be long-polled."""

    wait: float = Field(default=0, ge=0, le=3600, description="Seconds to hold the answer until it ends.")


class _Ends(Protocol):
    @property
    def ended(self) -> bool: ...


T = TypeVar("T")
Resource = TypeVar("Resource", bound=_Ends)


class _CoalescedReads:
    """Runs database reads on a few threads. Equal reads that are queued together share one call."""

    def __init__(self, threads: int, min_seconds: float) -> None:
        self._threads, self._min_seconds = CapacityLimiter(threads), min_seconds
        self._queued: dict[Hashable, asyncio.Task[Any]] = {}

    async def read(self, call: partial[T]) -> T:
        key = (call.func, call.args)  # A tenant's view of the database is among the arguments.
        if key not in self._queued:
            self._queued[key] = asyncio.create_task(self._read_when_free(key, call))
        return await asyncio.shield(self._queued[key])

    async def _read_when_free(self, key: Hashable, call: partial[T]) -> T:
        async with self._threads:
            await asyncio.sleep(self._min_seconds)
            del self._queued[key]
            return await run_in_threadpool(call)


_direct_reads = per_loop(partial(_CoalescedReads, threads=4, min_seconds=0))
waiting_reads = per_loop(partial(_CoalescedReads, threads=2, min_seconds=0.01))
"""The reads of all waiting clients, limited to 200 a second. With many, each is served less often."""


async def wait_until_ended(read: partial[Resource], max_seconds: float) -> Resource:
    """Poll `read` until its resource has ended or `max_seconds` have passed, and return its latest state."""
    start = time.monotonic()
    resource = await _direct_reads().read(read)
    if not max_seconds:
        return resource
    with move_on_after(max_seconds):
        while not resource.ended:
            # Look often at first, so that a small job is answered at once and a long one costs little.
            await asyncio.sleep(min(0.01 + (time.monotonic() - start) / 50, 0.25))
            resource = await waiting_reads().read(read)
    return resource if resource.ended else await _direct_reads().read(read)

"""Hold an answer until a job or a study has ended."""

import asyncio
import time
from collections.abc import Callable
from typing import Protocol, TypeVar

from starlette.concurrency import run_in_threadpool


class _Ends(Protocol):
    @property
    def ended(self) -> bool: ...


Resource = TypeVar("Resource", bound=_Ends)


async def once_ended(read: Callable[[], Resource], most_seconds: float) -> Resource:
    start = time.monotonic()
    while True:
        resource = await run_in_threadpool(read)
        waited = time.monotonic() - start
        if resource.ended or waited >= most_seconds:
            return resource
        # Look often at first, so that a small job is answered at once and a long one costs little.
        await asyncio.sleep(min(0.02 + waited / 50, 0.25, most_seconds - waited))

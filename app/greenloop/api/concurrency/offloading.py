"""Do a request's work where it stalls no other: in a thread while it is brief, and otherwise in a process.

Python runs one thread at a time, so a thread that computes for seconds slows every answer meanwhile.
The work may be begun twice, so it must only read. It, and what it returns, must pickle.
"""

import pickle
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import TypeVar

from anyio import CapacityLimiter, to_thread

from greenloop.admission import cpu_budget, limits
from greenloop.api.bodies.raw import RawBody
from greenloop.api.bodies.size_check import run_within_limits
from greenloop.api.concurrency.loops import per_loop
from greenloop.settings import Settings
from greenloop.sheets.files.cells import TooLargeError
from greenloop.subprocesses import OutOfMemoryError, OutOfTimeError, call_in_subprocess

T = TypeVar("T")

_THREAD_BUDGET_SECONDS = 0.4
# A request that waits for its turn holds neither a thread nor a connection to the database.
_threads = per_loop(partial(CapacityLimiter, 4))
_processes = per_loop(partial(CapacityLimiter, 2))


async def offload(settings: Settings, work: Callable[[], T]) -> T:
    """Run work on stored data in a thread, or in a subprocess if it is long. No size limit applies."""
    with suppress(cpu_budget.BudgetExceededError):
        return await _in_thread(work)
    return await _in_subprocess(settings, work)


async def offload_with_body(settings: Settings, posted: RawBody, work: Callable[[RawBody], T]) -> T:
    """Run work on a request body under the server's size limits, in a thread or else a subprocess."""
    if posted.is_json:
        with suppress(cpu_budget.BudgetExceededError), limits.enforced(settings):
            return await _in_thread(partial(work, posted))
    call = partial(run_within_limits, posted, settings, pickle.dumps(work))
    return await _in_subprocess(settings, call, [posted.file.fileno()])


async def _in_thread(work: Callable[[], T]) -> T:
    return await to_thread.run_sync(cpu_budget.limited_to(_THREAD_BUDGET_SECONDS)(work), limiter=_threads())


async def _in_subprocess(settings: Settings, work: Callable[[], T], open_files: Sequence[int] = ()) -> T:
    memory, seconds = settings.max_request_memory, settings.max_request_seconds
    call = partial(call_in_subprocess, work, memory, seconds, open_files)
    try:
        return await to_thread.run_sync(call, limiter=_processes(), abandon_on_cancel=True)
    except OutOfMemoryError:
        excess = f"{memory:,} bytes of memory, the server's GREENLOOP_MAX_REQUEST_MEMORY"
    except OutOfTimeError:
        excess = f"{seconds:g} s, the server's GREENLOOP_MAX_REQUEST_SECONDS"
    raise TooLargeError(f"The request takes over {excess}.")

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

from greenloop.apart import OutOfMemoryError, OutOfTimeError, call_apart
from greenloop.api.loops import per_loop
from greenloop.api.posted import Posted
from greenloop.api.screening import screened
from greenloop.network import ceilings, effort
from greenloop.settings import Settings
from greenloop.sheets.files.cells import TooLargeError

T = TypeVar("T")

_BRIEF_SECONDS = 0.4
# A request that waits for its turn holds neither a thread nor a connection to the database.
_threads = per_loop(partial(CapacityLimiter, 4))
_processes = per_loop(partial(CapacityLimiter, 2))


async def worked(settings: Settings, work: Callable[[], T]) -> T:
    """For work on what is stored, to which no ceiling applies."""
    with suppress(effort.TooLongError):
        return await _briefly(work)
    return await _apart(settings, work)


async def checked(settings: Settings, posted: Posted, work: Callable[[Posted], T]) -> T:
    """For work on a body, under the server's ceilings."""
    if posted.is_json:
        with suppress(effort.TooLongError), ceilings.enforced(settings):
            return await _briefly(partial(work, posted))
    call = partial(screened, posted, settings, pickle.dumps(work))
    return await _apart(settings, call, [posted.file.fileno()])


async def _briefly(work: Callable[[], T]) -> T:
    return await to_thread.run_sync(effort.allowed(_BRIEF_SECONDS)(work), limiter=_threads())


async def _apart(settings: Settings, work: Callable[[], T], open_files: Sequence[int] = ()) -> T:
    memory, seconds = settings.max_request_memory, settings.max_request_seconds
    call = partial(call_apart, work, memory, seconds, open_files)
    try:
        return await to_thread.run_sync(call, limiter=_processes(), abandon_on_cancel=True)
    except OutOfMemoryError:
        excess = f"{memory:,} bytes of memory, the server's GREENLOOP_MAX_REQUEST_MEMORY"
    except OutOfTimeError:
        excess = f"{seconds:g} s, the server's GREENLOOP_MAX_REQUEST_SECONDS"
    raise TooLargeError(f"The request takes over {excess}.")

"""Runs pieces of work side by side on the job's cores."""

import heapq
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from greenloop.model.solver import Effort

Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
"""Like `map`, on the job's cores."""


def share_cores(works: list[Iterator[None]], threads: int, effort: Effort) -> None:
    """A free core takes the next step of the work that has had least time, until all end or time is up."""
    waiting = [(0.0, order, work) for order, work in enumerate(works)]
    lock, failed = threading.Lock(), threading.Event()

    def serve() -> None:
        while effort.remaining and not failed.is_set():
            with lock:
                if not waiting:
                    return
                used, order, work = heapq.heappop(waiting)
            started = time.monotonic()
            try:
                next(work)
            except StopIteration:
                continue
            except BaseException:
                failed.set()
                raise
            with lock:
                heapq.heappush(waiting, (used + time.monotonic() - started, order, work))

    with ThreadPoolExecutor(threads) as pool:
        for core in [pool.submit(serve) for _ in range(threads)]:
            core.result()

"""A cooperative scheduler, which runs the tasks of one search side by side on the job's cores."""

import heapq
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from greenloop.model.backends import SolveLimits

Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
"""Like `map`, on the job's cores."""
Steps = Iterator[bool | None]
"""A generator that yields after each step of its work."""
BLOCKED = True
"""A task yields this when it has nothing to do until another has taken a step."""


def run_tasks(tasks: list[Steps], threads: int, limits: SolveLimits) -> None:
    """A free core takes the next step of the task that has had least time, until all end or time is up."""
    scheduler = _Scheduler(tasks, limits)
    with ThreadPoolExecutor(threads) as pool:
        for core in [pool.submit(scheduler.serve) for _ in range(threads)]:
            core.result()


class _Scheduler:
    def __init__(self, tasks: list[Steps], limits: SolveLimits) -> None:
        self._ready = [(0.0, order, task) for order, task in enumerate(tasks)]
        self._blocked: list[tuple[float, int, Steps]] = []
        self._limits, self._changed = limits, threading.Condition()
        self._running = self._steps = 0
        self._has_failed = False

    def serve(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._ready or not self._running)
                if not self._ready or self._has_failed or not self._limits.remaining:
                    return
                entry, self._running, seen = heapq.heappop(self._ready), self._running + 1, self._steps
            self._step(*entry, seen)

    def _step(self, used: float, order: int, task: Steps, seen: int) -> None:
        started, state = time.monotonic(), "failed"
        try:
            state = "blocked" if next(task) is BLOCKED else "ready"
        except StopIteration:
            state = "ended"
        finally:
            entry = (used + time.monotonic() - started, order, task)
            with self._changed:
                self._running, self._has_failed = self._running - 1, self._has_failed or state == "failed"
                self._blocked += [entry] * (state in ("blocked", "ready"))
                if state != "blocked" or self._steps > seen:
                    self._steps += state != "blocked"
                    self._ready, self._blocked = sorted(self._ready + self._blocked), []
                self._changed.notify_all()

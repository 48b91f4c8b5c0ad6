"""A cooperative scheduler, which shares the job's cores among the tasks of one search by their progress.

It is stride scheduling (Waldspurger and Weihl, 1995): next is the task with least time for its weight.
"""

import threading
import time
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

from greenloop.model.backends import SolveLimits

Made = TypeVar("Made")
Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]
"""Like `map`, on the job's cores."""
Steps = Generator[float | None, None, None]
"""A generator that yields after each step the share of its gap that it closed, or None if unmeasured."""
BLOCKED = -1.0
"""A task yields this when it has nothing to do until another has taken a step."""
MIN_WEIGHT = 0.15
"""The share of its priority that a stalled task keeps, since searches progress in jumps."""
TRIAL = 0.02
"""A task keeps its whole priority until it has had this share of the time left."""
MEMORY = 0.5
"""A task's rate of progress is that of about this last share of its time."""


@dataclass(eq=False)
class Task:
    """Work for the scheduler. While it makes progress, it gets time in proportion to its `priority`."""

    steps: Steps
    priority: float = 1
    boost: float = 1
    """The most times its priority that it gets while it closes its gap far ahead of time."""
    virtual_time: float = 0
    seconds: float = 0
    rate: float | None = None
    """The share of its gap that it closes in a second."""

    def charge(self, seconds: float, progress: float | None, remaining: float) -> None:
        """Counts a step's time, the more the less of its gap the task is set to close in the time left."""
        self.seconds += seconds
        if progress is not None and seconds > 0:
            rate, recency = progress / seconds, min(seconds / (MEMORY * self.seconds), 0.5)
            self.rate = rate if self.rate is None else self.rate + recency * (rate - self.rate)
        is_judged = progress is not None and self.seconds > TRIAL * remaining
        promise = max(self.rate * remaining if self.rate else 0, not is_judged)
        self.virtual_time += seconds / (self.priority * min(max(promise, MIN_WEIGHT), self.boost))


def run_tasks(tasks: Sequence[Steps | Task], threads: int, limits: SolveLimits) -> None:
    """Runs tasks on so many cores, until all have ended or are blocked, or time is up."""
    scheduler = _Scheduler([each if isinstance(each, Task) else Task(each) for each in tasks], limits)
    with ThreadPoolExecutor(threads) as pool:
        for core in [pool.submit(scheduler.serve) for _ in range(threads)]:
            core.result()


def once(make: Callable[[], Made]) -> Callable[[], Made]:
    """A function that gives the same result to every thread, which the first to ask makes."""
    lock, cached = threading.Lock(), cache(make)

    def get() -> Made:
        with lock:
            return cached()

    return get


class _Scheduler:
    def __init__(self, tasks: list[Task], limits: SolveLimits) -> None:
        self._ready, self._blocked = tasks, list[Task]()
        self._limits, self._changed = limits, threading.Condition()
        self._running = self._steps = 0
        self._now = 0.0
        self._has_failed = False

    def serve(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._ready or not self._running)
                if not self._ready or self._has_failed or not self._limits.remaining:
                    return
                task, seen = min(self._ready, key=lambda task: task.virtual_time), self._steps
                self._ready.remove(task)
                self._running += 1
            self._step(task, seen)

    def _step(self, task: Task, seen: int) -> None:
        started, state, progress = time.monotonic(), "failed", None
        try:
            progress = next(task.steps)
            state = "blocked" if progress == BLOCKED else "ready"
        except StopIteration:
            state = "ended"
        finally:
            with self._changed:
                if state == "ready":
                    self._now = max(self._now, task.virtual_time)
                    task.charge(time.monotonic() - started, progress, self._limits.remaining)
                self._running, self._has_failed = self._running - 1, self._has_failed or state == "failed"
                self._blocked += [task] * (state in ("blocked", "ready"))
                if state != "blocked" or self._steps > seen:
                    self._steps += state != "blocked"
                    self._wake()
                self._changed.notify_all()

    def _wake(self) -> None:
        """A task saves up no time while it is blocked, or it would then keep the others waiting."""
        for task in self._blocked:
            task.virtual_time = max(task.virtual_time, self._now)
        self._ready, self._blocked = self._ready + self._blocked, []

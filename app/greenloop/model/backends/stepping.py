"""Runs a MILP solver a step at a time, so that it can share a core and still keep its tree."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from queue import Empty, SimpleQueue

import numpy as np

from greenloop.model.backends.solver import Monitor, Result, SolveLimits
from greenloop.network.arrays import Floats

_POLL_SECONDS = 0.02


class SteppedSolve:
    """A solve in a thread of its own, which runs only during `advance`. `close` lets the thread end."""

    def __init__(self, solve: Callable[[Monitor], Result], max_step: float) -> None:
        """The solver gives up if it cannot pause for `max_step` seconds, as within one long LP."""
        self.bound = -np.inf
        """The solver's dual bound when it last paused."""
        self.offered: Floats | None = None
        """Set this to a solution found elsewhere, and the solver takes it at its next chance."""
        self._max_step, self._pause_at = max_step, np.inf
        self._pauses, self._resumes = SimpleQueue[None](), SimpleQueue[None]()
        self._outcome, self._is_closed = Future[Result](), False
        threading.Thread(target=self._run, args=(solve,), name="milp").start()

    def advance(self, seconds: float, limits: SolveLimits) -> Result | None:
        """Lets the solver work until it can pause after `seconds`. Returns its result, once it has one."""
        self._pause_at = time.monotonic() + seconds
        self._resumes.put(None)
        while limits.remaining:
            with suppress(Empty):
                self._pauses.get(timeout=_POLL_SECONDS)
                break
        return self._outcome.result() if self._outcome.done() else None

    def close(self) -> None:
        self._is_closed = True
        self._resumes.put(None)

    def _run(self, solve: Callable[[Monitor], Result]) -> None:
        self._resumes.get()
        try:
            if not self._is_closed:
                self._outcome.set_result(solve(Monitor(self._on_bound, self._take_offered)))
        except BaseException as failure:  # `advance` raises it again.
            self._outcome.set_exception(failure)
        self._pauses.put(None)

    def _on_bound(self, bound: float) -> float:
        self.bound = max(self.bound, bound)
        if time.monotonic() >= self._pause_at and not self._is_closed:
            self._pauses.put(None)
            self._resumes.get()
        return 0 if self._is_closed else self._max_step

    def _take_offered(self) -> Floats | None:
        offered, self.offered = self.offered, None
        return offered

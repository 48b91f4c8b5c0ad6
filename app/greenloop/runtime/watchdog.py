"""Watch a solver process from its supervisor."""

import os
import signal
import threading
import time
from contextlib import suppress
from multiprocessing.connection import Connection

import psutil
from pydantic import ByteSize

from greenloop.contract.job import JobError
from greenloop.contract.updates import Ending, Task

# A job ends within 2 s of a cancel, and within 5% + 2 s of its time limit. The child gets one of
# those seconds to stop by itself, and the other is for storing what it sent last.
_GRACE_SECONDS = 1.0
_GRACE_SHARE = 0.05
_SECONDS_BETWEEN_LOOKS = 0.05
_SECONDS_BETWEEN_LISTINGS = 1.0
"""To list a process's children is to read every process of the machine."""


class Watchdog(threading.Thread):
    """Passes a stop on to the child, and kills it when its time is up or it uses too much memory."""

    def __init__(self, pid: int, child: Connection, stop: threading.Event, task: Task) -> None:
        super().__init__(daemon=True)
        self.ending: Ending | None = None
        """Set if the watchdog killed the child."""
        self._pid, self._child, self._stop_asked, self._task = pid, child, stop, task
        self._deadline = time.monotonic() + task.time_limit
        self._kill_at = self._deadline + _GRACE_SHARE * task.time_limit + _GRACE_SECONDS
        self._scales = _Scales(pid)
        self._briefed, self._dismissed = False, threading.Event()

    def brief_child(self) -> None:
        """Blocks until the child has read a large task, so the watch must have begun."""
        with suppress(ConnectionError):  # A child that died at its start is reported by its exit code.
            self._child.send((self._task, self._deadline))
            self._briefed = True

    def run(self) -> None:
        while not self._dismissed.wait(_SECONDS_BETWEEN_LOOKS):
            if self._stop_asked.is_set():
                self._pass_stop_on()
            self.ending = Ending() if time.monotonic() >= self._kill_at else self._overweight()
            if self.ending:
                kill_group(self._pid)
                return

    def dismiss(self) -> None:
        self._dismissed.set()
        if self.is_alive():
            self.join()

    def _pass_stop_on(self) -> None:
        self._kill_at = min(self._kill_at, time.monotonic() + _GRACE_SECONDS)
        if self._briefed:
            self._briefed = False  # Once is enough.
            with suppress(OSError):
                self._child.send("stop")

    def _overweight(self) -> Ending | None:
        cap = self._task.max_memory
        return _out_of_memory(cap) if cap and self._scales.resident_bytes() > cap else None


def kill_group(pid: int) -> None:
    with suppress(ProcessLookupError, PermissionError):  # macOS gives the latter for a group that has exited.
        os.killpg(pid, signal.SIGKILL)


class _Scales:
    """Weigh a process with any solver program that it has started.

    Only resident memory counts, since HiGHS reserves far more address space than it uses.
    """

    def __init__(self, pid: int) -> None:
        self._process = psutil.Process(pid)
        self._descendants: list[psutil.Process] = []
        self._listed_at = time.monotonic()

    def resident_bytes(self) -> int:
        total = 0
        with suppress(psutil.Error):  # A process may end while it is looked at.
            if time.monotonic() > self._listed_at + _SECONDS_BETWEEN_LISTINGS:
                self._descendants, self._listed_at = self._process.children(recursive=True), time.monotonic()
            for each in [self._process, *self._descendants]:
                total += each.memory_info().rss
        return total


def _out_of_memory(cap: int) -> Ending:
    detail = (
        f"The solver process needed more than its {ByteSize(cap).human_readable(separator=' ')} of memory. "
        "Raise GREENLOOP_MAX_SOLVER_MEMORY, or make the network smaller."
    )
    return Ending(error=JobError(code="out_of_memory", detail=detail))

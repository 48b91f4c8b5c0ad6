"""The supervisor's thread that enforces a solver process's time limit, memory limit and cancellation."""

import os
import signal
import threading
import time
from contextlib import suppress
from multiprocessing.connection import Connection

import psutil
from pydantic import ByteSize

from greenloop.schemas.jobs.job import JobError
from greenloop.schemas.jobs.messages import Ending, Task

# A job ends within 2 s of a cancel, and within 5% + 2 s of its time limit. The child gets one of
# those seconds to stop by itself, and the other is for storing what it sent last.
_GRACE_SECONDS = 1.0
_GRACE_SHARE = 0.05
_POLL_SECONDS = 0.05
_SECONDS_BETWEEN_LISTINGS = 1.0
"""How often a solver's child processes are listed, which means reading the machine's whole process table."""


class Watchdog(threading.Thread):
    """Forwards a stop request to a solver process, and kills one that passes its time or memory limit."""

    def __init__(self, pid: int, child: Connection, stop: threading.Event, task: Task) -> None:
        super().__init__(daemon=True)
        self.ending: Ending | None = None
        """How the job ended, if the watchdog killed the process."""
        self._pid, self._child, self._stop_asked, self._task = pid, child, stop, task
        self._deadline = time.monotonic() + task.time_limit
        self._kill_at = self._deadline + _GRACE_SHARE * task.time_limit + _GRACE_SECONDS
        self._memory = _MemoryMeter(pid)
        self._has_task, self._dismissed = False, threading.Event()

    def send_task(self) -> None:
        """Send the task to the solver process. A large one blocks, so start the watchdog first."""
        with suppress(ConnectionError):  # A child that died at its start is reported by its exit code.
            self._child.send((self._task, self._deadline))
            self._has_task = True

    def run(self) -> None:
        while not self._dismissed.wait(_POLL_SECONDS):
            if self._stop_asked.is_set():
                self._forward_stop()
            self.ending = Ending() if time.monotonic() >= self._kill_at else self._check_memory()
            if self.ending:
                kill_group(self._pid)
                return

    def dismiss(self) -> None:
        """Stop watching, and wait for this thread to end."""
        self._dismissed.set()
        if self.is_alive():
            self.join()

    def _forward_stop(self) -> None:
        self._kill_at = min(self._kill_at, time.monotonic() + _GRACE_SECONDS)
        if self._has_task:
            self._has_task = False  # Once is enough.
            with suppress(OSError):
                self._child.send("stop")

    def _check_memory(self) -> Ending | None:
        cap = self._task.max_memory
        return _out_of_memory(cap) if cap and self._memory.resident_bytes() > cap else None


def kill_group(pid: int) -> None:
    """Kill the process group that `pid` leads, if it still exists."""
    with suppress(ProcessLookupError, PermissionError):  # macOS gives the latter for a group that has exited.
        os.killpg(pid, signal.SIGKILL)


class _MemoryMeter:
    """Measures the memory of a process together with any solver program that it has started.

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

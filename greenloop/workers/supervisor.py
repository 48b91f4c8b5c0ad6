"""Run one search in a child process, and make sure that it ends.

Only a process can be stopped in time: HiGHS overruns its limits, and can crash or exhaust memory.
"""

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection, Pipe
from typing import TypeVar

from greenloop.contract.job import JobError
from greenloop.contract.updates import Ending, Findings, Task, Update, Verdict
from greenloop.workers.output import logged_output

# A job ends within 2 s of a cancel, and within 5% + 2 s of its time limit. The child gets one of
# those seconds to stop by itself, and the other is for storing what it sent last.
_GRACE_SECONDS = 1.0
_GRACE_SHARE = 0.05

Message = TypeVar("Message", bound=Update | Findings)
"""A search sends updates, and an examination findings."""


def run_search(task: Task, on_update: Callable[[Message], None], stop: threading.Event) -> Ending:
    """Return once the search has ended and no process of it is left. Setting `stop` ends it early."""
    deadline = time.monotonic() + task.time_limit
    ours, theirs = Pipe()
    with theirs:
        process = _spawn(theirs)
    watchdog = _Watchdog(
        process, ours, stop, kill_at=deadline + _GRACE_SHARE * task.time_limit + _GRACE_SECONDS
    )
    with ours, process, logged_output(process):
        try:
            with suppress(ConnectionError):  # A child that died at its start is reported below.
                ours.send((task, deadline))
            watchdog.start()
            ending = _relay(ours, on_update)
        finally:
            watchdog.dismiss()
            _kill_group(process)
    return ending or (Ending() if watchdog.fired else _crash(process.returncode))


def _spawn(connection: Connection) -> subprocess.Popen[bytes]:
    # The protocol has a socket to itself, and whatever a solver prints goes to the log. In a session of its
    # own the child is out of Ctrl-C's reach, and whatever it starts can be killed with it.
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "greenloop.workers.child", str(connection.fileno())],
        pass_fds=[connection.fileno()],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        start_new_session=True,
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
    )


def _relay(child: Connection, on_update: Callable[[Message], None]) -> Ending | None:
    standing = None
    while True:
        try:
            message = child.recv()
        except (EOFError, OSError):
            return standing
        if isinstance(message, Ending):
            return message
        if isinstance(message, Verdict):
            standing = message.ending
        else:
            on_update(message)


def _kill_group(process: subprocess.Popen[bytes]) -> None:
    with suppress(ProcessLookupError, PermissionError):  # macOS gives the latter for a group that has exited.
        os.killpg(process.pid, signal.SIGKILL)


def _crash(exit_code: int) -> Ending:
    if exit_code == -signal.SIGKILL:
        detail = "The solver process was killed, most likely for want of memory."
    elif exit_code < 0:
        detail = f"The solver process ended on signal {-exit_code} ({signal.strsignal(-exit_code)})."
    else:
        detail = f"The solver process exited with code {exit_code}."
    return Ending(error=JobError(code="solver_crashed", detail=detail))


class _Watchdog(threading.Thread):
    """Passes a stop on to the child, and kills it when its time is up."""

    def __init__(
        self, process: subprocess.Popen[bytes], child: Connection, stop: threading.Event, kill_at: float
    ) -> None:
        super().__init__(daemon=True)
        self.fired = False
        self._process, self._child, self._stop_asked, self._kill_at = process, child, stop, kill_at
        self._dismissed = threading.Event()

    def run(self) -> None:
        while not self._stop_asked.is_set() and time.monotonic() < self._kill_at:
            if self._dismissed.wait(0.02):
                return
        with suppress(OSError):
            self._child.send("stop")
        if not self._dismissed.wait(min(_GRACE_SECONDS, self._kill_at - time.monotonic())):
            self.fired = True
            _kill_group(self._process)

    def dismiss(self) -> None:
        self._dismissed.set()
        if self.is_alive():
            self.join()

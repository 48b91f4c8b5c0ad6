"""Run one search in a child process, and make sure that it ends.

Only a process can be stopped in time: HiGHS overruns its limits, and can crash or exhaust memory.
"""

import math
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, Pipe
from typing import TypeVar

from greenloop.contract.job import WORKER_LOST, JobError
from greenloop.contract.updates import Ending, Findings, Task, Update, Verdict
from greenloop.runtime import guard
from greenloop.runtime.output import logged_output
from greenloop.runtime.periodic import every
from greenloop.runtime.watchdog import Watchdog, kill_group

Message = TypeVar("Message", bound=Update | Findings)
"""A search sends updates, and an examination findings."""


def run_search(
    task: Task, on_update: Callable[[Message], None], stop: threading.Event, patience: float = math.inf
) -> Ending:
    """Return once the search has ended and no process of it is left. Setting `stop` ends it early.

    The search is killed too if this process dies, or is frozen for `patience` seconds.
    """
    ours, theirs = Pipe()
    with theirs:
        process = _spawn(theirs)
    watchdog = Watchdog(process.pid, ours, stop, task)
    with process, logged_output(process), ours, _guarding(process.pid, patience) as guardian:
        try:
            watchdog.start()
            watchdog.brief_child()
            ending = _relay(ours, on_update)
        finally:
            watchdog.dismiss()
            kill_group(process.pid)
    if ending is None and guardian.returncode == guard.GAVE_UP:
        return Ending(error=WORKER_LOST)
    return ending or watchdog.ending or _crash(process.returncode)


def _spawn(connection: Connection) -> subprocess.Popen[bytes]:
    # The protocol has a socket to itself, and whatever a solver prints goes to the log. In a session of its
    # own the child is out of Ctrl-C's reach, and whatever it starts can be killed with it.
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "greenloop.runtime.child", str(connection.fileno())],
        pass_fds=[connection.fileno()],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        start_new_session=True,
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
    )


@contextmanager
def _guarding(pid: int, patience: float) -> Iterator[subprocess.Popen[bytes]]:
    command = [sys.executable, "-I", "-S", guard.__file__, str(pid), str(patience)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0, start_new_session=True) as guardian:

        def beat() -> None:
            assert guardian.stdin is not None
            with suppress(BrokenPipeError):
                guardian.stdin.write(b".")

        try:
            with every(guard.SECONDS_BETWEEN_BEATS, beat, "pulse"):
                yield guardian
        finally:
            guardian.kill()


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


def _crash(exit_code: int) -> Ending:
    if exit_code == -signal.SIGKILL:
        detail = "The solver process was killed, most likely for want of memory."
    elif exit_code < 0:
        detail = f"The solver process ended on signal {-exit_code} ({signal.strsignal(-exit_code)})."
    else:
        detail = f"The solver process exited with code {exit_code}."
    return Ending(error=JobError(code="solver_crashed", detail=detail))

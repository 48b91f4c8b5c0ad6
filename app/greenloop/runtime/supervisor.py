"""Runs one search or analysis job in a solver process, and makes sure that it ends.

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

from greenloop.runtime import guard
from greenloop.runtime.exchange import OnOffer, answering
from greenloop.runtime.output import logged_output
from greenloop.runtime.periodic import every
from greenloop.runtime.watchdog import Watchdog, kill_group
from greenloop.schemas.jobs.job import WORKER_LOST, JobError
from greenloop.schemas.jobs.messages import AnalysisUpdate, Ending, ProvisionalEnding, Task, Update

Message = TypeVar("Message", bound=Update | AnalysisUpdate)
"""What a solver process streams: `Update` for a search, and `AnalysisUpdate` for an analysis job."""


def run_task(
    task: Task,
    on_update: Callable[[Message], None],
    stop: threading.Event,
    max_silence: float = math.inf,
    on_offer: OnOffer | None = None,
) -> Ending:
    """Run a task in a solver process, pass each of its updates to `on_update`, and return how it ended.

    No process of it is left on return. Setting `stop` ends it early. It is also killed if this process dies,
    or is frozen for `max_silence` seconds. `on_offer` answers the offers of a task that has a `part`.
    """
    (ours, theirs), (offers, their_offers) = Pipe(), Pipe()
    with theirs, their_offers:
        process = _spawn(theirs, their_offers)
    watchdog = Watchdog(process.pid, ours, stop, task)
    with (
        process,
        logged_output(process),
        ours,
        answering(offers, on_offer) if on_offer else offers,
        _guarding(process.pid, max_silence) as guard_process,
    ):
        try:
            watchdog.start()
            watchdog.send_task()
            ending = _relay(ours, on_update)
        finally:
            watchdog.dismiss()
            kill_group(process.pid)
    if ending is None and guard_process.returncode == guard.HEARTBEAT_LOST:
        return Ending(error=WORKER_LOST)
    return ending or watchdog.ending or _crash(process.returncode)


def _spawn(*connections: Connection) -> subprocess.Popen[bytes]:
    # The protocol has sockets to itself, and whatever a solver prints goes to the log. In a session of its
    # own the child is out of Ctrl-C's reach, and whatever it starts can be killed with it.
    sockets = [connection.fileno() for connection in connections]
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "greenloop.runtime.child", *map(str, sockets)],
        pass_fds=sockets,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        start_new_session=True,
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
    )


@contextmanager
def _guarding(pid: int, max_silence: float) -> Iterator[subprocess.Popen[bytes]]:
    """Run the `guard` process for the solver `pid`, and send it heartbeats while the block runs."""
    command = [sys.executable, "-I", "-S", guard.__file__, str(pid), str(max_silence)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0, start_new_session=True) as guard_process:

        def beat() -> None:
            assert guard_process.stdin is not None
            with suppress(BrokenPipeError):
                guard_process.stdin.write(b".")

        try:
            with every(guard.HEARTBEAT_SECONDS, beat, "heartbeat"):
                yield guard_process
        finally:
            guard_process.kill()


def _relay(child: Connection, on_update: Callable[[Message], None]) -> Ending | None:
    """Pass the child's updates on until it ends. Returns its final ending, or else its provisional one."""
    provisional = None
    while True:
        try:
            message = child.recv()
        except (EOFError, OSError):
            return provisional
        if isinstance(message, Ending):
            return message
        if isinstance(message, ProvisionalEnding):
            provisional = message.ending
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

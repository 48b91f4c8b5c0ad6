"""Run a job here or on a server, until it ends or the user interrupts it."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from greenloop.cli.inputs.request_file import RequestFile
from greenloop.cli.results.result import Result


def run_job(request: RequestFile, server: str | None, stop: threading.Event) -> Result:
    """Solve a request on `server`, or on this machine for None. Setting `stop` ends the search early."""
    if server:
        from greenloop.cli.running.remote import solve_remotely

        return solve_remotely(request, server, stop)
    from greenloop.cli.running.local import solve_locally

    return solve_locally(request, stop)


@contextmanager
def stop_on_interrupt() -> Iterator[threading.Event]:
    """Yield an event that the first Ctrl-C sets. A second Ctrl-C raises KeyboardInterrupt."""
    stop = threading.Event()

    def ask_to_stop(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    previous = signal.signal(signal.SIGINT, ask_to_stop)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, previous)

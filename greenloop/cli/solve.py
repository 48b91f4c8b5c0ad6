"""The solve command."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from greenloop.cli import display, export
from greenloop.cli.errors import CommandError, ExitCode
from greenloop.cli.request_file import RequestFile
from greenloop.cli.result import Result


def solve_file(request: RequestFile, *, as_json: bool, out: Path | None, server: str | None) -> ExitCode:
    if out:
        export.make_folder(out)  # Before the search, whose result would be lost if this failed.
    with _stop_on_interrupt() as stop:
        result = _search(request, server, stop)
    if as_json:
        sys.stdout.buffer.write(export.front_json(result.front))
    else:
        display.print_front(result.front)
    if out:
        export.write(out, result)
    if result.error:
        raise CommandError(display.plain(f"error: {result.error.detail}"))
    if stop.is_set():
        return ExitCode.INTERRUPTED
    return ExitCode.OK if result.front.solutions else ExitCode.NO_PLAN


def _search(request: RequestFile, server: str | None, stop: threading.Event) -> Result:
    if server:
        from greenloop.cli.remote import solve_remotely

        return solve_remotely(request, server, stop)
    from greenloop.cli.local import solve_locally

    return solve_locally(request, stop)


@contextmanager
def _stop_on_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C asks the search to stop, and a second ends the command at once."""
    stop = threading.Event()

    def ask_to_stop(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    previous = signal.signal(signal.SIGINT, ask_to_stop)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, previous)

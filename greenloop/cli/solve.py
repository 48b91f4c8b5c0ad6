"""The solve command."""

import sys
from pathlib import Path

from greenloop.cli import display, export
from greenloop.cli.errors import CommandError, ExitCode
from greenloop.cli.request_file import RequestFile
from greenloop.cli.result_files import write_result_files
from greenloop.cli.running import run_job, stop_on_interrupt


def solve_file(request: RequestFile, *, as_json: bool, out: Path | None, server: str | None) -> ExitCode:
    if out:
        export.make_folder(out)  # Before the search, whose result would be lost if this failed.
    with stop_on_interrupt() as stop:
        result = run_job(request, server, stop)
    if as_json:
        sys.stdout.buffer.write(export.front_json(result.front))
    else:
        display.print_front(result.front)
    if out:
        export.write(out, result)
        write_result_files(out, result, request, server)
    if result.error:
        raise CommandError(display.plain(f"error: {result.error.detail}"))
    if stop.is_set():
        return ExitCode.INTERRUPTED
    return ExitCode.OK if result.front.solutions else ExitCode.NO_PLAN

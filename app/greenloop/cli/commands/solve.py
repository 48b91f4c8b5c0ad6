"""The solve command."""

from pathlib import Path

from greenloop.cli.errors import CommandError, ExitCode, escaped
from greenloop.cli.inputs.request_file import RequestFile
from greenloop.cli.output import print_json
from greenloop.cli.results.folder import make_folder, write_plans, write_result_files
from greenloop.cli.running.jobs import run_job
from greenloop.cli.terminal import display
from greenloop.runtime.interrupts import stop_on_interrupt


def solve_file(request: RequestFile, *, as_json: bool, out: Path | None, server: str | None) -> ExitCode:
    """Solve a request, print its front, and write its plans into `out` if that is given."""
    if out:
        make_folder(out)  # Before the search, whose result would be lost if this failed.
    with stop_on_interrupt() as stop:
        result = run_job(request, server, stop)
    if as_json:
        print_json(result.front)
    else:
        display.print_front(result.front)
    if out:
        write_plans(out, result)
        write_result_files(out, result, request, server)
    if result.error:
        raise CommandError(escaped(f"error: {result.error.detail}"))
    if stop.is_set():
        return ExitCode.INTERRUPTED
    return ExitCode.OK if result.front.solutions else ExitCode.NO_PLAN

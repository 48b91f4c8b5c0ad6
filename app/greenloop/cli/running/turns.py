"""Run the jobs of a study one after another."""

import sys
import threading
import time
from collections.abc import Iterator, Sequence

from greenloop.cli.errors import CommandError, ExitCode
from greenloop.cli.request_file import RequestFile
from greenloop.cli.running.jobs import run_job
from greenloop.cli.terminal.display import plain
from greenloop.contract.job import JobError, Status
from greenloop.contract.studies.table import Label
from greenloop.contract.studies.tabulating import Child


def run_in_turn(
    turns: Sequence[tuple[Label, RequestFile]], server: str | None, stop: threading.Event
) -> Iterator[Child]:
    """A job that fails does not stop the others. After an interruption, the rest are cancelled."""
    for number, (label, request) in enumerate(turns, start=1):
        if stop.is_set():
            yield Child(label, "cancelled")
            continue
        if sys.stderr.isatty():
            print(plain(f"Run {number} of {len(turns)}: {label.name}"), file=sys.stderr)
        started = time.monotonic()
        try:
            result = run_job(request, server, stop)
        except CommandError as error:
            if number == 1:  # The file or the server is at fault, and no result is lost.
                raise
            yield Child(label, "failed", error=_as_job_error(error), seconds=time.monotonic() - started)
        else:
            status: Status = "cancelled" if stop.is_set() else "failed" if result.error else "succeeded"
            yield Child(
                label, status, result.front, result.error if status == "failed" else None, result.seconds
            )


def exit_code(failures: Sequence[tuple[str, JobError]], *, interrupted: bool, has_plans: bool) -> ExitCode:
    """Raises where jobs have failed, with the name and the cause of each."""
    if failures:
        raise CommandError("\n".join(plain(f"error: {name}: {error.detail}") for name, error in failures))
    if interrupted:
        return ExitCode.INTERRUPTED
    return ExitCode.OK if has_plans else ExitCode.NO_PLAN


def _as_job_error(error: CommandError) -> JobError:
    detail = " ".join(line.removeprefix("error: ") for line in str(error).splitlines())
    return JobError(
        code="invalid_input" if error.exit_code == ExitCode.BAD_INPUT else "internal_error", detail=detail
    )

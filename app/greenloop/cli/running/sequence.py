"""Run the jobs of a study one after another."""

import sys
import threading
import time
from collections.abc import Iterator, Sequence

from greenloop.cli.errors import CommandError, ExitCode, escaped
from greenloop.cli.inputs.request_file import RequestFile
from greenloop.cli.running.jobs import run_job
from greenloop.schemas.jobs.job import JobError, Status
from greenloop.schemas.studies.build_table import JobResult
from greenloop.schemas.studies.table import Label


def run_sequentially(
    jobs: Sequence[tuple[Label, RequestFile]], server: str | None, stop: threading.Event
) -> Iterator[JobResult]:
    """Run labelled jobs one at a time. A failure does not stop the rest, but `stop` cancels them."""
    for number, (label, request) in enumerate(jobs, start=1):
        if stop.is_set():
            yield JobResult(label, "cancelled")
            continue
        if sys.stderr.isatty():
            print(escaped(f"Run {number} of {len(jobs)}: {label.name}"), file=sys.stderr)
        started = time.monotonic()
        try:
            result = run_job(request, server, stop)
        except CommandError as error:
            if number == 1:  # The file or the server is at fault, and no result is lost.
                raise
            yield JobResult(label, "failed", error=_as_job_error(error), seconds=time.monotonic() - started)
        else:
            status: Status = "cancelled" if stop.is_set() else "failed" if result.error else "succeeded"
            yield JobResult(
                label, status, result.front, result.error if status == "failed" else None, result.seconds
            )


def exit_code(failures: Sequence[tuple[str, JobError]], *, interrupted: bool, has_plans: bool) -> ExitCode:
    """The exit code of a study. If any job failed, raises CommandError with each one's name and cause."""
    if failures:
        raise CommandError("\n".join(escaped(f"error: {name}: {error.detail}") for name, error in failures))
    if interrupted:
        return ExitCode.INTERRUPTED
    return ExitCode.OK if has_plans else ExitCode.NO_PLAN


def _as_job_error(error: CommandError) -> JobError:
    detail = " ".join(line.removeprefix("error: ") for line in str(error).splitlines())
    return JobError(
        code="invalid_input" if error.exit_code == ExitCode.BAD_INPUT else "internal_error", detail=detail
    )

"""Run an analysis job here or on a server, until it ends or the user interrupts it."""

import threading
from dataclasses import dataclass, replace
from typing import Any

from greenloop.cli import environment
from greenloop.cli.errors import CommandError, ExitCode, bad_input, escaped
from greenloop.cli.inputs.design import with_design
from greenloop.cli.inputs.request_file import RequestFile
from greenloop.cli.terminal.display import progress_bar
from greenloop.network.faults import Fault, InvalidInputError
from greenloop.runtime.supervisor import run_task
from greenloop.schemas.jobs.analysis_jobs import (
    DOCUMENTS,
    PATHS,
    AnalysisKind,
    PlanSnapshot,
    read_analysis_settings,
)
from greenloop.schemas.jobs.body import Submission
from greenloop.schemas.jobs.job import JobError
from greenloop.schemas.jobs.messages import AnalysisUpdate, Task


@dataclass(frozen=True)
class AnalysisResult:
    """The result so far of an analysis job, and its error if it failed."""

    result: Any
    error: JobError | None

    def exit_code(self, stop: threading.Event, *, has_answer: bool) -> ExitCode:
        """The command's exit code. Raises CommandError if the job failed, or had no result in time."""
        if self.error:
            code = ExitCode.BAD_INPUT if self.error.code == "invalid_input" else ExitCode.FAILED
            raise CommandError(escaped(f"error: {self.error.detail}"), code)
        if stop.is_set():
            return ExitCode.INTERRUPTED
        if not has_answer:
            raise CommandError(
                "error: Time ran out before the first result. Raise --time-limit.", ExitCode.NO_PLAN
            )
        return ExitCode.OK


def require_one_source(network: RequestFile | None, server: str | None) -> None:
    """End the command unless exactly one of `--network` and `--server` was given."""
    if (network is None) == (server is None):
        detail = "Give --network FILE for a plan's folder, or --server URL for a stored plan's id."
        raise bad_input(detail)


def analyse_sites(
    kind: AnalysisKind,
    plan: str,
    network: RequestFile | None,
    server: str | None,
    flags: dict[str, Any],
    stop: threading.Event,
) -> AnalysisResult:
    """Run an analysis job that needs only a plan's sites, here or on a server."""
    require_one_source(network, server)
    if network is None:
        return analyse_remotely(kind, str(server), plan, flags, stop)
    request = with_design(network, False, None, plan, False, None)
    job = request.check()
    request.warn(job.problem.warnings)
    return analyse_locally(kind, network.name, job, job.settings["design"]["plan"], flags, stop)


def analyse_locally(
    kind: AnalysisKind, file: str, job: Submission, plan: Any, flags: dict[str, Any], stop: threading.Event
) -> AnalysisResult:
    """Run an analysis job of `plan` in a local solver process, with a progress bar."""
    subject = PlanSnapshot(plan, job.problem.objectives, job.settings.get("uncertainty"))
    try:
        settings = read_analysis_settings(kind, flags, subject.objectives, job.instance, job.settings)
    except InvalidInputError as error:
        raise _refusal(error.faults, file) from None
    analysis = AnalysisResult(None, None)
    with progress_bar() as show:

        def receive(update: AnalysisUpdate) -> None:
            nonlocal analysis
            analysis = AnalysisResult(update.result, None)
            show("running", update.progress, None)

        memory = environment.read_settings().max_solver_memory
        task = Task(job.instance, settings, settings["time_limit"], 1, kind, subject, memory)
        ending = run_task(task, receive, stop)
    return replace(analysis, error=ending.error)


def analyse_remotely(
    kind: AnalysisKind, url: str, solution_id: str, flags: dict[str, Any], stop: threading.Event
) -> AnalysisResult:
    """Run an analysis job of a stored plan on the server at `url`, with a progress bar."""
    from greenloop.cli.running.remote import connected, follow

    try:
        with connected(url) as client:
            state = client.post(DOCUMENTS[kind], PATHS[kind], {"solution_id": solution_id} | flags)
            state = follow(client, state, stop, lambda it: (it.status, it.progress, None))
    except InvalidInputError as error:
        raise _refusal(error.faults, solution_id) from None
    return AnalysisResult(state.result, state.error)


def _refusal(faults: list[Fault], source: str) -> CommandError:
    def line(fault: Fault) -> str:
        field = fault.pointer.split("/")[1]
        place = source if field in ("solution_id", "uncertainty") else "--" + field.replace("_", "-")
        return f"{place}: {fault.detail} [{fault.code}]"

    return bad_input(*map(line, faults))

"""Run a stress test or a pricing here or on a server, until it ends or the user interrupts it."""

import threading
from dataclasses import dataclass, replace
from typing import Any

from greenloop.cli import environment
from greenloop.cli.errors import CommandError, ExitCode
from greenloop.cli.request_file import RequestFile
from greenloop.cli.terminal.display import plain, progress_bar
from greenloop.contract.examinations import PATHS, Kind, Pricing, StressTest, Subject, read_settings
from greenloop.contract.job import JobError
from greenloop.contract.job_body import Submission
from greenloop.contract.updates import Findings, Task
from greenloop.network.faults import Fault, InvalidInputError
from greenloop.runtime.supervisor import run_search


@dataclass(frozen=True)
class Examined:
    result: Any
    error: JobError | None

    def exit_code(self, stop: threading.Event, *, has_answer: bool) -> ExitCode:
        if self.error:
            code = ExitCode.BAD_INPUT if self.error.code == "invalid_input" else ExitCode.FAILED
            raise CommandError(plain(f"error: {self.error.detail}"), code)
        if stop.is_set():
            return ExitCode.INTERRUPTED
        if not has_answer:
            raise CommandError(
                "error: Time ran out before the first result. Raise --time-limit.", ExitCode.NO_PLAN
            )
        return ExitCode.OK


def require_one_source(network: RequestFile | None, server: str | None) -> None:
    if (network is None) == (server is None):
        detail = "error: Give --network FILE for a plan's folder, or --server URL for a stored plan's id."
        raise CommandError(detail, ExitCode.BAD_INPUT)


def examine_here(
    kind: Kind, file: str, job: Submission, plan: Any, flags: dict[str, Any], stop: threading.Event
) -> Examined:
    subject = Subject(plan, job.problem.objectives, job.settings.get("uncertainty"))
    try:
        settings = read_settings(
            kind, flags, subject.objectives, list(job.problem.network.objectives), job.instance
        )
    except InvalidInputError as error:
        raise _refusal(error.faults, file) from None
    examined = Examined(None, None)
    with progress_bar() as show:

        def receive(findings: Findings) -> None:
            nonlocal examined
            examined = Examined(findings.result, None)
            show("running", findings.progress, None)

        memory = environment.read_settings().max_solver_memory
        task = Task(job.instance, settings, settings["time_limit"], 1, kind, subject, memory)
        ending = run_search(task, receive, stop)
    return replace(examined, error=ending.error)


def examine_remotely(
    kind: Kind, url: str, solution_id: str, flags: dict[str, Any], stop: threading.Event
) -> Examined:
    from greenloop.cli.running.remote import connected, follow

    model: type[StressTest | Pricing] = StressTest if kind == "stress_test" else Pricing
    try:
        with connected(url) as client:
            state = client.post(model, PATHS[kind], {"solution_id": solution_id} | flags)
            state = follow(client, state, stop, lambda it: (it.status, it.progress, None))
    except InvalidInputError as error:
        raise _refusal(error.faults, solution_id) from None
    return Examined(state.result, state.error)


def _refusal(faults: list[Fault], source: str) -> CommandError:
    def line(fault: Fault) -> str:
        field = fault.pointer.split("/")[1]
        place = source if field == "solution_id" else "--" + field.replace("_", "-")
        return plain(f"error: {place}: {fault.detail} [{fault.code}]")

    return CommandError("\n".join(map(line, faults)), ExitCode.BAD_INPUT)

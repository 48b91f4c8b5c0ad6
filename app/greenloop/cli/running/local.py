"""Solve on this machine, with no server and no database."""

import threading
import time

from greenloop.cli.environment import read_settings
from greenloop.cli.inputs.request_file import RequestFile
from greenloop.cli.results.result import Result
from greenloop.cli.terminal.display import progress_bar
from greenloop.plan.breakdown import Breakdown
from greenloop.runtime.supervisor import run_task
from greenloop.schemas.files.plan_csv import to_csv
from greenloop.schemas.ids import new_id
from greenloop.schemas.jobs.messages import FoundPlan, Task, Update
from greenloop.schemas.results.front import Milestone, front_document


def solve_locally(request: RequestFile, stop: threading.Event) -> Result:
    """Validate a request, and solve it in a local solver process with a progress bar."""
    machine = read_settings()
    submission = request.check()
    request.warn(submission.problem.warnings)
    settings = submission.problem.request
    task = Task(
        submission.instance,
        submission.settings,
        settings.time_limit,
        machine.threads_per_solve,
        max_memory=machine.max_solver_memory,
    )
    plans: dict[str, FoundPlan] = {}
    notes: list[str] = []
    history: list[Milestone] = []
    started = time.monotonic()

    with progress_bar() as show:

        def receive(update: Update) -> None:
            _apply(update, plans)
            notes[:] = update.notes
            if update.history is not None:
                history[:] = update.history
            show(update.stage, update.progress, len(plans))

        ending = run_task(task, receive, stop)

    seconds = time.monotonic() - started
    front = front_document(
        job_id=new_id(),
        outcome=ending.outcome_with(len(plans)),
        objectives=submission.objectives,
        weights=settings.weights,
        solutions=[plan.summary for plan in plans.values()],
        notes=notes,
        history=history,
        diagnosis=ending.diagnosis,
    )
    return Result(
        front,
        ending.error,
        seconds,
        lambda plan_id, table: to_csv(table, plans[plan_id].tables[table]),
        lambda plan_id: Breakdown.model_validate(plans[plan_id].breakdown),
    )


def _apply(update: Update, plans: dict[str, FoundPlan]) -> None:
    plans.update((plan.summary.id, plan) for plan in update.added)
    for plan_id in update.dropped:
        del plans[plan_id]
    for plan_id, gap in update.gaps.items():
        plans[plan_id].summary.gap = gap

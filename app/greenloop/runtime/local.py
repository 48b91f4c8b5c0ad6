"""Solves one job on this machine, with no server and no database, for the commands and the Python API."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from greenloop.runtime.supervisor import run_task
from greenloop.schemas.ids import new_id
from greenloop.schemas.jobs.body import Submission
from greenloop.schemas.jobs.job import JobError
from greenloop.schemas.jobs.messages import FoundPlan, Task, Update
from greenloop.schemas.results.front import FrontDocument, Milestone, front_document
from greenloop.settings import Settings


@dataclass(frozen=True)
class LocalResult:
    """A local job's front, its plans in full by id, its error if it failed, and its running time."""

    front: FrontDocument
    plans: dict[str, FoundPlan]
    error: JobError | None
    seconds: float


def solve_submission(
    submission: Submission,
    machine: Settings,
    stop: threading.Event,
    on_progress: Callable[[str, float, int], None] | None = None,
) -> LocalResult:
    """Solve a validated job in a solver process. Setting `stop` ends it early, with the plans so far.

    `on_progress` gets the search's stage, the share done, and the number of plans.
    """
    task = Task(
        submission.instance,
        submission.settings,
        submission.time_limit,
        machine.threads_per_solve,
        max_memory=machine.max_solver_memory,
    )
    received, started = _ReceivedFront(), time.monotonic()

    def receive(update: Update) -> None:
        received.apply(update)
        if on_progress:
            on_progress(update.stage, update.progress, len(received.plans))

    ending = run_task(task, receive, stop)
    seconds = time.monotonic() - started
    front = front_document(
        job_id=new_id(),
        outcome=ending.outcome_with(len(received.plans)),
        objectives=submission.objectives,
        weights=submission.problem.request.weights,
        solutions=[plan.summary for plan in received.plans.values()],
        notes=received.notes,
        history=received.history,
        diagnosis=ending.diagnosis,
    )
    return LocalResult(front, received.plans, ending.error, seconds)


class _ReceivedFront:
    """A front in memory, kept up to date from a solver process's updates."""

    def __init__(self) -> None:
        self.plans: dict[str, FoundPlan] = {}
        self.notes: list[str] = []
        self.history: list[Milestone] = []

    def apply(self, update: Update) -> None:
        self.plans.update((plan.summary.id, plan) for plan in update.added)
        for plan_id in update.dropped:
            del self.plans[plan_id]
        for plan_id, gaps in update.gaps.items():
            summary = self.plans[plan_id].summary
            summary.gap, summary.joint_gap = gaps
        self.notes = update.notes
        if update.history is not None:
            self.history = update.history

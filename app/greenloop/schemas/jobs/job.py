"""A job's state, as the API returns it."""

from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, Field, computed_field

from greenloop.analysis.diagnosis.document import Diagnosis
from greenloop.network.faults import Fault
from greenloop.schemas.results.front import Objective
from greenloop.search.front import Outcome

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
CallbackStatus = Literal["waiting", "pending", "delivered", "failed"]


class JobError(BaseModel):
    """Why a job failed."""

    code: Literal[
        "invalid_input", "solver_error", "solver_crashed", "out_of_memory", "worker_lost", "internal_error"
    ]
    detail: str


WORKER_LOST = JobError(code="worker_lost", detail="The worker stopped answering.")
RETRYABLE_ERRORS = ("solver_crashed", "worker_lost")
"""The codes of the failures that another try may not meet."""


class Callback(BaseModel):
    """The delivery state of the webhook that reports a job's end."""

    url: str = Field(description="Where it goes.")
    status: CallbackStatus = Field(description="`waiting` for the job's end, then `pending` until settled.")
    attempts: int = Field(default=0, description="How many have begun.")
    last_attempt_at: datetime | None = Field(default=None, description="When the latest began.")
    next_attempt_at: datetime | None = Field(default=None, description="Null unless it is pending.")
    error: str | None = Field(default=None, description="Why the last finished attempt failed, if it did.")


class JobLinks(BaseModel):
    """The routes of a job."""

    self: str
    front: str
    events: str
    cancel: str
    instance: str


class Job(BaseModel):
    """A search for the front of one network, and its state."""

    id: str
    name: str | None
    instance_id: str
    status: Status = Field(description="An infeasible network is an answer, so its job has `succeeded`.")
    outcome: Outcome | None = Field(description="What the search established. Null until the job has ended.")
    progress: float = Field(description="From 0 to 1.")
    stage: str | None = Field(description="What a running search is doing, for people to read.")
    solution_count: int = Field(description="The plans now on the front.")
    objectives: list[Objective]
    settings: dict[str, Any] = Field(
        description="The settings of the search, as they were posted. Of a plan in `design`, what is held."
    )
    warnings: list[Fault] = Field(description="What is legal in the request but probably wrong.")
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    error: JobError | None = Field(description="Null unless the job has failed.")
    diagnosis: Diagnosis | None = Field(
        default=None, description="Null unless the outcome is infeasible or unbounded."
    )
    callback: Callback | None = Field(default=None, description="Null unless it has a `callback_url`.")
    workers: int = Field(default=1, description="The most workers that it can use, of those it asked for.")

    @computed_field  # type: ignore[prop-decorator]
    @property
    def links(self) -> JobLinks:
        job = f"/v1/jobs/{self.id}"
        return JobLinks(
            self=job,
            front=f"{job}/front",
            events=f"{job}/events",
            cancel=f"{job}/cancel",
            instance=f"/v1/instances/{self.instance_id}",
        )

    @property
    def ended(self) -> bool:
        return self.status not in ("queued", "running")

    @property
    def seconds(self) -> float:
        """The job's running time, without any wait in a queue. 0 unless it has both started and ended."""
        return (
            (self.finished_at - self.started_at).total_seconds()
            if self.started_at and self.finished_at
            else 0
        )

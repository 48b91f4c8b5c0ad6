"""A study's state, as the API returns it."""

from collections.abc import Collection
from datetime import datetime

from pydantic import BaseModel, Field, computed_field

from greenloop.network.faults import Fault
from greenloop.schemas.jobs.job import Status
from greenloop.schemas.results.front import Objective
from greenloop.schemas.studies.body import StudyKind


class StudyLinks(BaseModel):
    """The routes of a study."""

    self: str = Field(description="The study.")
    table: str = Field(description="Its comparison table.")
    cancel: str = Field(description="Post here to cancel it.")


class Study(BaseModel):
    """A set of jobs that differ from one base job, and their combined state."""

    id: str = Field(description="The study's id.")
    name: str | None = Field(description="As it was posted.")
    kind: StudyKind = Field(description="What its jobs differ in.")
    status: Status = Field(
        description="Once all of its jobs have ended: `cancelled` if any was, `failed` if all have, "
        "and else `succeeded`."
    )
    progress: float = Field(description="From 0 to 1.")
    jobs: dict[Status, int] = Field(description="How many of its jobs have each status.")
    objectives: list[Objective] = Field(description="Those of every job.")
    warnings: list[Fault] = Field(description="What is legal in the request but probably wrong.")
    created_at: datetime = Field(description="When it was accepted.")
    finished_at: datetime | None = Field(description="When its last job ended. Null until then.")

    @computed_field(description="Its routes.")  # type: ignore[prop-decorator]
    @property
    def links(self) -> StudyLinks:
        study = f"/v1/studies/{self.id}"
        return StudyLinks(self=study, table=f"{study}/table", cancel=f"{study}/cancel")

    @property
    def ended(self) -> bool:
        return self.finished_at is not None


def overall_status(statuses: Collection[Status]) -> Status:
    """A study's status, from the statuses of its jobs."""
    if len(present := set(statuses)) == 1:
        return present.pop()
    if present & {"queued", "running"}:
        return "running"
    return "cancelled" if "cancelled" in present else "succeeded"

"""The comparison table of a study, as users receive it."""

from pydantic import BaseModel, Field

from greenloop.analysis.diagnosis.document import Diagnosis
from greenloop.schemas.jobs.job import JobError, Status
from greenloop.schemas.results.comparison import ComparisonDocument
from greenloop.schemas.results.front import Objective, SolutionSummary
from greenloop.schemas.studies.body import StudyKind
from greenloop.search.front import Outcome

BASE = "base"


class Label(BaseModel):
    """The scenario, sweep level or method that a row of a study stands for."""

    name: str = Field(
        description="`base`, a scenario's name, a sweep and its level, or a method and its seed."
    )
    sweep: str | None = Field(default=None, description="The sweep that it belongs to.")
    factor: float | None = Field(default=None, description="What that sweep's targets were scaled by.")
    value: float | None = Field(default=None, description="What that sweep's targets were set to.")
    method: str | None = Field(default=None, description="Where methods are compared: its method.")
    seed: int | None = Field(default=None, description="Where methods are compared: its seed.")


class ChangeFromBase(BaseModel):
    """How a row of a study differs from the base: its figures less the base's."""

    best: dict[str, float] = Field(description="In the best value of each objective.")
    recommended: dict[str, float] = Field(description="In each value of the recommended plan.")
    opened: list[str] = Field(description="Sites that its recommended plan has open, and the base's has not.")
    closed: list[str] = Field(description="Sites that the base's recommended plan has open, and its has not.")


class StudyRow(Label):
    """One job of a study. Until it has ended, its figures are those of the plans found so far."""

    job_id: str | None = Field(description="A row that changes nothing has the base's. Null if it never ran.")
    status: Status = Field(description="The job's.")
    outcome: Outcome | None = Field(description="Only `optimal` says that the row's figures are proven.")
    error: JobError | None = Field(description="Null unless the job has failed.")
    diagnosis: Diagnosis | None = Field(
        default=None, description="Its job's. Pointers are into the row's own network."
    )
    solution_count: int = Field(description="The plans on its front.")
    best: dict[str, float] | None = Field(
        description="Each objective's best value on its front, perhaps in different plans. Null with no plan."
    )
    recommended: SolutionSummary | None = Field(description="Its front's recommended plan.")
    change: ChangeFromBase | None = Field(description="Null unless both the row and the base have a plan.")


class SweepLine(BaseModel):
    """One sweep's line chart. Each list has an entry for each level, null where it has no plan."""

    sweep: str = Field(description="The sweep's name.")
    levels: list[float] = Field(description="Its factors or values, rising.")
    best: dict[str, list[float | None]] = Field(description="The best value of each objective.")
    recommended: dict[str, list[float | None]] = Field(description="Each value of the recommended plan.")


class TornadoBar(BaseModel):
    """How far one sweep moves the best value of one objective, over its levels and the base."""

    sweep: str = Field(description="The sweep's name.")
    low: float = Field(description="The least value.")
    low_at: float | None = Field(description="The level that gives it, or null for the base.")
    high: float = Field(description="The greatest value.")
    high_at: float | None = Field(description="The level that gives it, or null for the base.")
    without_plan: list[float] = Field(description="The levels that the bar leaves out, as they have no plan.")


class StudyTable(BaseModel):
    """A study's jobs side by side."""

    study_id: str = Field(description="The study's id.")
    kind: StudyKind = Field(description="What its jobs differ in.")
    status: Status = Field(description="The study's.")
    objectives: list[Objective] = Field(description="Those of every job.")
    rows: list[StudyRow] = Field(description="In the study's order, after the base. Methods have no base.")
    lines: list[SweepLine] = Field(description="One for each sweep.")
    tornado: dict[str, list[TornadoBar]] = Field(
        description="For each objective, a bar for each sweep, the longest first. Empty without sweeps."
    )
    comparison: ComparisonDocument | None = Field(
        description="Where methods are compared: their scores and ranks, over the jobs that ran to an end."
    )

"""The messages between a solver process and its supervisor."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from greenloop.analysis.diagnosis.document import Diagnosis
from greenloop.schemas.jobs.analysis_jobs import AnalysisKind, PlanSnapshot
from greenloop.schemas.jobs.job import JobError
from greenloop.schemas.results.front import Milestone, SolutionSummary
from greenloop.search.core.findings import Finding
from greenloop.search.front import Outcome


@dataclass(frozen=True)
class Part:
    """A search's place in a job that several workers share. Only number 0, the lead, sends a front."""

    number: int
    findings: list[Finding]
    """What the job's workers have stored so far."""


@dataclass(frozen=True)
class Task:
    """The input of a solver process: a network, the job's settings, and its limits."""

    instance: Any
    settings: dict[str, Any]
    time_limit: float
    threads: int
    kind: AnalysisKind | Literal["search"] = "search"
    subject: PlanSnapshot | None = None
    """The plan that an analysis job works on. None for a search."""
    max_memory: int | None = None
    part: Part | None = None


@dataclass(frozen=True)
class FoundPlan:
    """A plan as a solver process sends it: its summary, its breakdown, and the rows of its tables."""

    summary: SolutionSummary
    breakdown: dict[str, Any]
    tables: dict[str, list[tuple[Any, ...]]]

    @property
    def is_by_scenario(self) -> bool:
        """Whether each row ends in the name of its scenario."""
        return "by_scenario" in self.breakdown


class PlanGaps(NamedTuple):
    """A plan's two gaps. Either may change while the other does not."""

    gap: float | None
    joint_gap: float | None


@dataclass(frozen=True)
class Update:
    """An incremental change to a search's front. Applied whole, it leaves no plan that another dominates."""

    stage: str
    progress: float
    notes: list[str]
    added: list[FoundPlan]
    dropped: list[str]
    """The ids of plans that have left the front."""
    gaps: dict[str, PlanGaps]
    """The id of each plan with a gap that has changed, to its new gaps."""
    history: list[Milestone] | None = None
    """The whole convergence history, or None where it has not changed."""
    contradictions: int = 0
    """How many bounds the search has dropped so far, because a checked plan passed them."""


@dataclass(frozen=True)
class AnalysisUpdate:
    """The progress of an analysis job, with its whole result so far."""

    progress: float
    result: dict[str, Any] | None


@dataclass(frozen=True)
class Ending:
    """How a solver process ended. One that was killed early has neither an outcome nor an error."""

    outcome: Outcome | None = None
    error: JobError | None = None
    diagnosis: Diagnosis | None = None
    complete: bool = False
    """Whether the work reached its own end before any request to stop, and all its results were sent."""

    def outcome_with(self, solution_count: int) -> Outcome:
        """The job's outcome: the search's own, or else `feasible` or `no_solution` by its number of plans."""
        if self.outcome is None or self.outcome == "no_solution":
            return "feasible" if solution_count else "no_solution"
        return self.outcome


@dataclass(frozen=True)
class ProvisionalEnding:
    """The ending to report if the solver process sends no more, as when it is killed during a diagnosis."""

    ending: Ending

"""What a running search tells whoever started it."""

from dataclasses import dataclass
from typing import Any, Literal

from greenloop.analysis.diagnosis.document import Diagnosis
from greenloop.contract.examinations import Kind, Subject
from greenloop.contract.front import Milestone, SolutionSummary
from greenloop.contract.job import JobError
from greenloop.search.front import Outcome


@dataclass(frozen=True)
class Task:
    """All that a solver process needs."""

    instance: Any
    settings: dict[str, Any]
    time_limit: float
    threads: int
    kind: Kind | Literal["search"] = "search"
    subject: Subject | None = None
    """The plan to examine, for all but a search."""
    max_memory: int | None = None


@dataclass(frozen=True)
class FoundPlan:
    summary: SolutionSummary
    breakdown: dict[str, Any]
    tables: dict[str, list[tuple[Any, ...]]]


@dataclass(frozen=True)
class Update:
    """A change to the front. Applied whole, it leaves no plan that another dominates."""

    stage: str
    progress: float
    notes: list[str]
    added: list[FoundPlan]
    dropped: list[str]
    """The ids of plans that have left the front."""
    gaps: dict[str, float | None]
    """The id of each plan whose gap has changed, to its new gap."""
    history: list[Milestone] | None = None
    """The whole convergence history, or None where it has not changed."""
    contradictions: int = 0
    """How many bounds the search has dropped so far, because a checked plan passed them."""


@dataclass(frozen=True)
class Findings:
    """What an examination sends in place of updates: its whole result so far."""

    progress: float
    result: dict[str, Any] | None


@dataclass(frozen=True)
class Ending:
    """How a search ended. One that was killed before its verdict has neither an outcome nor an error."""

    outcome: Outcome | None = None
    error: JobError | None = None
    diagnosis: Diagnosis | None = None

    def outcome_with(self, solution_count: int) -> Outcome:
        """The search's own verdict, or else all that the plans in hand can show."""
        if self.outcome is None or self.outcome == "no_solution":
            return "feasible" if solution_count else "no_solution"
        return self.outcome


@dataclass(frozen=True)
class Verdict:
    """The ending that stands if the solver process says no more, as when it is killed during a diagnosis."""

    ending: Ending

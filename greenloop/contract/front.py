"""The front as users receive it."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal

from pydantic import BaseModel, Field

from greenloop.search.front import Outcome


class Objective(BaseModel):
    name: str
    sense: Literal["min", "max"]
    unit: str | None = Field(
        default=None, description="Present where the network names it.", exclude_if=lambda unit: unit is None
    )


class SolutionSummary(BaseModel):
    """One plan of a front."""

    id: str
    values: dict[str, float] = Field(description="Every objective, asked for or not.")
    gap: float | None = Field(
        description="A proven bound on how much the first objective could still improve with no other "
        "getting worse, relative to max(1, its absolute value). Null where no bound is known."
    )
    open_sites: list[str] = Field(description="The sites that are open in any period.")


class FrontDocument(BaseModel):
    """Distinct plans of which none dominates another, the best on the first objective first."""

    job_id: str
    outcome: Outcome | None = Field(description="Null until the job has ended.")
    objectives: list[Objective]
    solutions: list[SolutionSummary]
    recommended: str | None = Field(description="The id of the recommended plan, where there is one.")
    indicators: dict[str, float | None] = Field(description="Measures of the front as a whole.")
    diagnosis: dict[str, Any] | None = Field(description="Why there is no plan, where that is known.")
    notes: list[str] = Field(description="What the reader should know about this front, in plain words.")


def front_document(
    *,
    job_id: str,
    outcome: Outcome | None,
    objectives: list[Objective],
    weights: Mapping[str, float] | None,
    solutions: Iterable[SolutionSummary],
    notes: list[str],
) -> FrontDocument:
    """Assemble a front from its plans, which may come in any order."""
    return FrontDocument(
        job_id=job_id,
        outcome=outcome,
        objectives=objectives,
        solutions=sorted(solutions, key=lambda solution: _minimised(solution, objectives)),
        recommended=None,
        indicators={},
        diagnosis=None,
        notes=notes,
    )


def _minimised(solution: SolutionSummary, objectives: list[Objective]) -> list[float]:
    return [solution.values[each.name] * (1 if each.sense == "min" else -1) for each in objectives]

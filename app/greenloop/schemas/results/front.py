"""A job's front and its plans, as the API returns them."""

from collections.abc import Collection, Iterable, Mapping
from typing import Literal, Self

import numpy as np
from pydantic import BaseModel, Field, computed_field, model_validator

from greenloop.analysis.diagnosis.document import Diagnosis
from greenloop.analysis.fronts.indicators import indicators
from greenloop.analysis.fronts.ranking import closeness
from greenloop.plan.breakdown import Breakdown
from greenloop.plan.columns import COLUMNS
from greenloop.search.front import Outcome


class Objective(BaseModel):
    """An objective of a job, and whether it is minimised or maximised."""

    name: str
    sense: Literal["min", "max"]
    unit: str | None = Field(
        default=None, description="Present where the network names it.", exclude_if=lambda unit: unit is None
    )

    @property
    def sign(self) -> int:
        """1 or -1: the factor that turns the objective into one to minimise."""
        return 1 if self.sense == "min" else -1


class SolutionSummary(BaseModel):
    """One plan of a front."""

    id: str
    values: dict[str, float] = Field(description="Every objective, asked for or not.")
    gap: float | None = Field(
        description="A proven bound on how much the first objective could still improve with no other "
        "getting worse, as a share of its absolute value. Null where no bound is known."
    )
    joint_gap: float | None = Field(
        default=None,
        description="A proven bound on how much all of the job's objectives could still improve at once, "
        "each as a share of its absolute value. It is never above `gap`. Null where no bound is known.",
    )
    open_sites: list[str] = Field(description="The sites that are open in any period.")

    @model_validator(mode="after")
    def _default_joint_gap(self) -> Self:
        """An earlier release's database, front.json or server gives only `gap`, which bounds this too."""
        if self.joint_gap is None:
            self.joint_gap = self.gap
        return self


class Indicators(BaseModel):
    """Quality indicators of a front as a whole. With no plan, all but the count are null."""

    count: int
    hypervolume: float | None = Field(
        default=None, description="Dominated up to 1.1 on each normalised axis."
    )
    spread: float | None = Field(
        default=None, description="MSI: the diagonal of the front, in its own units."
    )
    spacing: float | None = Field(default=None, description="How unevenly the plans lie. 0 is even.")
    mean_ideal_distance: float | None = Field(default=None, description="From the ideal point, normalised.")


class Milestone(BaseModel):
    """One entry of a metaheuristic's convergence history, taken after an iteration."""

    iteration: int
    evaluations: int = Field(description="The candidates evaluated so far.")
    seconds: float = Field(description="How long the search had run.")
    hypervolume: float = Field(description="Of the plans in hand, on a scale that is fixed for the run.")
    best: dict[str, float] = Field(description="The best value so far of each objective that has one.")


class FrontDocument(BaseModel):
    """A job's Pareto front: distinct, non-dominated plans, the best on the first objective first."""

    job_id: str
    outcome: Outcome | None = Field(description="Null until the job has ended.")
    objectives: list[Objective]
    solutions: list[SolutionSummary]
    recommended: str | None = Field(
        description="The id of the TOPSIS choice, under the job's weights or else entropy weights."
    )
    indicators: Indicators
    diagnosis: Diagnosis | None = Field(description="Null unless the outcome is infeasible or unbounded.")
    notes: list[str] = Field(description="What the reader should know about this front, in plain words.")
    history: list[Milestone] = Field(
        default=[],
        description="How a metaheuristic converged, oldest first and thinned to about 200 entries. "
        "Empty for other methods.",
    )


def front_document(
    *,
    job_id: str,
    outcome: Outcome | None,
    objectives: list[Objective],
    weights: Mapping[str, float] | None,
    solutions: Iterable[SolutionSummary],
    notes: list[str],
    history: list[Milestone],
    diagnosis: Diagnosis | None = None,
) -> FrontDocument:
    """Assemble a front from its plans, which may come in any order."""
    ordered = sorted(solutions, key=lambda solution: minimised(solution, objectives))
    points = np.array([minimised(solution, objectives) for solution in ordered])
    preference = np.array([weights.get(each.name, 0) for each in objectives]) if weights else None
    return FrontDocument(
        job_id=job_id,
        outcome=outcome,
        objectives=objectives,
        solutions=ordered,
        recommended=ordered[closeness(points, preference).argmax()].id if ordered else None,
        indicators=Indicators.model_validate(indicators(points)),
        diagnosis=diagnosis,
        notes=notes,
        history=history,
    )


def minimised(solution: SolutionSummary, objectives: list[Objective]) -> list[float]:
    """A plan's point in objective space, with maximised objectives negated."""
    return [solution.values[each.name] * each.sign for each in objectives]


class SolutionDetail(SolutionSummary):
    """One plan of a front, with its breakdown and the routes of its tables."""

    job_id: str
    breakdown: Breakdown = Field(description="Where its money and emissions come from.")

    @computed_field(description="Table name to its path.")  # type: ignore[prop-decorator]
    @property
    def links(self) -> dict[str, str]:
        return {table: f"/v1/solutions/{self.id}/{table}" for table in COLUMNS}


def distinct_labels(names: Iterable[str], fixed: Collection[str]) -> list[str]:
    """Label objectives in a table that also has the `fixed` labels, so that no label stands twice.

    A metric with a fixed label's name becomes `NAME (metric)`. All other names stay as they are.
    """
    labels = list(names)
    for index, label in enumerate(labels):
        if label in fixed:
            while label in fixed or label in labels:
                label += " (metric)"
            labels[index] = label
    return labels

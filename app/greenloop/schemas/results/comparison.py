"""The comparison of search methods, as the API returns it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Self

import numpy as np
from pydantic import BaseModel, Field

from greenloop.analysis.fronts import indicators as scores
from greenloop.analysis.fronts.comparison import Run, Standing, compare
from greenloop.schemas.results.front import Objective, SolutionSummary, minimised
from greenloop.search.front import Outcome


class Scores(BaseModel):
    """Quality indicators of one front, on the scale of the joint front. Null where one is undefined."""

    count: float = Field(description="The number of plans.")
    hypervolume_share: float = Field(description="Of the joint front's hypervolume, from 0 to 1.")
    spread: float | None = Field(description="The diagonal of the front.")
    spacing: float | None = Field(description="How unevenly three or more plans lie. 0 is even.")
    mean_ideal_distance: float | None = Field(description="From the joint front's ideal point.")
    igd: float | None = Field(description="The mean distance from a joint plan to the nearest plan.")
    rpd: dict[str, float | None] | None = Field(
        description="The percentage by which the best value of each objective is worse than the joint "
        "front's. Null where that is 0 and was missed."
    )
    seconds: float

    @classmethod
    def of(cls, measured: scores.Scores, objectives: list[Objective]) -> Self:
        names = [each.name for each in objectives]
        rpd = dict(zip(names, measured.rpd, strict=True)) if measured.rpd else None
        return cls.model_validate(asdict(measured) | {"rpd": rpd})


class ComparedRun(BaseModel):
    """One run of one method and seed, with its quality indicators."""

    method: str
    seed: int
    job_id: str | None = Field(description="Null where the job could not be run.")
    outcome: Outcome | None
    error: str | None = Field(description="Why the run failed. The plans that it had found still count.")
    scores: Scores


class RankedMethod(BaseModel):
    """One method's TOPSIS rank, and its mean indicators over its runs."""

    method: str
    rank: int | None = Field(description="From 1, and shared by equals. Null if no method found a plan.")
    closeness: float | None = Field(description="By TOPSIS, from 0 to 1. Null if the method found no plan.")
    runs: int
    runs_with_plans: int
    means: Scores


class ComparisonDocument(BaseModel):
    """Runs of several methods on one network, each measured against the best plans of them all."""

    objectives: list[Objective]
    joint_front: list[dict[str, float]] = Field(description="The plans of any run that no other beats.")
    runs: list[ComparedRun]
    ranking: list[RankedMethod] = Field(description="The best method first.")
    weights: dict[str, float] = Field(description="The entropy weight of each criterion of the ranking.")


@dataclass(frozen=True)
class EndedRun:
    """The input to a comparison for one run: its method, seed, time and plans."""

    method: str
    seed: int
    seconds: float
    solutions: Sequence[SolutionSummary] = ()
    job_id: str | None = None
    outcome: Outcome | None = None
    error: str | None = None


def comparison_document(objectives: list[Objective], runs: Sequence[EndedRun]) -> ComparisonDocument:
    """Score each run against the joint front of all runs, and rank the methods."""
    comparison = compare([_with_points(run, objectives) for run in runs])
    return ComparisonDocument(
        objectives=objectives,
        joint_front=[_values(point, objectives) for point in comparison.joint_front],
        runs=[
            _compared(run, Scores.of(measured, objectives))
            for run, measured in zip(runs, comparison.scores, strict=True)
        ],
        ranking=[_ranked(standing, objectives) for standing in comparison.ranking],
        weights=comparison.weights,
    )


def _with_points(run: EndedRun, objectives: list[Objective]) -> Run:
    points = np.array([minimised(solution, objectives) for solution in run.solutions])
    return Run(run.method, run.seed, points, run.seconds)


def _values(point: list[float], objectives: list[Objective]) -> dict[str, float]:
    return {each.name: each.sign * value for each, value in zip(objectives, point, strict=True)}


def _compared(run: EndedRun, measured: Scores) -> ComparedRun:
    return ComparedRun.model_validate(vars(run) | {"scores": measured})


def _ranked(standing: Standing, objectives: list[Objective]) -> RankedMethod:
    return RankedMethod.model_validate(vars(standing) | {"means": Scores.of(standing.means, objectives)})

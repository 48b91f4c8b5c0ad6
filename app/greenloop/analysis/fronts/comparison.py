"""Compare finished runs of several methods on one network. Less is better in every column of a point."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from greenloop.analysis.fronts.indicators import JointFront, Scores, mean_scores, score
from greenloop.analysis.fronts.ranking import closeness, entropy_weights
from greenloop.network.arrays import Floats

MORE_IS_BETTER = ("count", "hypervolume_share", "spread")
CRITERIA = (*MORE_IS_BETTER, "spacing", "mean_ideal_distance", "igd", "seconds")

# TOPSIS stretches every criterion from 0 to 1, so differences up to these would count as much as real ones.
_NEGLIGIBLE = 1e-3
_NEGLIGIBLE_SECONDS = 0.5
_NEGLIGIBLE_TIME_SHARE = 0.05


@dataclass(frozen=True)
class Run:
    method: str
    seed: int
    points: Floats
    seconds: float


@dataclass(frozen=True)
class Standing:
    """One method over all of its runs."""

    method: str
    runs: int
    runs_with_plans: int
    means: Scores
    closeness: float | None = None
    """None for a method that found nothing."""
    rank: int | None = None
    """From 1, and shared by equals. None where no method found anything."""


@dataclass(frozen=True)
class Comparison:
    joint_front: list[list[float]]
    scores: list[Scores]
    """Of each run, in the order given."""
    ranking: list[Standing]
    """The best method first."""
    weights: dict[str, float]
    """Of each criterion of the ranking."""


def compare(runs: Sequence[Run]) -> Comparison:
    fronts = [run.points for run in runs if len(run.points)]
    joint = JointFront(fronts) if fronts else None
    scores = [score(run.points, run.seconds, joint) for run in runs]
    standings = _by_method(runs, scores)
    if joint is None:
        return Comparison([], scores, standings, {})
    return Comparison(joint.points.tolist(), scores, *_ranked(standings))


def _by_method(runs: Sequence[Run], scores: list[Scores]) -> list[Standing]:
    grouped: dict[str, list[Scores]] = {}
    for run, scored in zip(runs, scores, strict=True):
        grouped.setdefault(run.method, []).append(scored)
    return [
        Standing(method, len(own), sum(each.count > 0 for each in own), mean_scores(own))
        for method, own in grouped.items()
    ]


def _ranked(standings: list[Standing]) -> tuple[list[Standing], dict[str, float]]:
    """A method that found nothing stays out of TOPSIS, where its speed could win."""
    finders = [each for each in standings if each.runs_with_plans]
    table = np.column_stack([_criterion(name, [each.means for each in finders]) for name in CRITERIA])
    weights = entropy_weights(table)
    merits = closeness(table, weights)
    ranking = [
        replace(finders[k], closeness=float(merits[k]), rank=1 + int((merits > merits[k]).sum()))
        for k in np.argsort(-merits, kind="stable")
    ]
    ranking += [replace(each, rank=len(standings)) for each in standings if not each.runs_with_plans]
    return ranking, dict(zip(CRITERIA, weights.tolist(), strict=True))


def _criterion(name: str, methods: list[Scores]) -> Floats:
    """Less is better. A method without the measure counts as the worst that has it."""
    values = np.array([getattr(each, name) for each in methods], dtype=float)
    known = values[~np.isnan(values)]
    if not len(known) or np.ptp(known) <= _negligible(name, known):
        return np.zeros(len(values))
    sign = -1 if name in MORE_IS_BETTER else 1
    return np.nan_to_num(sign * values, nan=(sign * known).max())


def _negligible(name: str, values: Floats) -> float:
    if name == "seconds":
        return max(_NEGLIGIBLE_SECONDS, _NEGLIGIBLE_TIME_SHARE * values.max())
    return _NEGLIGIBLE

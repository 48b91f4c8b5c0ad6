"""Scores and ranks runs of several methods on one network. Less is better in every objective."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from greenloop.analysis.fronts.indicators import JointFront, Scores, mean_scores, score
from greenloop.analysis.fronts.ranking import closeness, entropy_weights
from greenloop.network.arrays import Floats

_MORE_IS_BETTER = ("count", "hypervolume_share", "spread")
_CRITERIA = (*_MORE_IS_BETTER, "spacing", "mean_ideal_distance", "igd", "seconds")

# TOPSIS scales every criterion from 0 to 1, so differences up to these would count as much as real ones.
_NEGLIGIBLE = 1e-3
_NEGLIGIBLE_SECONDS = 0.5
_NEGLIGIBLE_TIME_SHARE = 0.05


@dataclass(frozen=True)
class Run:
    """One finished run of a method, with a row of `points` for each of its plans."""

    method: str
    seed: int
    points: Floats
    seconds: float


@dataclass(frozen=True)
class Standing:
    """One method's mean scores over its runs, and its place in the ranking."""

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
    """The `scores` of the runs in their order, the methods best first, and each criterion's weight."""

    joint_front: list[list[float]]
    scores: list[Scores]
    ranking: list[Standing]
    weights: dict[str, float]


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
    """The TOPSIS ranking and its weights. A method that found nothing stays out, or its speed could win."""
    scored = [each for each in standings if each.runs_with_plans]
    table = np.column_stack([_criterion(name, [each.means for each in scored]) for name in _CRITERIA])
    weights = entropy_weights(table)
    merits = closeness(table, weights)
    ranking = [
        replace(scored[k], closeness=float(merits[k]), rank=1 + int((merits > merits[k]).sum()))
        for k in np.argsort(-merits, kind="stable")
    ]
    ranking += [replace(each, rank=len(standings)) for each in standings if not each.runs_with_plans]
    return ranking, dict(zip(_CRITERIA, weights.tolist(), strict=True))


def _criterion(name: str, methods: list[Scores]) -> Floats:
    """One score of each method, signed so that less is better. A missing one counts as the worst."""
    values = np.array([getattr(each, name) for each in methods], dtype=float)
    known = values[~np.isnan(values)]
    negligible_time = max(_NEGLIGIBLE_SECONDS, _NEGLIGIBLE_TIME_SHARE * known.max(initial=0))
    if not len(known) or np.ptp(known) <= (negligible_time if name == "seconds" else _NEGLIGIBLE):
        return np.zeros(len(values))
    sign = -1 if name in _MORE_IS_BETTER else 1
    return np.nan_to_num(sign * values, nan=(sign * known).max())

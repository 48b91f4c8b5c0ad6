"""The table of several methods against each other, and against random search."""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from benchmarks.methods.runner import Runner
from benchmarks.methods.trials import RANDOM, Result, Trial
from benchmarks.speed.tables import UNKNOWN, print_head, print_row, shown
from greenloop.analysis.fronts.comparison import Run, Standing, compare
from greenloop.search.points import noise

HEADINGS = (
    *("Rank", "Method", "Runs with plans", "Mean best", "Worst best", "Mean above", "Worst above"),
    *("HV share", "IGD", "Beats random: HV", "Beats random: best", "Evaluations", "Seconds", "Closeness"),
)


@dataclass(frozen=True)
class _Scored:
    result: Result
    share: float

    @property
    def best(self) -> float:
        """Of the first objective, where less is better."""
        return min((point[0] for point in self.result.points), default=np.inf)


def report_contest(runner: Runner, trials: list[Trial], best_known: float | None = None) -> None:
    print_contest(trials, runner.run(trials), best_known)


def print_contest(trials: list[Trial], results: list[Result], best_known: float | None) -> None:
    """Every method has the same seeds in the same order. The best plan found stands in for `best_known`."""
    pairs = list(zip(trials, results, strict=True))
    comparison = compare([Run(t.method, t.seed, result.front, result.seconds) for t, result in pairs])
    runs: dict[str, list[_Scored]] = {}
    for (trial, result), scores in zip(pairs, comparison.scores, strict=True):
        runs.setdefault(trial.method, []).append(_Scored(result, scores.hypervolume_share))
    if best_known is None and comparison.joint_front:
        best_known = comparison.joint_front[0][0]
    print_head(trials[0].network, HEADINGS)
    for standing in comparison.ranking:
        random = None if standing.method == RANDOM else runs.get(RANDOM)
        print_row(_cells(standing, runs[standing.method], random, best_known))
    if comparison.weights:
        weights = ", ".join(f"{name} {weight:.2f}" for name, weight in comparison.weights.items())
        print(f"\nEntropy weights: {weights}.")


def _cells(
    standing: Standing, runs: list[_Scored], random: list[_Scored] | None, best_known: float | None
) -> list[str]:
    evaluations = [run.result.evaluations for run in runs if run.result.evaluations is not None]
    return [
        shown(standing.rank, "d"),
        standing.method,
        f"{standing.runs_with_plans} of {standing.runs}",
        *_best_cells([run for run in runs if run.result.points], best_known),
        f"{standing.means.hypervolume_share:.1%}",
        shown(standing.means.igd, ".3f"),
        _wins(runs, random, lambda run: -run.share),
        _wins(runs, random, lambda run: run.best),
        shown(fmean(evaluations) if evaluations else None, ",.0f"),
        f"{standing.means.seconds:.1f}",
        shown(standing.closeness, ".2f"),
    ]


def _best_cells(runs: list[_Scored], best_known: float | None) -> list[str]:
    if not runs:
        return [UNKNOWN] * 4
    figures = fmean(run.best for run in runs), max(run.best for run in runs)
    sign = runs[0].result.signs[0]
    return [
        *(format(sign * value, ",.0f" if abs(value) >= 1e5 else ".6g") for value in figures),
        *(f"{(value - best_known) / abs(best_known):z.2%}" if best_known else UNKNOWN for value in figures),
    ]


def _wins(runs: list[_Scored], random: list[_Scored] | None, loss: Callable[[_Scored], float]) -> str:
    """Seed by seed. A tie is no win."""
    if random is None:
        return UNKNOWN
    ours, theirs = (np.array([loss(run) for run in side]) for side in (runs, random))
    return f"{(ours < theirs - noise(theirs)).sum()} of {len(runs)}"

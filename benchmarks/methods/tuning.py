"""Tune one method: run the orthogonal array, then hold its best levels against the defaults."""

from dataclasses import replace
from statistics import fmean
from typing import Any

from benchmarks.methods.runner import Runner
from benchmarks.methods.taguchi import L9, Factors, best_levels, larger_is_better, level_means, options_at
from benchmarks.methods.trials import Result, Trial
from benchmarks.speed.tables import print_head, print_row
from greenloop.analysis.fronts.indicators import JointFront
from greenloop.search.request import OPTIONS

EVALUATIONS = 384
MIN_SHARE = 0.01
"""A share of 0 has no finite ratio."""
FIGURES = ("Mean HV share", "Worst HV share", "S/N dB")


def report_tuning(runner: Runner, trials: list[Trial], factors: Factors) -> None:
    """`trials` are the method's networks and seeds. Each is run with every row of the array."""
    method, rows = trials[0].method, [options_at(factors, levels) for levels in L9]
    results = _run_each(runner, trials, rows)
    shares = _shares(trials, results)
    ratios = [_ratio(row) for row in shares]
    _print_array(method, rows, shares)
    _print_levels(method, factors, ratios)

    # New seeds, so that the luck that chose the levels does not also confirm them.
    fresh = [replace(trial, seed=trial.seed + trials[-1].seed) for trial in trials]
    best = options_at(factors, best_levels(ratios))
    *_, tuned, untuned = _shares(trials, results + _run_each(runner, fresh, [best, {}]))
    print_head(f"{method}: confirmation", ("Options", *FIGURES))
    print_row([", ".join(f"{name}={value}" for name, value in best.items()), *_figures(tuned)])
    print_row(["defaults", *_figures(untuned)])


def _run_each(runner: Runner, trials: list[Trial], rows: list[dict[str, Any]]) -> list[list[Result]]:
    every = [replace(trial, options=_budgeted(trial.method, row)) for row in rows for trial in trials]
    results = iter(runner.run(every))
    return [[next(results) for _ in trials] for _ in rows]


def _budgeted(method: str, options: dict[str, Any]) -> dict[str, Any]:
    """A count of evaluations, unlike a time, gives the same result on a busy machine."""
    population = options.get("population", OPTIONS[method].model_fields["population"].default)
    return options | {"iterations": EVALUATIONS // population}


def _shares(trials: list[Trial], results: list[list[Result]]) -> list[list[float]]:
    """Of the hypervolume of the joint front of all runs on the same network."""
    runs = [list(zip(trials, row, strict=True)) for row in results]
    fronts: dict[str, list[Any]] = {}
    for trial, result in (run for row in runs for run in row if run[1].points):
        fronts.setdefault(trial.network, []).append(result.front)
    joint = {network: JointFront(found) for network, found in fronts.items()}
    return [
        [
            joint[trial.network].hypervolume_share(result.front) if result.points else 0
            for trial, result in row
        ]
        for row in runs
    ]


def _ratio(shares: list[float]) -> float:
    return larger_is_better([max(share, MIN_SHARE) for share in shares])


def _figures(shares: list[float]) -> list[str]:
    return [f"{fmean(shares):.2%}", f"{min(shares):.2%}", f"{_ratio(shares):z.3f}"]


def _print_array(method: str, rows: list[dict[str, Any]], shares: list[list[float]]) -> None:
    print_head(f"{method}: L9", (*rows[0], *FIGURES))
    for options, row in zip(rows, shares, strict=True):
        print_row([*map(str, options.values()), *_figures(row)])


def _print_levels(method: str, factors: Factors, ratios: list[float]) -> None:
    print_head(f"{method}: mean S/N by level", ("Factor", "Level 1", "Level 2", "Level 3", "Range", "Best"))
    for (name, values), means in zip(factors.items(), level_means(ratios), strict=True):
        levels = [f"{value}: {mean:z.3f}" for value, mean in zip(values, means, strict=True)]
        print_row([name, *levels, f"{means.max() - means.min():.3f}", str(values[means.argmax()])])

"""The table of each method against an exact front."""

from benchmarks.methods.exactness import exactness
from benchmarks.methods.runner import Runner
from benchmarks.methods.trials import Result, Trial
from benchmarks.speed.tables import UNKNOWN, print_head, print_row, shown
from greenloop.network.arrays import Floats

HEADINGS = ("Method", "Seed", "Plans", "HV share", "Worst plan", "Evaluations", "Seconds", "Passes")


def report_exactness(runner: Runner, trials: list[Trial], exact: Floats) -> None:
    results = runner.run(trials)
    print_head(trials[0].network, HEADINGS)
    for trial, result in zip(trials, results, strict=True):
        print_row([trial.method, str(trial.seed), str(len(result.points)), *_cells(result, exact)])


def _cells(result: Result, exact: Floats) -> list[str]:
    limits = [shown(result.evaluations, ","), f"{result.seconds:.1f}"]
    if not result.points:
        return [UNKNOWN, UNKNOWN, *limits, result.outcome]
    found = exactness(result.front, exact * result.signs)
    return [f"{found.share:.2%}", f"{found.behind:.2%}", *limits, "yes" if found.passes else "no"]

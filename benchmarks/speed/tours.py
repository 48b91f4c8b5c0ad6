"""The location-routing suites. Each row is printed as it arrives, and True means that no job failed."""

import sys

from benchmarks.published.cases import Case as PublishedCase
from benchmarks.published.scoring import deviation
from benchmarks.published.summary import summaries
from benchmarks.service import JobError
from benchmarks.speed import tables
from benchmarks.speed.cases import Body, Case
from benchmarks.speed.jobs import measure_job
from benchmarks.speed.quality import JointScale, epsilon_indicator, extra_cost
from benchmarks.speed.runs import Point, Run
from benchmarks.speed.tables import shown

EXACT = {"method": "epsilon"}
HEURISTIC = {"method": "auto", "options": {"tours": "heuristic"}, "points": 100}
"""With many points, so that thinning its front does not drop the plans that match the exact ones."""
MOST_HEURISTIC_SECONDS = 60
CLOSE = 0.01

RUN_HEADINGS = ("First plan s", "Total s", "Outcome")
PUBLISHED_HEADINGS = ("File", *RUN_HEADINGS, "Cost", "Reference", "Gap to it")
METHOD_HEADINGS = ("Network and method", *RUN_HEADINGS, "Plans", "Cheapest", "Cleanest")
EXACT_HEADINGS = (
    *("Network", "Exact s", "Outcome", "Exact plans", "Proven", "Heuristic s", "Its plans"),
    *(f"Within {CLOSE:.0%}", "Worst extra cost", "ε indicator"),
)


def report_published(title: str, cases: list[PublishedCase], time_limit: float | None) -> bool:
    tables.print_head(title, PUBLISHED_HEADINGS)
    runs, deviations = [], []
    for case in cases:
        run = _measure(case.name, case.job(time_limit))
        gap = None if run.best is None else deviation(case, run.best)
        figures = (shown(run.best, ",.0f"), f"{case.reference:,.0f}", shown(gap, ".2%"))
        tables.print_row([case.name, *_run_cells(run), *figures])
        runs.append(run)
        deviations.append((case, gap))
    tables.print_head(f"{title}: summary", ("Measure", "Result", "Target", "Met"))
    for row in summaries(deviations):
        tables.print_row([row.label, row.figure, row.target, "yes" if row.is_met else "no"])
    return _none_failed(runs)


def report_methods(title: str, cases: list[Case], time_limit: float | None) -> bool:
    tables.print_head(title, METHOD_HEADINGS)
    runs = {}
    for case in cases:
        run = runs[case.name] = _measure(case.name, case.body(time_limit))
        tables.print_row([case.name, *_run_cells(run), str(len(run.front)), *_ends(run.front)])
    scale = JointScale(list(runs.values()))
    print("\nShare of the joint hypervolume:\n")
    for name, run in runs.items():
        print(f"- {name}: {shown(scale.share(run), '.1%')}", flush=True)
    return _none_failed(list(runs.values()))


def report_against_exact(title: str, cases: list[Case], time_limit: float | None) -> bool:
    tables.print_head(title, EXACT_HEADINGS)
    runs = []
    for case in cases:
        body = case.body(time_limit) | {"objectives": ["cost", "emissions"]}
        shorter = {"time_limit": min(body["time_limit"], MOST_HEURISTIC_SECONDS)}
        exact, heuristic = _measure(case.name, body | EXACT), _measure(case.name, body | HEURISTIC | shorter)
        proven = exact.proven(body["gap"])
        sizes = (exact.outcome, str(len(exact.front)), str(len(proven)))
        ours = (shown(heuristic.seconds, ".1f"), str(len(heuristic.front)))
        tables.print_row([case.name, shown(exact.seconds, ".1f"), *sizes, *ours, *_losses(heuristic, proven)])
        runs += [exact, heuristic]
    return _none_failed(runs)


def _measure(name: str, body: Body) -> Run:
    try:
        return measure_job(body)[0]
    except JobError as error:
        print(f"{name}: {error}", file=sys.stderr)
        return Run("failed")


def _none_failed(runs: list[Run]) -> bool:
    return all(run.outcome != "failed" for run in runs)


def _run_cells(run: Run) -> list[str]:
    return [shown(run.first_plan_seconds, ".1f"), shown(run.seconds, ".1f"), run.outcome]


def _ends(front: list[Point]) -> list[str]:
    if not front:
        return [tables.UNKNOWN] * 2
    return [" / ".join(f"{value:,.0f}" for value in end) for end in (min(front), max(front))]


def _losses(heuristic: Run, proven: list[Point]) -> list[str]:
    if not proven or not heuristic.front:
        return [tables.UNKNOWN] * 3
    extras = [extra_cost(heuristic.front, point) for point in proven]
    close = sum(extra <= CLOSE for extra in extras)
    return [str(close), f"{max(extras):z.2%}", f"{epsilon_indicator(heuristic.front, proven):.4f}"]

"""Run the cases of a suite one after another, and print each as it ends. True means that nothing failed."""

import sys
from dataclasses import replace
from statistics import geometric_mean, median

from benchmarks.service import JobError
from benchmarks.speed import tables
from benchmarks.speed.cases import Case
from benchmarks.speed.jobs import measure_diagnosis, measure_job, measure_latency
from benchmarks.speed.machine import cores
from benchmarks.speed.processes import measure_baseline, measure_build
from benchmarks.speed.quality import JointScale, speed_up
from benchmarks.speed.runs import Run

LATENCY_REPEATS = 10
SIDES = ("Greenloop", "baseline")


def report_fronts(title: str, cases: list[Case], time_limit: float | None) -> bool:
    tables.print_head(title, tables.FRONT_HEADINGS)
    runs = {case.name: _compare(case, time_limit) for case in cases}
    if title in ("proven", "cases"):
        _print_speed_ups({name: pair for name, pair in runs.items() if len(pair) == len(SIDES)})
    return all(run.outcome != "failed" for pair in runs.values() for run in pair)


def report_builds(title: str, cases: list[Case], time_limit: float | None) -> bool:
    tables.print_head(title, tables.BUILD_HEADINGS)
    builds = []
    for case in cases:
        body = case.body(time_limit)
        builds.append(measure_build("greenloop", body))
        lanes = builds[-1].lanes if builds[-1] else None
        tables.print_row([case.name, SIDES[0], *tables.build_cells(builds[-1], lanes)])
        if case.has_baseline:
            builds.append(measure_build("baseline", {"objectives": ["cost", "emissions"]} | body))
            tables.print_row([case.name, SIDES[1], *tables.build_cells(builds[-1], lanes)])
    return all(builds)


def report_latency(title: str, cases: list[Case], time_limit: float | None) -> bool:
    tables.print_head(title, tables.LATENCY_HEADINGS)
    for case in cases:
        seconds = measure_latency(case.body(time_limit), LATENCY_REPEATS)
        tables.print_row([case.name, str(len(seconds)), f"{median(seconds):.2f}", f"{max(seconds):.2f}"])
    return True


def report_diagnoses(title: str, cases: list[Case], time_limit: float | None) -> bool:
    tables.print_head(title, tables.DIAGNOSIS_HEADINGS)
    return all([_diagnose(case, time_limit) for case in cases])


def _diagnose(case: Case, time_limit: float | None) -> bool:
    front, seconds = measure_diagnosis(case.body(time_limit))
    diagnosis = front["diagnosis"] or {"findings": [], "verified": False}
    codes = [finding["code"] for finding in diagnosis["findings"]]
    figures = [f"{seconds:.1f}", str(len(codes)), ", ".join(dict.fromkeys(codes)) or tables.UNKNOWN]
    tables.print_row([case.name, front["outcome"], *figures, "yes" if diagnosis["verified"] else "no"])
    return bool(diagnosis["verified"])


def _compare(case: Case, time_limit: float | None) -> list[Run]:
    body = case.body(time_limit)
    try:
        ours, objectives = measure_job(body)
    except JobError as error:
        print(f"{case.name}: {error}", file=sys.stderr)
        runs = [Run("failed")]
    else:
        runs = [replace(ours, build=measure_build("greenloop", body))]
        if case.has_baseline:
            runs.append(measure_baseline(body | {"objectives": objectives}, cores()))
    scale = JointScale(runs)
    for side, run in zip(SIDES, runs, strict=False):
        tables.print_row([case.name, side, *tables.front_cells(run, scale, body["time_limit"])])
    return runs


def _print_speed_ups(pairs: dict[str, list[Run]]) -> None:
    factors = {name: speed_up(*pair) for name, pair in pairs.items()}
    if not factors:
        return
    print("\nSpeed-up to a proven front:\n")
    for name, factor in factors.items():
        at_least = "" if pairs[name][1].outcome == "optimal" else "at least "
        print(f"- {name}: {f'{at_least}{factor:.1f}×' if factor else 'not proven'}")
    if None not in factors.values():
        print(f"- geometric mean: {geometric_mean(factors.values()):.1f}×", flush=True)

"""Time Greenloop against the plain Pyomo ε-constraint model, and print Markdown tables."""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

from benchmarks.options import UnknownNameError, add_data, add_only, named, positive
from benchmarks.published.cases import SETS
from benchmarks.published.cases import Case as PublishedCase
from benchmarks.readers import MalformedFileError
from benchmarks.service import JobError
from benchmarks.shapes import __main__ as shapes
from benchmarks.speed.cases import PUBLISHED_SUITES, TOURS_SUITES, Case, from_file, suites
from benchmarks.speed.machine import describe_machine
from benchmarks.speed.reports import report_builds, report_diagnoses, report_fronts, report_latency
from benchmarks.speed.tours import report_against_exact, report_methods, report_published

REPORTS = {
    "build": report_builds,
    "latency": report_latency,
    "diagnosis": report_diagnoses,
    "paper003-large": report_methods,
    "paper003-exact": report_against_exact,
} | dict.fromkeys(PUBLISHED_SUITES, report_published)


def main(arguments: list[str] | None = None) -> int:
    """0 if everything was measured, 1 if a job or a build failed, 2 if the benchmarks cannot be run."""
    arguments = sys.argv[1:] if arguments is None else arguments
    if arguments[:1] == ["shapes"]:
        return shapes.main(arguments[1:])
    options = _parse(arguments)
    try:
        chosen = _choose(options)
        print(describe_machine() + ("" if options.case else f" Seed {options.seed}."))
        passed = [
            REPORTS.get(title, report_fronts)(title, cases, options.time_limit)
            for title, cases in chosen.items()
            if cases
        ]
    except (OSError, JobError, MalformedFileError, UnknownNameError) as error:
        print(f"Cannot run the benchmarks: {error}", file=sys.stderr)
        return 2
    return 0 if all(passed) else 1


def _parse(arguments: list[str]) -> argparse.Namespace:
    titles = [*suites(seed=0), *PUBLISHED_SUITES, "tours"]
    known = ", ".join(titles)
    epilog = "`shapes`, as the first argument, runs the benchmark of shapes. See `shapes --help`."
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__, epilog=epilog)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"any of {known} (default: all)")
    about_case = "job bodies or case files to run instead of generated networks"
    parser.add_argument("--case", nargs="+", type=Path, metavar="FILE", help=about_case)
    parser.add_argument("--time-limit", type=positive, metavar="SECONDS", help="default: each case's own")
    parser.add_argument("--no-baseline", action="store_true", help="measure only Greenloop")
    parser.add_argument("--seed", type=int, default=1, help="of the networks (default: %(default)s)")
    add_data(parser)
    add_only(parser)
    options = parser.parse_args(arguments)
    if unknown := [name for name in options.suites if name not in titles]:
        parser.error(f"there is no suite {unknown[0]!r}; choose from {known}")
    if options.seed < 0:
        parser.error(f"--seed is {options.seed}, but must be 0 or more")
    options.suites = [
        part for title in options.suites for part in (TOURS_SUITES if title == "tours" else [title])
    ]
    if options.case and set(options.suites) & set(PUBLISHED_SUITES):
        parser.error(f"--case cannot stand in for the files of {' or '.join(PUBLISHED_SUITES)}")
    return options


def _choose(options: argparse.Namespace) -> dict[str, list[Case | PublishedCase]]:
    if options.case:
        files = [from_file(path) for path in options.case]
        chosen = dict.fromkeys(options.suites or ["cases"], files)
    else:
        chosen = _listed(options)
    every = [case for cases in chosen.values() for case in cases]
    wanted = named(every, options.only) if options.only else every
    changes = {"has_baseline": False} if options.no_baseline else {}
    return {
        title: [
            replace(case, **changes) if isinstance(case, Case) else case for case in cases if case in wanted
        ]
        for title, cases in chosen.items()
    }


def _listed(options: argparse.Namespace) -> dict[str, list[Case | PublishedCase]]:
    generated = suites(options.seed)
    at_hand = [*generated, *(PUBLISHED_SUITES if options.data.is_dir() else ())]
    return {
        title: generated.get(title) or list(SETS[title](options.data)) for title in options.suites or at_hand
    }


if __name__ == "__main__":
    sys.exit(main())

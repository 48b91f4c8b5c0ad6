"""Measure the search methods against exact fronts and each other, or tune them. Prints Markdown tables."""

import argparse
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import get_args

from benchmarks.methods import cases
from benchmarks.methods.contest import report_contest
from benchmarks.methods.factors import FACTORS
from benchmarks.methods.fronts import report_exactness
from benchmarks.methods.runner import Runner
from benchmarks.methods.trials import RANDOM, Trial
from benchmarks.methods.tuning import report_tuning
from benchmarks.options import UnknownNameError, add_only, named, positive
from benchmarks.speed.cases import Case
from benchmarks.speed.machine import cores, describe_machine
from greenloop.network.faults import InvalidInputError
from greenloop.search.request import METAHEURISTICS, Method


@dataclass(frozen=True)
class Suite:
    report: Callable[[Runner, argparse.Namespace], None]
    methods: Sequence[str]
    seeds: int
    time_limit: float


def main(arguments: list[str] | None = None) -> int:
    """0 if everything was measured, 1 if a run failed, 2 if the benchmarks cannot be run."""
    options = _parse(arguments)
    runner = Runner(options.threads or max(1, cores() // options.parallel), options.parallel, options.log)
    print(describe_machine())
    print(f"Limit {options.time_limit:g} s, threads {runner.threads}, runs at once {runner.parallel}.")
    try:
        SUITES[options.suite].report(runner, options)
    except (OSError, InvalidInputError, UnknownNameError) as error:
        print(f"Cannot run the benchmarks: {error}", file=sys.stderr)
        return 2
    return 1 if runner.failures else 0


def _fronts(runner: Runner, options: argparse.Namespace) -> None:
    for case in _chosen(cases.with_exact_fronts(options.cases), options):
        report_exactness(runner, _trials(case, options), cases.exact_front(options.cases, case.name))


def _large(runner: Runner, options: argparse.Namespace) -> None:
    for case in _chosen([cases.large(options.cases)], options):
        report_contest(runner, _trials(case, options), cases.LARGE_BEST_KNOWN)


def _any(runner: Runner, options: argparse.Namespace) -> None:
    for case in _chosen([cases.from_argument(text) for text in options.networks], options):
        report_contest(runner, _trials(case, options))


def _taguchi(runner: Runner, options: argparse.Namespace) -> None:
    networks = [cases.from_argument(text) for text in options.networks or cases.TUNING_NETWORKS]
    trials = [trial for case in _chosen(networks, options) for trial in _trials(case, options)]
    for method in options.methods:
        report_tuning(runner, [trial for trial in trials if trial.method == method], FACTORS[method])


SUITES = {
    "fronts": Suite(_fronts, METAHEURISTICS, seeds=1, time_limit=20),
    "large": Suite(_large, [*METAHEURISTICS, RANDOM], seeds=5, time_limit=60),
    "any": Suite(_any, [*METAHEURISTICS, RANDOM], seeds=5, time_limit=60),
    "taguchi": Suite(_taguchi, METAHEURISTICS, seeds=2, time_limit=60),
}


def _chosen(every: list[Case], options: argparse.Namespace) -> list[Case]:
    return named(every, options.only) if options.only else every


def _trials(case: Case, options: argparse.Namespace) -> list[Trial]:
    body, seeds = case.body(options.time_limit), range(1, options.seeds + 1)
    return [Trial(case.name, body, method, seed) for seed in seeds for method in options.methods]


def _parse(arguments: list[str] | None) -> argparse.Namespace:
    parser = _parser()
    options = parser.parse_intermixed_args(arguments)
    for setting in ("methods", "seeds", "time_limit"):
        setattr(options, setting, getattr(options, setting) or getattr(SUITES[options.suite], setting))
    known = list(FACTORS) if options.suite == "taguchi" else [*get_args(Method), RANDOM]
    if unknown := [method for method in options.methods if method not in known]:
        parser.error(f"{options.suite} has no method {unknown[0]!r}; choose from {', '.join(known)}")
    if options.suite == "any" and not options.networks:
        parser.error("any needs a file or family:size:seed")
    if options.suite in ("fronts", "large") and options.networks:
        parser.error(f"{options.suite} has its own networks; choose among them with --only")
    return options


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.methods", description=__doc__)
    add = parser.add_argument
    add("suite", choices=SUITES)
    add("networks", nargs="*", metavar="NETWORK", help="for any and taguchi: a file or family:size:seed")
    add_only(parser)
    add("--methods", type=_distinct_names, metavar="NAME,...", help="default: the suite's")
    add("--seeds", type=_count, metavar="N", help="run seeds 1 to N (default: the suite's)")
    add("--time-limit", type=positive, metavar="SECONDS", help="of each run (default: the suite's)")
    add("--threads", type=_count, metavar="N", help="of each run (default: its share of the cores)")
    add("--parallel", type=_count, default=1, metavar="N", help="runs at once (default: %(default)s)")
    add("--cases", type=Path, default=Path("../shared/cases"), metavar="FOLDER", help="default: %(default)s")
    add("--log", type=Path, default=Path("build/methods.jsonl"), metavar="FILE", help="default: %(default)s")
    return parser


def _distinct_names(text: str) -> list[str]:
    return list(dict.fromkeys(text.split(",")))


def _count(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text} is not a whole number above 0")
    return int(text)


if __name__ == "__main__":
    sys.exit(main())

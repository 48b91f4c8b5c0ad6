"""Run Greenloop and plain HiGHS on networks of many shapes, and print a Markdown table of verdicts."""

import argparse
import json
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.options import UnknownNameError, add_only, positive
from benchmarks.shapes.cases import GROUPS, SIZES, TIME_LIMIT, Shape, shapes
from benchmarks.shapes.log import append_run, logged_baseline, setting_of
from benchmarks.shapes.processes import measure
from benchmarks.shapes.runs import Run, Side
from benchmarks.shapes.table import cells, headings
from benchmarks.shapes.verdict import misses
from benchmarks.speed.machine import describe_machine
from benchmarks.speed.tables import print_head, print_row


def main(arguments: list[str] | None = None) -> int:
    """0 if every target is met, 1 if one is missed, 2 if the benchmark cannot be run."""
    options = _parse(arguments)
    try:
        chosen = shapes(options.group, options.size, options.only)
        options.log.parent.mkdir(parents=True, exist_ok=True)
        options.log.open("a").close()
        print(f"{describe_machine()} {_describe(options)}")
        print_head("shapes: Greenloop / baseline", headings(options.time_limit))
        passed = [_report(shape, options) for shape in chosen]
    except (OSError, UnknownNameError) as error:
        print(f"Cannot run the benchmark: {error}", file=sys.stderr)
        return 2
    except json.JSONDecodeError as error:
        print(f"Cannot run the benchmark: a line of {options.log} is not JSON: {error.msg}", file=sys.stderr)
        return 2
    print(f"\n{sum(passed)} of {len(passed)} shapes meet every target.")
    return 0 if all(passed) else 1


def _parse(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.shapes", description=__doc__)
    add = parser.add_argument
    add_only(parser)
    add("--group", choices=GROUPS, help="default: both")
    add("--size", choices=("tiny", *SIZES), help="default: small and large")
    add("--threads", type=int, choices=(1, 2), default=2, help="of each side (default: %(default)s)")
    add("--parallel", type=int, choices=(1, 2), default=1, help="2 runs the two sides at once")
    add("--time-limit", type=positive, default=TIME_LIMIT, metavar="SECONDS", help="default: %(default)g")
    add("--seed", type=int, default=1, help="of the networks (default: %(default)s)")
    add("--log", type=Path, default=Path("build/shapes.jsonl"), metavar="FILE", help="default: %(default)s")
    baseline = parser.add_mutually_exclusive_group().add_argument
    baseline("--no-baseline", action="store_true", help="measure only Greenloop")
    baseline(
        "--reuse-baseline", action="store_true", help="take the baseline's runs from the log, for tuning"
    )
    options = parser.parse_args(arguments)
    if options.seed < 0:
        parser.error(f"--seed is {options.seed}, but must be 0 or more")
    if options.parallel > 1 and options.threads > 1:
        parser.error("--parallel 2 needs --threads 1, so that each side has a core of its own")
    return options


def _describe(options: argparse.Namespace) -> str:
    together = ", both sides at once" if options.parallel > 1 else ""
    reused = " The baseline's runs may be earlier ones." if options.reuse_baseline else ""
    return f"Seed {options.seed}, threads {options.threads}{together}.{reused}"


def _report(shape: Shape, options: argparse.Namespace) -> bool:
    """Print a shape's row, and return whether it meets every target."""
    runs = _runs(shape, options)
    ours, baseline = runs["greenloop"], runs.get("baseline")
    missed = misses(ours, baseline, options.time_limit)
    print_row(cells(shape.name, ours, baseline, options.time_limit, missed))
    return not missed


def _runs(shape: Shape, options: argparse.Namespace) -> dict[Side, Run]:
    body = shape.body(options.seed, options.time_limit)
    setting = setting_of(shape.name, options.seed, options.threads, body)
    earlier = logged_baseline(options.log, setting) if options.reuse_baseline else None
    runs: dict[Side, Run] = {"baseline": earlier} if earlier else {}
    sides: list[Side] = ["greenloop"] if earlier or options.no_baseline else ["greenloop", "baseline"]
    with ThreadPoolExecutor(options.parallel) as pool:
        measured = pool.map(lambda side: measure(side, body, options.threads), sides)
        for side, run in zip(sides, measured, strict=True):
            append_run(options.log, setting, side, run)
            runs[side] = run
    return runs


if __name__ == "__main__":
    sys.exit(main())

"""Hold Greenloop's outcomes, plans and gaps against independent answers, on seeded networks in many units."""

import argparse
import json
import math
import os
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from benchmarks.exactness.cache import Cache
from benchmarks.exactness.cases import FAMILIES, SEEDS_PER_NETWORK, case_of, family_of
from benchmarks.exactness.trial import Trial, run_seed

VERDICTS = ("right", "unproven", "wrong", "unjudged")


def main(arguments: list[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    cache = Cache(options.cache)
    if options.show is not None:
        print(json.dumps(_shown(options.show, cache), indent=1))
        return 0
    seeds = [seed for seed in options.seeds if family_of(seed) in options.family]
    if not seeds or options.processes < 1:
        parser.error("a sweep needs at least one seed of the chosen families, and one process")
    trials = _sweep(seeds, options.processes, cache)
    print(_summary(trials))
    return int(any(trial.verdict.kind == "wrong" for trial in trials))


def seeds(text: str) -> list[int]:
    ranges = [part.partition(":") for part in text.split(",")]
    return [seed for first, _, end in ranges for seed in range(int(first), int(end or int(first) + 1))]


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.exactness", description=__doc__)
    add = parser.add_argument
    add("--seeds", type=seeds, default="0:5000", metavar="FIRST:END,SEED,...", help="default: %(default)s")
    add("--processes", type=int, default=2, metavar="N", help="default: %(default)s")
    add("--family", nargs="+", choices=FAMILIES, default=FAMILIES, metavar="NAME", help="of %(choices)s")
    add("--cache", type=Path, default=Path("build/exactness"), metavar="FOLDER", help="default: %(default)s")
    add(
        "--show", type=int, metavar="SEED", help="print one case and its reference as JSON, and solve nothing"
    )
    return parser


def _sweep(seeds: list[int], processes: int, cache: Cache) -> list[Trial]:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    trials = []
    with ProcessPoolExecutor(processes, get_context("spawn")) as pool:
        for trial in pool.map(partial(run_seed, cache=cache), seeds, chunksize=SEEDS_PER_NETWORK):
            trials.append(trial)
            if trial.verdict.kind != "right":
                print(trial.line, flush=True)
    return trials


def _summary(trials: list[Trial]) -> str:
    header = ["Family", "Cases", *map(str.title, VERDICTS), "Greenloop, s a case", "Reference, s a case"]
    rows = [header, ["---"] * len(header)]
    for family in (*FAMILIES, "all"):
        if own := [trial for trial in trials if family in (trial.family, "all")]:
            counts = Counter(trial.verdict.kind for trial in own)
            totals = sum(each.solving_seconds for each in own), sum(each.judging_seconds for each in own)
            means = [f"{total / len(own):.2f}" for total in totals]
            rows.append([family, str(len(own)), *(str(counts[kind]) for kind in VERDICTS), *means])
    return "\n" + "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _shown(seed: int, cache: Cache) -> dict[str, object]:
    """The reference's values are given as Greenloop should report them for the body."""
    case = case_of(seed)
    reference, names = case.reference(cache), case.settings["objectives"]
    expected: dict[str, object] = {"outcome": reference.outcome}
    if reference.outcome == "optimal":
        best = [reference.least(k, (math.inf,) * len(names)) for k in range(len(names))]
        expected["best"] = case.as_reported(tuple(best))
        expected["front"] = reference.front and [case.as_reported(point) for point in reference.front]
    about = {"seed": seed, "family": case.family, "extremes": case.extremes, "units": asdict(case.units)}
    return about | {
        "threads": case.threads,
        "as_large": case.as_large,
        "reference": expected,
        "body": case.body,
    }


if __name__ == "__main__":
    sys.exit(main())

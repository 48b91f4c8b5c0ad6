"""Times decomposition with few and with many scenarios, and the extensive form on HiGHS with the few."""

import argparse
import json
import os
import subprocess
import sys
from dataclasses import dataclass

from benchmarks.scenarios.cases import Row, job
from benchmarks.speed.processes import ROOT

FEW_GAP, MANY_GAP = 0.01, 0.02
SPEED_UP, SECONDS, MEGABYTES = 5, 300, 4096
"""The targets: with few scenarios against the extensive form, and with many."""
OVERRUN = 1.2
"""HiGHS may pass its time limit within an LP. It is stopped at this multiple."""


@dataclass(frozen=True)
class Run:
    seconds: float
    cpu_seconds: float | None = None
    megabytes: float | None = None
    cost: float | None = None
    gap: float | None = None

    def reaches(self, gap: float) -> bool:
        return self.gap is not None and self.gap <= gap


def measure(name: str, body: Row, threads: int) -> Run:
    """Solves a job in a process of its own, and prints its line of the table."""
    command, patience = (
        [sys.executable, "-m", "benchmarks.scenarios.probe", str(threads)],
        OVERRUN * body["time_limit"] + 10,
    )
    env = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # As for the service's solver process.
    try:
        done = subprocess.run(
            command,
            input=json.dumps(body).encode(),
            stdout=subprocess.PIPE,
            cwd=ROOT,
            env=env,
            timeout=patience,
            check=True,
        )
        run = Run(**json.loads(done.stdout))
    except subprocess.TimeoutExpired:
        run = Run(patience)
    forms = {"seconds": ".1f", "cpu_seconds": ".1f", "megabytes": ",.0f", "cost": ",.0f", "gap": ".2%"}
    cells = [
        "-" if (value := getattr(run, field)) is None else format(value, form)
        for field, form in forms.items()
    ]
    print(f"| {len(body['uncertainty']['scenarios'])} | {name} | {' | '.join(cells)} |", flush=True)
    return run


def verdicts(few: Run, extensive: Run, many: Run, growth: float) -> dict[str, bool]:
    is_slower = not extensive.reaches(FEW_GAP) or extensive.seconds >= SPEED_UP * few.seconds
    memory = (many.megabytes or float("inf"), few.megabytes or 0)
    return {
        f"few scenarios: {SPEED_UP} times as fast as the extensive form": few.reaches(FEW_GAP) and is_slower,
        f"many scenarios: {MANY_GAP:.0%} in {SECONDS} s and {MEGABYTES:,} MB": many.reaches(MANY_GAP)
        and many.seconds <= SECONDS
        and memory[0] <= MEGABYTES,
        "time grows no faster than the scenarios": many.seconds <= growth * few.seconds,
        "memory grows no faster than the scenarios": memory[0] <= growth * memory[1],
    }


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.scenarios", description=__doc__)
    parser.add_argument("--customers", type=int, default=200)
    parser.add_argument("--few", type=int, default=50, help="The number of scenarios.")
    parser.add_argument("--many", type=int, default=500)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument(
        "--patience", type=float, default=2 * SPEED_UP, help="The extensive form gets so many times as long."
    )
    given = parser.parse_args(arguments)
    if given.patience < SPEED_UP:
        parser.error(f"--patience must be at least {SPEED_UP}, or the comparison would prove nothing.")
    small, large = (job(given.customers, count) for count in (given.few, given.many))
    decomposed = {"options": {"scenarios": "decomposed"}, "time_limit": SECONDS}
    print("| Scenarios | Method | Seconds | CPU seconds | MB | Expected cost | Gap |\n" + "|---" * 7 + "|")
    few = measure("decomposed", small | decomposed | {"gap": FEW_GAP}, given.threads)
    on_highs = {"method": "epsilon", "gap": FEW_GAP, "time_limit": given.patience * few.seconds}
    extensive = measure("extensive form on HiGHS", small | on_highs, given.threads)
    many = measure("decomposed", large | decomposed | {"gap": MANY_GAP}, given.threads)
    found = verdicts(few, extensive, many, given.many / given.few)
    print("", *(f"{'pass' if holds else 'FAIL'}: {target}" for target, holds in found.items()), sep="\n")
    return 0 if all(found.values()) else 1


if __name__ == "__main__":
    sys.exit(main())

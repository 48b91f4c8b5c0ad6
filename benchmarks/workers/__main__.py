"""Measure how much sooner several Celery workers of one thread reach one worker's final front."""

import argparse
import sys
import tempfile

from benchmarks.options import positive
from benchmarks.speed.machine import describe_machine
from benchmarks.speed.quality import JointScale
from benchmarks.speed.tables import print_head, print_row, shown
from benchmarks.workers.progress import Reading, seconds_to_match, seconds_to_volume
from benchmarks.workers.trials import Trial, undisturbed, with_kill
from greenloop.generators import generate
from tests.service.servers import postgres_server

HEADINGS = (
    *("Workers", "Total s", "Outcome", "Plans", "HV share", "Mean joint gap", "Largest joint gap"),
    *("One worker's HV s", "And its gaps s", "Speed-up"),
)


def main() -> int:
    parser = _parser()
    options = parser.parse_args()
    try:
        body = generate("continental", options.size, options.seed)
    except ValueError as error:
        parser.error(str(error))
    body |= {"points": 20, "time_limit": options.time_limit}
    with (
        tempfile.NamedTemporaryFile(prefix="greenloop-workers-", suffix=".log", delete=False) as log,
        postgres_server() as postgres,
    ):
        print(f"The processes log to {log.name}", file=sys.stderr)
        trials = [undisturbed(postgres, log, body, workers) for workers in (1, options.workers)]
        trials += [with_kill(postgres, log, body, victim) for victim in ("part", "lead") if options.kill]
    print(describe_machine())
    print_head(f"continental-{options.size}, {options.time_limit:g} s", HEADINGS)
    scale = JointScale([trial.run for trial in trials])
    for trial in trials:
        print_row(_cells(trial, trials[0].readings, scale))
    print()
    for trial in trials:
        for line in trial.notes + trial.faults:
            print(f"{trial.name}: {line}")
    return 1 if any(trial.faults for trial in trials) else 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.workers", description=__doc__)
    add = parser.add_argument
    add("--size", default="1000", metavar="CUSTOMERS", help="of `continental` (default: %(default)s)")
    add("--seed", type=int, default=1, help="of the network (default: %(default)s)")
    add("--time-limit", type=positive, default=120, metavar="SECONDS", help="(default: %(default)s)")
    add("--workers", type=int, default=2, choices=range(2, 21), metavar="N", help="(default: %(default)s)")
    add("--kill", action="store_true", help="also run two workers and kill the part, and then the lead")
    return parser


def _cells(trial: Trial, alone: list[Reading], scale: JointScale) -> list[str]:
    final, target = trial.readings[-1], alone[-1]
    ours, theirs = (seconds_to_match(readings, target, scale) for readings in (trial.readings, alone))
    return [
        trial.name,
        f"{final.seconds:.1f}",
        trial.outcome,
        str(len(final.points)),
        shown(scale.share(trial.run), ".2%"),
        f"{final.mean_gap:.2%}",
        f"{final.largest_gap:.2%}",
        shown(seconds_to_volume(trial.readings, target, scale), ".1f"),
        shown(ours, ".1f"),
        shown(theirs / ours if ours and theirs else None, ".2f"),
    ]


if __name__ == "__main__":
    sys.exit(main())

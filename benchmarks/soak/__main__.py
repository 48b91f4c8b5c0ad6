"""Run jobs on two workers while solvers, workers and the server are killed at random, and audit them."""

import argparse
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from random import Random

from benchmarks.soak import audit
from benchmarks.soak.killer import WORKERS, Killer
from benchmarks.soak.load import submit_all, unfinished
from tests.service.deployment import Deployment
from tests.service.servers import postgres_server, redis_server

LEASE_SECONDS = 3
MOST_SECONDS_A_JOB, MOST_SECONDS_BESIDES = 10, 60


def main() -> int:
    options = _options()
    with (
        tempfile.NamedTemporaryFile(prefix="greenloop-soak-", suffix=".log", delete=False) as log,
        postgres_server() as postgres,
        redis_server() as broker_url,
    ):
        print(f"The processes log to {log.name}", file=sys.stderr)
        settings = {"broker_url": broker_url, "lease_seconds": LEASE_SECONDS, "threads": 1}
        with Deployment(postgres.new_database(), log=log, **settings) as service:
            faults = _soak(service, options.jobs, options.seed)
    print("\n".join(faults) or "Each job ended exactly once with the right front, and no process is left.")
    return 1 if faults else 0


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.soak", description=__doc__)
    parser.add_argument("--jobs", type=int, default=200, help="how many (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=0, help="of the kills (default: %(default)s)")
    options = parser.parse_args()
    if options.jobs < 1:
        parser.error(f"--jobs must be at least 1, not {options.jobs}")
    return options


def _soak(service: Deployment, count: int, seed: int) -> list[str]:
    audit.record_endings(service.database)
    service.start("api", *WORKERS)
    killer, start = Killer(service, Random(seed)), time.monotonic()
    deadline = start + MOST_SECONDS_BESIDES + MOST_SECONDS_A_JOB * count
    with ThreadPoolExecutor(1) as pool:
        submitting = pool.submit(submit_all, service, count, deadline)
        while (not submitting.done() or unfinished(service.database)) and time.monotonic() < deadline:
            killer.strike()
    accepted = submitting.result()
    kills = ", ".join(f"{kind} {times}" for kind, times in killer.kills.items())
    print(f"{len(accepted)} of {count} jobs accepted, {audit.retried(service.database)} run more than once.")
    print(f"{time.monotonic() - start:.0f} s. Kills: {kills}.")
    return [*audit.faults(service, accepted, count), *(f"Process {pid} is left." for pid in killer.left())]


if __name__ == "__main__":
    sys.exit(main())

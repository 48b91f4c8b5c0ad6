"""Solves the job body on standard input in this process, and prints what it measured as JSON."""

import json
import resource
import sys
import threading
import time

from greenloop.search.problem import prepare
from greenloop.search.solve import solve


def main(threads: int) -> None:
    body, started = json.load(sys.stdin), time.monotonic()
    instance, _ = body.pop("instance"), body.pop("name")
    problem, deadline = prepare(instance, body), started + body["time_limit"]
    front = solve(problem, report=lambda _: None, stop=threading.Event(), deadline=deadline, threads=threads)
    best = front.solutions[0] if front.solutions else None
    found = {
        "seconds": time.monotonic() - started,
        "cpu_seconds": time.process_time(),
        "megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
        "cost": best and best.plan.values["cost"],
        "gap": best and best.gap,
    }
    print(json.dumps(found))


if __name__ == "__main__":
    main(int(sys.argv[1]))

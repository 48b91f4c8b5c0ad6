"""The process of one trial. It reads a task from standard input, and writes the result to a file."""

import json
import sys
import threading
import time
from dataclasses import asdict
from pathlib import Path

from benchmarks.methods.trials import RANDOM, Result
from benchmarks.speed.cases import Body
from greenloop.model.constraints.objectives import sign_of
from greenloop.schemas.jobs.body import read_job_body
from greenloop.search.solve import METHODS, solve


def run(body: Body, threads: int, started: float) -> Result:
    problem = read_job_body(_with_random_search(body), stored_instance={}.get).problem
    deadline = started + problem.request.time_limit
    front = solve(problem, report=lambda _: None, stop=threading.Event(), deadline=deadline, threads=threads)
    signs = {name: int(sign_of(problem.network, name)) for name in problem.objectives}
    return Result(
        outcome=front.outcome,
        seconds=time.monotonic() - started,
        points=[[sign * each.plan.values[name] for name, sign in signs.items()] for each in front.solutions],
        signs=list(signs.values()),
        evaluations=int(front.history[-1].evaluations) if front.history else None,
    )


def _with_random_search(body: Body) -> Body:
    """Random search takes the place of NSGA-II in this process, and so gets the same options and budget."""
    if body["method"] != RANDOM:
        return body
    from benchmarks.random_search import random_search

    METHODS["nsga2"] = random_search
    return body | {"method": "nsga2"}


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(json.dumps(asdict(run(**json.load(sys.stdin)))))

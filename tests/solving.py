"""Solves a job body in this process."""

import threading
import time

from greenloop.search.problem import prepare
from greenloop.search.solve import solve


def problem_of(body):
    return prepare(body["instance"], {key: body[key] for key in body.keys() - {"instance", "name"}})


def solve_body(body, report=lambda front: None, stop=None, threads=1):
    started = time.monotonic()
    problem = problem_of(body)
    deadline = started + problem.request.time_limit
    return solve(problem, report=report, stop=stop or threading.Event(), deadline=deadline, threads=threads)


def optimum(instance, objective="cost", **settings):
    """The one proven plan for one objective."""
    front = solve_body({"instance": instance, "objectives": [objective], "gap": 0, **settings})
    assert front.outcome == "optimal"
    (solution,) = front.solutions
    return solution.plan


def points_of(front, *objectives):
    names = objectives or ("cost", "emissions")
    return [tuple(round(solution.plan.values[name], 6) for name in names) for solution in front.solutions]

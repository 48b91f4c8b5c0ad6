"""Solves a job body in this process."""

import threading
import time
from dataclasses import replace

from greenloop.search.params import SearchParams
from greenloop.search.problem import prepare
from greenloop.search.solve import solve


def tuned(**groups):
    """Search parameters, such as `tuned(tree={"max_trials": 0})`. Tours get little patience."""
    usual, groups = SearchParams(), groups | {"routing": {"patience": 3} | groups.get("routing", {})}
    return SearchParams(**{name: replace(getattr(usual, name), **values) for name, values in groups.items()})


AS_IF_LARGE = tuned(
    portfolio={"exact_share": 0, "min_step": 0.002},
    aggregation={"max_rows": 0, "max_rows_for_tree": 0},
    evaluation={"max_coupled_rows": 0},
)


def problem_of(body):
    """A test's body may also hold `params`."""
    settings = {key: body[key] for key in body.keys() - {"instance", "name", "params"}}
    return prepare(body["instance"], settings, body.get("params") or tuned())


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

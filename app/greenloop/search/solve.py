"""Every method is the same function: a problem in; checked plans, gaps and progress out."""

import threading
from collections.abc import Callable
from dataclasses import replace

from greenloop.model.solver import Effort
from greenloop.network.graph.unservable import UNSERVABLE
from greenloop.search.anytime.auto import auto
from greenloop.search.design import allowing_for_rounding
from greenloop.search.exact.compromise import compromise
from greenloop.search.exact.epsilon import epsilon
from greenloop.search.front import Front
from greenloop.search.problem import Problem
from greenloop.search.request import METAHEURISTICS, Method
from greenloop.search.search import NoFrontError, Search
from greenloop.search.shortcuts import is_plainly_unbounded


def _metaheuristic(search: Search) -> bool:
    from greenloop.search.population.algorithms import ALGORITHMS  # Importing pymoo takes half a second.
    from greenloop.search.population.evolution import evolve

    return evolve(search, ALGORITHMS[search.problem.request.method])


METHODS: dict[Method, Callable[[Search], bool]] = {
    "auto": auto,
    "epsilon": epsilon,
    "weighted": compromise,
    "lp_metric": compromise,
    **dict.fromkeys(METAHEURISTICS, _metaheuristic),
}
"""Each fills the search's archive and proofs, and says if it finished."""


def solve(
    problem: Problem, *, report: Callable[[Front], None], stop: threading.Event, deadline: float, threads: int
) -> Front:
    """`report` gets each new front, from any thread. `deadline` is on the clock of `time.monotonic`."""
    if reasons := [warning.detail for warning in problem.warnings if warning.code == UNSERVABLE]:
        return Front([], "done", 1, "infeasible", reasons)
    request = problem.request
    gap = 0 if request.points == "all" else request.gap
    effort = Effort(deadline, stop=stop, gap=gap, seed=request.seed)
    front = _run(Search(problem, effort, threads, report))
    if front.outcome == "infeasible" and (looser := allowing_for_rounding(problem.network)):
        return _run(Search(replace(problem, network=looser), effort, threads, report))
    return front


def _run(search: Search) -> Front:
    if is_plainly_unbounded(search):
        return search.without_front("unbounded")
    try:
        return search.result(METHODS[search.problem.request.method](search))
    except NoFrontError as proof:
        return search.without_front(proof.outcome)

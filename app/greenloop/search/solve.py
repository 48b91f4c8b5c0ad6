"""Every method is the same function: a problem in; checked plans, gaps and progress out."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from greenloop.model.backends import SolveLimits
from greenloop.network.graph.unservable import UNSERVABLE
from greenloop.search.core import NoFrontError, Search
from greenloop.search.core.exchange import Exchange
from greenloop.search.design import allowing_for_rounding
from greenloop.search.front import Front
from greenloop.search.lp.certificates import is_plainly_unbounded
from greenloop.search.methods.auto.strategy import auto
from greenloop.search.methods.exact.compromise import compromise
from greenloop.search.methods.exact.epsilon import epsilon
from greenloop.search.methods.stochastic import (
    NotDecomposableError,
    auto_on_extensive_form,
    decompose,
    decomposed_search,
    is_decomposed,
)
from greenloop.search.problem import Problem
from greenloop.search.request import METAHEURISTICS, Method
from greenloop.search.stochastic.extensive import ExtensiveSearch


def _metaheuristic(search: Search) -> bool:
    from greenloop.search.methods.population.evolution import ALGORITHMS, evolve

    return evolve(search, ALGORITHMS[search.problem.request.method])


METHODS: dict[Method, Callable[[Search], bool]] = {
    "auto": auto,
    "epsilon": epsilon,
    "weighted": compromise,
    "lp_metric": compromise,
    **dict.fromkeys(METAHEURISTICS, _metaheuristic),
}
"""Each method fills the search's archive and dual bounds, and returns whether it finished."""


def solve(
    problem: Problem,
    *,
    report: Callable[[Front], None],
    stop: threading.Event,
    deadline: float,
    threads: int,
    exchange: Exchange | None = None,
) -> Front:
    """Run the job's method. `report` gets each new front, from any thread. `deadline` is a monotonic time.

    With an `exchange`, the search is one of several that share the job.
    """
    if reasons := [warning.detail for warning in problem.warnings if warning.code == UNSERVABLE]:
        return Front([], "done", 1, "infeasible", reasons)
    request = problem.request
    gap = 0 if request.points == "all" else request.gap
    seed = (request.seed + (exchange.number if exchange else 0)) % 2**31  # No two workers draw alike.
    limits = SolveLimits(deadline, stop=stop, gap=gap, seed=seed)
    if problem.scenarios:
        return _with_scenarios(problem, limits, threads, report)
    front = _run(Search(problem, limits, threads, report), exchange)
    if front.outcome == "infeasible" and (looser := allowing_for_rounding(problem.network)):
        return _run(Search(replace(problem, network=looser), limits, threads, report))
    return front


def _with_scenarios(
    problem: Problem, limits: SolveLimits, threads: int, report: Callable[[Front], None]
) -> Front:
    if is_decomposed(problem):
        with suppress(NotDecomposableError):
            return _concluded(decomposed_search(problem, limits, threads, report), decompose)
    methods = METHODS | {"auto": auto_on_extensive_form}
    return _concluded(ExtensiveSearch(problem, limits, threads, report), methods[problem.request.method])


def _run(search: Search, exchange: Exchange | None = None) -> Front:
    if is_plainly_unbounded(search):
        return search.without_front("unbounded")
    method = METHODS[search.problem.request.method]
    return _concluded(search, partial(_shared, method=method, exchange=exchange) if exchange else method)


def _concluded(search: Search, method: Callable[[Search], bool]) -> Front:
    try:
        return search.result(method(search))
    except NoFrontError as proof:
        return search.without_front(proof.outcome)


def _shared(search: Search, method: Callable[[Search], bool], exchange: Exchange) -> bool:
    """Run a method beside the job's other workers, and return whether it finished."""
    exchange.join(search)
    finished = method(search)
    if not finished:  # A finished front is proven, and another's unproven plan could only undo that.
        exchange.take_in_last()
    if (most := exchange.most_workers) > 1:
        search.notes.append(f"Up to {most} workers shared this search.")
    else:
        search.notes.append("One worker did this search: no other was free, or none was needed.")
    return finished

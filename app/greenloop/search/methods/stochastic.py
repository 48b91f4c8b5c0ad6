"""`auto` for a stochastic job: the steps of the ε-constraint method, on the extensive form or by scenario."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from greenloop.model.backends import SolveLimits
from greenloop.model.stochastic.extensive import extensive_form
from greenloop.model.stochastic.two_stage import two_stage
from greenloop.network.faults import InvalidInputError
from greenloop.search.branch_and_bound.solver_pool import SolverPool, TreeSolver
from greenloop.search.branch_and_bound.subproblems import Formulations
from greenloop.search.core import Entry, Search, Subproblem
from greenloop.search.front import Front
from greenloop.search.methods.exact.anchors import MIN_TIE_BREAK
from greenloop.search.methods.exact.epsilon import epsilon, exact_front
from greenloop.search.options import AutoOptions
from greenloop.search.problem import Problem
from greenloop.search.stochastic.decomposition.l_shaped import DecomposedSolver
from greenloop.search.stochastic.decomposition.master import Master, ValueSpace
from greenloop.search.stochastic.decomposition.recourse_lp import first_cuts


class NotDecomposableError(Exception):
    """Some activity earns and has no bound, so the master would have none. The extensive form needs none."""


def decomposed_search(
    problem: Problem, limits: SolveLimits, threads: int, report: Callable[[Front], None]
) -> Search:
    """A search that never builds the extensive form. Its model has one scenario, and only gives the units."""
    assert problem.scenarios is not None
    first = extensive_form(problem.scenarios.only(problem.scenarios.members[:1]), problem.objectives)
    return Search(problem, limits, threads, report, first)


def decompose(search: Search) -> bool:
    """Fills a search from `decomposed_search`, and returns whether it finished."""
    started = time.monotonic()
    search.stage = "building the scenarios"
    search.keep()
    if (solver := _solver(search)) is None:
        return False
    if search.count > 1:
        return exact_front(SolverPool([solver]))
    search.stage = "optimising"
    (answer,) = SolverPool([solver]).minimise([Subproblem.least(0, 1)], 1)
    if answer.entry and answer.proven and not solver.problem.is_about_money:
        _prefer_cheapest(search, answer.entry, max(MIN_TIE_BREAK, 2 * (time.monotonic() - started)))
    return answer.proven


def _solver(search: Search) -> DecomposedSolver | None:
    """None if time is up before all scenarios are built."""
    problem, started = search.problem, time.monotonic()
    assert problem.scenarios is not None
    units = {name: search.model.unit_of(name) for name in problem.scenarios.underlying(problem.objectives)}
    base = replace(problem.network, objectives=problem.networks[0].objectives)
    try:
        stages = two_stage(problem.scenarios, base, units, lambda: search.limits.remaining)
    except TimeoutError:
        return None
    with np.errstate(invalid="ignore"):
        cuts = list(first_cuts(stages))
    if not all(np.isfinite(cut.slope).all() for cut in cuts):
        raise NotDecomposableError
    master = Master(ValueSpace(stages, problem.objectives), cuts, search.params.decomposition)
    return DecomposedSolver(search, stages, master, time.monotonic() - started)


def _prefer_cheapest(search: Search, best: Entry, seconds: float) -> None:
    """Replace the optimum of an objective that ignores money by the cheapest plan that is as good."""
    search.stage = "breaking ties"
    problem = replace(search.problem, objectives=[*search.problem.objectives, "cost"])
    limits = replace(search.limits.within(seconds), gap=max(search.limits.gap, 1e-4))
    with_cost = decomposed_search(problem, limits, search.threads, lambda _: None)
    try:
        solver = _solver(with_cost)
    except (NotDecomposableError, InvalidInputError):  # Cost may reward what the job's objective does not.
        return
    with_cost.keep(known := with_cost.entry_of(best.plan, best.x))
    if solver and known:
        cheapest = solver.ask(Subproblem.least(1, 2, np.array([known.point[0], np.inf]))).entry
        if cheapest and cheapest is not known and (entry := search.entry_of(cheapest.plan, cheapest.x)):
            search.archive.replace(best, entry)


def is_decomposed(problem: Problem) -> bool:
    """Whether a stochastic job is solved by scenario. Only `auto` does that: by default, if it is large."""
    request, options = problem.request, problem.options
    if not isinstance(options, AutoOptions) or request.solver != "highs" or request.points == "all":
        return False
    is_large = problem.flow_count > problem.params.decomposition.max_flows_of_extensive_form
    return options.scenarios == "decomposed" or (options.scenarios == "auto" and is_large)


def auto_on_extensive_form(search: Search) -> bool:
    """The proofs of `auto`, by its tree and HiGHS. Its heuristics know only single networks."""
    if search.problem.request.solver != "highs":
        return epsilon(search)
    formulations = Formulations(search)
    return exact_front(SolverPool([TreeSolver(formulations) for _ in range(search.threads)]))

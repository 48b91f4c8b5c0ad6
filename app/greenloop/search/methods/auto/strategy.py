"""`auto`: a first plan, then proofs plan by plan while they come quickly, and otherwise the portfolio."""

import time
from contextlib import suppress

import numpy as np

from greenloop.search.branch_and_bound.solver_pool import SolverPool, TooSlowError, TreeSolver
from greenloop.search.branch_and_bound.subproblems import Formulations
from greenloop.search.core import Gaps, Search
from greenloop.search.evaluation.evaluator import DesignEvaluator
from greenloop.search.local_search.design_model import DesignModel
from greenloop.search.local_search.front_search import FrontSearch
from greenloop.search.methods.auto.portfolio import Portfolio
from greenloop.search.methods.auto.tours import with_tours
from greenloop.search.methods.exact.epsilon import epsilon, exact_front


def auto(search: Search) -> bool:
    """The default method. docs/auto.md describes it."""
    request = search.problem.request
    if request.solver != "highs" or (search.problem.network.fleets_to_route and request.points == "all"):
        return epsilon(search)
    if search.problem.network.fleets_to_route:
        return with_tours(search)
    return _without_tours(search)


def _without_tours(search: Search) -> bool:
    formulations, started = Formulations(search), time.monotonic()
    evaluator = DesignEvaluator(search, formulations.reduction())
    solvers = [TreeSolver(formulations) for _ in range(search.threads)]
    designs = DesignModel(search, evaluator.relaxation)
    first = FrontSearch(search, evaluator, Gaps(search), designs).first_plan()
    # The first plan's time is this machine's measure of the model's size.
    seconds, params = time.monotonic() - started, search.params.portfolio
    search.show_until_beaten(first)
    if search.problem.request.points != "all":
        budget = _seconds_for_a_proof(search)
        if first is None or params.lps_for_exact * seconds < budget:
            with suppress(TooSlowError):
                return _exact(solvers, budget)
        search.keep(first)
        rounds = max(search.max_plans / search.threads, 1) if search.count > 1 else 1
        with_milp = params.lps_for_milp * seconds * rounds < search.limits.remaining
        if not Portfolio(search, evaluator, designs, solvers).run(with_milp=with_milp):
            return False
    return bool(search.limits.remaining) and _exact(solvers, np.inf)


def _seconds_for_a_proof(search: Search) -> float:
    """How long one subproblem may take, before the portfolio is the better use of the cores."""
    params = search.params.portfolio
    if search.count == 1:
        return min(params.head_start, params.exact_share * search.limits.remaining)
    subproblems = search.max_plans + 2 * search.count
    return params.exact_share * search.limits.remaining * search.threads / subproblems


def _exact(solvers: list[TreeSolver], budget: float) -> bool:
    for solver in solvers:
        solver.budget = budget
    return exact_front(SolverPool(solvers))

"""`auto`: picks the way to a front from the model's size and structure."""

from collections.abc import Callable
from functools import cache, cached_property

import numpy as np

from greenloop.search.aggregation.periods import is_bounded_by_sums, summed
from greenloop.search.branch_and_bound.bounding import BoundSearch, FullModelBoundSearch, Visits, bound_plans
from greenloop.search.branch_and_bound.solver_pool import SolverPool, TreeSolver
from greenloop.search.branch_and_bound.subproblems import Formulations, rule_out
from greenloop.search.branch_and_bound.tree import Tree
from greenloop.search.core import BLOCKED, Gaps, Search, Steps, run_tasks
from greenloop.search.evaluation.evaluator import DesignEvaluator
from greenloop.search.local_search.front_search import FrontSearch
from greenloop.search.lp import Program
from greenloop.search.methods.auto.aggregated import AggregatedSearch
from greenloop.search.methods.exact.epsilon import epsilon, exact_front


class LargeInstanceStrategy:
    """Runs the primal heuristics and the bound searches side by side, on a model too large to solve."""

    def __init__(self, search: Search, program: Program, solvers: list[TreeSolver]) -> None:
        self._search, self._program, self._solvers = search, program, solvers
        self._evaluator = DesignEvaluator(search, program)
        self._gaps = Gaps(search)
        self._visits = Visits(search)
        is_provable = len(program.milp.rows) <= search.params.aggregation.max_rows_to_prove
        self._summed_visits = Visits(search, most=2 if is_provable else np.inf)
        self._is_finding_plans = True

    def run(self) -> None:
        """Returns when time is up, or the rest is best left to the exact search."""
        works = [self._find_plans(), self._aggregate(), *(self._prove(each) for each in self._solvers[2:])]
        run_tasks([self._refilling(work) for work in works], self._search.threads, self._search.limits)

    def _new_front_search(self) -> FrontSearch:
        return FrontSearch(self._search, self._evaluator, self._gaps)

    def _find_plans(self) -> Steps:
        yield from self._new_front_search().steps()
        self._is_finding_plans = False
        if len(self._solvers) > 1:
            yield from self._prove(self._solvers[1])

    def _aggregate(self) -> Steps:
        if self._search.model.network.periods > 1:
            aggregated = AggregatedSearch(self._search, self._evaluator)
            yield from aggregated.designs()
            yield from aggregated.rough_bound()
            if self._is_short():
                yield from self._new_front_search().fill()
            yield from aggregated.fine_bound()
        yield from self._prove(self._solvers[0])

    def _is_short(self) -> bool:
        return 1 < len(self._search.archive) < self._search.max_plans

    def _refilling(self, work: Steps) -> Steps:
        """A task that also fills the front again, since one better plan can dominate several."""
        front_search = cache(self._new_front_search)
        for state in work:
            yield state
            if not self._is_finding_plans and self._search.count == 2 and self._is_short():
                yield from front_search().fill()

    def _prove(self, solver: TreeSolver) -> Steps:
        search = self._search
        if is_bounded_by_sums(search.model, search.params):
            on_sums = BoundSearch(search, Tree(self._summed, search.params), self._summed_visits)
            yield from self._while_finding_plans(on_sums.steps)
        yield from self._while_finding_plans(FullModelBoundSearch(solver, self._visits).steps)

    @cached_property
    def _summed(self) -> Program:
        return summed(self._search.model, self._evaluator.multi_sourcing, np.arange(1)).program

    def _while_finding_plans(self, steps: Callable[[], Steps]) -> Steps:
        """Repeat a bound search for as long as the primal heuristic may bring more plans."""
        while self._is_finding_plans:
            yield from steps()
            yield BLOCKED
        yield from steps()


def auto(search: Search) -> bool:
    request = search.problem.request
    if request.solver != "highs" or (search.problem.network.fleets_to_route and request.points == "all"):
        return epsilon(search)
    if search.problem.network.fleets_to_route:
        return _with_tours(search)
    formulations, small = Formulations(search), search.params.aggregation
    program, solvers = formulations.program(), [TreeSolver(formulations) for _ in range(search.threads)]
    rows, columns = program.milp.rows.matrix.shape
    if (rows > small.max_rows or columns > small.max_columns) and request.points != "all":
        LargeInstanceStrategy(search, program, solvers).run()
    return bool(search.limits.remaining) and exact_front(SolverPool(solvers))


def _with_tours(search: Search) -> bool:
    """The routing heuristic, and after it the exact model if that is small, or else bounds."""
    from greenloop.search.routing.location_routing import LocationRoutingSearch  # Only tours need PyVRP.

    params, is_exact = search.params.routing, not search.model.tour_model.is_relaxed
    share = params.share_before_exact if is_exact else params.share_before_bounds
    LocationRoutingSearch(search, search.limits.within(share * search.limits.remaining)).run()
    if is_exact:
        return epsilon(search)
    if len(search.archive):
        bound_plans(search, Program.of(search.model, search.objectives))
    else:
        rule_out(search)
        search.notes = ["The search found no tours that keep every rule, and no proof that there are none."]
    return search.count == 1

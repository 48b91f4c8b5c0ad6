"""The portfolio: heuristics, the tree and HiGHS share the cores, each by the progress that it makes."""

import threading
from dataclasses import replace
from functools import cached_property

import numpy as np

from greenloop.network.arrays import Floats
from greenloop.search.aggregation.periods import is_bounded_by_sums, summed
from greenloop.search.branch_and_bound.bounding import BoundSearch, FullModelBoundSearch, MilpSearch, Visits
from greenloop.search.branch_and_bound.solver_pool import TreeSolver
from greenloop.search.branch_and_bound.tree import Tree
from greenloop.search.core import BLOCKED, Gaps, Search, Steps, Task, run_tasks
from greenloop.search.core.archive import Entry
from greenloop.search.evaluation.evaluator import DesignEvaluator
from greenloop.search.local_search.front_search import FrontSearch
from greenloop.search.local_search.lns import NeighbourhoodSearch
from greenloop.search.lp import Program
from greenloop.search.methods.auto.aggregated import AggregatedSearch
from greenloop.search.points import no_worse


class _NestedStop(threading.Event):
    """Stops a part of a search. It also counts as set once the whole search is to stop."""

    def __init__(self, outer: threading.Event) -> None:
        super().__init__()
        self._outer = outer

    def is_set(self) -> bool:
        return super().is_set() or self._outer.is_set()


class Portfolio:
    """Runs every search that suits the model. They meet only in the archive and the dual bounds."""

    def __init__(self, search: Search, evaluator: DesignEvaluator, solvers: list[TreeSolver]) -> None:
        self._search, self._evaluator, self._solvers = search, evaluator, solvers
        self._reduction, self._gaps = solvers[0].formulations.reduction(), Gaps(search)
        self._stop, self._visits = _NestedStop(search.limits.stop), Visits(search)
        is_provable = len(self._reduction.program.milp.rows) <= search.params.aggregation.max_rows_to_prove
        self._summed_visits = Visits(search, most=2 if is_provable else np.inf)
        self._has_outline, self._is_finding_plans = False, True
        self._provers: list[Steps] = []

    def run(self, *, with_milp: bool) -> bool:
        """Search until all plans are proven or no search has more to do. False if time ran out first."""
        search, limits, tasks = self._search, self._search.limits, self._tasks(with_milp)
        reserve = search.params.portfolio.reserve * limits.remaining * (search.count == 2)
        search.limits = replace(limits.within(limits.remaining - reserve), stop=self._stop)
        watched = [replace(task, steps=self._watched(task.steps)) for task in tasks]
        try:
            run_tasks(watched, search.threads, search.limits)
            is_late = not search.limits.remaining and not self._stop.is_set()
        finally:
            self._stop.set()
            search.limits = limits
            for task in tasks:
                task.steps.close()
        if is_late:
            run_tasks([self._new_front_search().fill_in_haste()], 1, limits)
        elif search.count == 1 and len(search.archive):
            self._break_ties(search.archive.entries[0])
        return not is_late

    def _break_ties(self, best: Entry) -> None:
        """A heuristic's plan may be optimal, and still ship goods for nothing or emit more than it must."""
        search = self._search
        x = self._solvers[0].polisher.polish(best.x, search.objectives[0])
        if x is not None and (entry := search.entry(x)) and no_worse(entry.point, best.point):
            search.archive.replace(best, entry)

    def _tasks(self, with_milp: bool) -> list[Task]:
        search, params = self._search, self._search.params.portfolio
        # One subproblem has no use for a second tree, which would repeat the first.
        solvers = self._solvers[: 1 if search.count == 1 else None]
        lns = params.neighbourhood_priority / search.threads
        tasks = [
            Task(self._find_plans(), params.outline_priority),
            Task(self._aggregate(), params.aggregation_priority),
            Task(self._move_sites(), params.facility_priority),
            *(self._prover(self._by_tree(solver), 1) for solver in solvers),
            *(Task(self._search_neighbourhoods(seed), lns, params.boost) for seed in range(search.threads)),
        ]
        if with_milp and self._reduction.program.milp.integer.any():
            visits, priority = Visits(search), params.milp_priority if search.count == 1 else 1 / len(solvers)
            tasks += [self._prover(self._repeated(MilpSearch(each, visits)), priority) for each in solvers]
        return tasks

    def _prover(self, steps: Steps, priority: float) -> Task:
        """A task that works on bounds. Once none is left, the exact method is the better way to go on."""

        def counted() -> Steps:
            yield from steps
            self._provers.remove(steps)
            if not self._provers:
                self._stop.set()

        self._provers.append(steps)
        return Task(counted(), priority, self._search.params.portfolio.boost)

    def _watched(self, steps: Steps) -> Steps:
        """A task that ends the portfolio once all is proven."""
        search = self._search
        for progress in steps:
            is_complete = not self._is_finding_plans or (search.count == 1 and len(search.archive))
            if is_complete and all(map(search.is_proven, search.chosen())):
                self._stop.set()
            yield progress

    def _new_front_search(self) -> FrontSearch:
        return FrontSearch(self._search, self._evaluator, self._gaps)

    def _find_plans(self) -> Steps:
        """Outline the front. Then fill it again whenever a better plan has dominated several."""
        front_search = self._new_front_search()
        yield from front_search.outline()
        self._has_outline = True
        yield None
        while self._search.count == 2:
            if self._is_short():
                yield from front_search.fill()
            yield BLOCKED

    def _move_sites(self) -> Steps:
        while not self._has_outline:
            yield BLOCKED
        yield from self._new_front_search().improve()
        self._is_finding_plans = False
        yield None

    def _search_neighbourhoods(self, seed: int) -> Steps:
        while not self._has_outline:
            yield BLOCKED
        yield from NeighbourhoodSearch(self._search, self._reduction, self._relaxed, seed).steps()

    def _relaxed(self) -> Floats | None:
        return self._solvers[0].last_relaxed

    def _aggregate(self) -> Steps:
        search = self._search
        if search.model.network.periods > 1 and self._is_large():
            aggregated = AggregatedSearch(search, self._evaluator)
            yield from aggregated.designs()
            yield from aggregated.rough_bound()
            if self._is_short():
                yield from self._new_front_search().fill()
            yield from aggregated.fine_bound()

    def _is_large(self) -> bool:
        return len(self._reduction.program.milp.rows) > self._search.params.aggregation.max_rows

    def _is_short(self) -> bool:
        return 1 < len(self._search.archive) < self._search.max_plans

    def _by_tree(self, solver: TreeSolver) -> Steps:
        search = self._search
        if is_bounded_by_sums(self._reduction, search.params):
            tree = Tree(self._summed, search.params)
            yield from self._repeated(BoundSearch(search, tree, self._summed_visits))
        yield from self._repeated(FullModelBoundSearch(solver, self._visits))

    @cached_property
    def _summed(self) -> Program:
        relaxation = self._evaluator.relaxation
        return summed(relaxation.layout, relaxation.program, np.arange(1)).program

    def _repeated(self, search: BoundSearch | MilpSearch) -> Steps:
        """Repeat a bound search for as long as the facility search may bring more plans."""
        while self._is_finding_plans:
            yield from search.steps()
            yield BLOCKED
        yield from search.steps()

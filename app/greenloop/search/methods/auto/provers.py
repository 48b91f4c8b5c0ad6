"""The tasks of the portfolio that work on dual bounds, and which of them waits for which."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from greenloop.search.aggregation.periods import is_bounded_by_sums, summed
from greenloop.search.branch_and_bound.bounding import BoundSearch, FullModelBoundSearch, MilpSearch, Visits
from greenloop.search.branch_and_bound.solver_pool import TreeSolver
from greenloop.search.branch_and_bound.tree import Tree
from greenloop.search.core import BLOCKED, Steps, Task
from greenloop.search.evaluation.evaluator import DesignEvaluator
from greenloop.search.lp import Program
from greenloop.search.methods.auto.front_bounds import LagrangianBounds, SimplexBounds


@dataclass
class Phase:
    """How far the search for plans has come."""

    has_outline: bool = False
    is_finding_plans: bool = True


class Provers:
    """Once none of them has more to do, `on_done` is called: the exact method is then the better way on."""

    def __init__(
        self, evaluator: DesignEvaluator, solvers: list[TreeSolver], phase: Phase, on_done: Callable[[], None]
    ) -> None:
        self._search = search = solvers[0].search
        self._relaxation, self._reduction = evaluator.relaxation, solvers[0].formulations.reduction()
        # One subproblem has no use for a second tree, which would repeat the first.
        self._solvers, self._phase, self._on_done = (
            solvers[: 1 if search.count == 1 else None],
            phase,
            on_done,
        )
        self.lagrangian, self._simplex = (
            LagrangianBounds(search, evaluator),
            SimplexBounds(search, self._reduction),
        )
        is_provable = len(self._reduction.program.milp.rows) <= search.params.aggregation.max_rows_to_prove
        self._visits, self._summed_visits = Visits(search), Visits(search, most=2 if is_provable else np.inf)
        self._running: list[Steps] = []

    def tasks(self, *, with_milp: bool, share: float) -> list[Task]:
        """The tree on the interior-point method gets this `share` of its priority."""
        search, params = self._search, self._search.params.portfolio
        tasks = [self._task(self._after_lagrangian(self._by_tree(solver)), 1) for solver in self._solvers]
        if with_milp:
            tasks += self._milp_tasks()
        if search.count > 2:  # Weights and caps then seldom meet a plan's direction.
            tasks.append(
                self._task(
                    self._after_lagrangian(self._for_the_front(self._simplex.steps)),
                    params.front_tree_priority,
                )
            )
        for _ in range(search.threads if self.lagrangian.is_useful else 0):
            tasks.append(
                self._task(self._for_the_front(self.lagrangian.steps), share * params.front_tree_priority)
            )
        return tasks

    def publish(self) -> None:
        """Gives gaps to the plans that were found after the tasks had ended."""
        self.lagrangian.publish()
        self._simplex.publish()

    def _milp_tasks(self) -> list[Task]:
        visits = Visits(self._search)
        searches = [self._repeated(MilpSearch(solver, visits).steps) for solver in self._solvers]
        if self._search.count == 1:
            return [self._task(steps, self._search.params.portfolio.milp_priority) for steps in searches]
        return [self._task(self._after_lagrangian(steps), 1 / len(searches)) for steps in searches]

    def _task(self, steps: Steps, priority: float) -> Task:
        def counted() -> Steps:
            yield from steps
            self._running.remove(steps)
            if not self._running:
                self._on_done()

        self._running.append(steps)
        return Task(counted(), priority, self._search.params.portfolio.boost)

    def _for_the_front(self, steps: Callable[[], Steps]) -> Steps:
        """A tree for the whole front takes its direction from the plans, so it waits for a few."""
        while len(self._search.archive) < self._search.count and not self._phase.has_outline:
            yield BLOCKED
        if len(self._search.archive):
            yield from self._repeated(steps)

    def _after_lagrangian(self, steps: Steps) -> Steps:
        """The simplex method's trees wait for as long as the interior-point method's makes headway."""
        with closing(steps):
            while self.lagrangian.leads and len(self._search.archive):
                yield BLOCKED
            yield from steps

    def _by_tree(self, solver: TreeSolver) -> Steps:
        search = self._search
        if is_bounded_by_sums(self._reduction, search.params):
            yield from self._repeated(
                BoundSearch(search, Tree(self._summed, search.params), self._summed_visits).steps
            )
        yield from self._repeated(FullModelBoundSearch(solver, self._visits).steps)

    @cached_property
    def _summed(self) -> Program:
        return summed(self._relaxation.layout, self._relaxation.program, np.arange(1)).program

    def _repeated(self, steps: Callable[[], Steps]) -> Steps:
        """Repeat a bound search for as long as the facility search may bring more plans."""
        while self._phase.is_finding_plans:
            yield from steps()
            yield BLOCKED
        yield from steps()

"""Solves one subproblem on the whole model, and trusts a solution only once it is polished and checked."""

import time
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from greenloop.model.algebra import Milp, Rows
from greenloop.model.backends import Result, Solve, SolveLimits, Status, has_ray, mip
from greenloop.model.solvers import SolverName
from greenloop.model.tours.cuts import leg_cuts
from greenloop.network.arrays import Floats
from greenloop.search.branch_and_bound.tree import Incumbent, Tree
from greenloop.search.core import Entry, NoFrontError, Search, Subproblem, once
from greenloop.search.core.dual_bounds import PRECISION, RESOLUTION
from greenloop.search.evaluation.polish import Polisher
from greenloop.search.lp import Program
from greenloop.search.lp.cardinality import count_cuts
from greenloop.search.lp.certificates import is_plainly_infeasible
from greenloop.search.lp.reduction import reduced
from greenloop.search.points import no_worse, noise

SECONDS_BETWEEN_SHOWS = 0.5


@dataclass(frozen=True)
class Answer:
    """The best plan that is known for a subproblem. `proven` with no plan: there is none."""

    entry: Entry | None
    proven: bool


class Formulations:
    """The forms of a search's model that its solvers need. The first thread to ask makes each, once."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self.milp = once(self._tightened)
        """For a MILP solver."""
        self.program = once(lambda: Program.of(search.model, search.objectives))
        self.reduction = once(lambda: reduced(search.model, self.program()))
        """For the tree and the heuristics."""
        self.reduced_milp = once(lambda: self.reduction().program.with_least_counts(self._brief()).milp)
        """For HiGHS in a race. It is mostly quicker without the variable upper bounds that the tree has."""

    def _brief(self) -> SolveLimits:
        return self.search.limits.within(0.05 * self.search.limits.remaining)

    def _tightened(self) -> Milp:
        """The model with all cuts that are cheap to find."""
        search, model = self.search, self.search.model
        milp, cuts = self.program().with_least_counts(self._brief()).milp, model.vubs.all_cuts()
        counts = count_cuts(model.milp, model.tour_model.cardinalities(), self._brief())
        milp = milp.with_rows(
            counts + model.vubs.rows(cuts & (cuts.sum() <= search.params.tree.max_cuts_for_milp))
        )
        limits = search.limits.within(0.1 * search.limits.remaining)
        return milp.with_rows(leg_cuts(model.tour_model, milp, search.objectives, limits))


class SubproblemSolver:
    """Solves subproblems on one core: by the job's MILP solver, and where that fails by the tree."""

    def __init__(self, formulations: Formulations) -> None:
        self.formulations, self.search = formulations, formulations.search
        self.solve = partial(mip.solve, solver=_solver(self.search.problem.request.solver))
        self.polisher = Polisher(self.search)

    @cached_property
    def tree(self) -> Tree:
        return Tree(self.formulations.reduction().program, self.search.params, pauses=True)

    def ask(self, subproblem: Subproblem, share: float = 1) -> Answer:
        """Solve a subproblem and keep its bound. Raises NoFrontError if infeasible or unbounded."""
        return SubproblemRun(self, subproblem, self.search.limits.share(share * 0.95)).answer()


def _solver(name: SolverName) -> Solve | None:
    if name == "highs":
        return None
    from greenloop.model.backends import through_pyomo  # Importing Pyomo takes a second.

    return partial(through_pyomo.solve, name)


class SubproblemRun:
    """The best plan and the best bound for one subproblem. Both count from the subproblem's offset."""

    def __init__(self, solver: SubproblemSolver, subproblem: Subproblem, limits: SolveLimits) -> None:
        self._solver, self._search, self._subproblem, self._limits = solver, solver.search, subproblem, limits
        self._cost = subproblem.cost(self._search.objectives)
        self._caps: Rows = subproblem.rows(self._search.objectives)
        self._show_after = time.monotonic() + SECONDS_BETWEEN_SHOWS
        self.best = self._search.archive.best(subproblem.weights, subproblem.caps)
        self._bound = -np.inf

    def _value(self, entry: Entry | None) -> float:
        return float(self._subproblem.weights @ entry.point) - self._subproblem.offset if entry else np.inf

    @property
    def value(self) -> float:
        return self._value(self.best)

    @property
    def is_proven(self) -> bool:
        if self.best is None:
            return self._bound == np.inf
        gap = max(self._limits.gap, 2 * PRECISION) if self._limits.gap else RESOLUTION
        return self.value - self._bound <= gap * max(1, abs(self.value))

    @property
    def is_over(self) -> bool:
        return self.is_proven or self._limits.should_stop(self.best is not None)

    def answer(self) -> Answer:
        """Solve by the MILP solver. Where it ends with no proof although it had time, the tree takes over.

        A binary that is nearly 0 can carry real flow, so the solver's optimum may be no plan at all.
        """
        if not self.is_over and self._solve(self._limits) is not Status.STOPPED and not self.is_over:
            self._solve(replace(self._limits, careful=True))
        if not self.is_over:
            self.branch(self.incumbent(), self._limits if self.best else self._limits.share(1))
        return self.conclusion()

    def conclusion(self) -> Answer:
        """The answer so far. Raises NoFrontError if it is proven that the model has no plan at all."""
        if self._bound == np.inf and np.isinf(self._subproblem.caps).all():
            raise NoFrontError("infeasible")
        return Answer(self.best, self.is_proven)

    def incumbent(self) -> Incumbent:
        """The best plan so far, for the tree to beat."""
        search, subproblem = self._search, self._subproblem
        expanded = self._solver.formulations.reduction().expanded
        alone = np.flatnonzero(subproblem.weights)
        step = float(search.steps[alone[0]] * subproblem.weights[alone[0]]) if len(alone) == 1 else 0
        gap, offset = self._limits.gap, subproblem.offset
        return Incumbent(gap, self.value + offset, None, offset, step, lambda x: self._show(expanded(x)))

    def branch(self, best: Incumbent, limits: SolveLimits, max_nodes: float = np.inf) -> float:
        """Improve the plan and the bound by the tree. Returns the tree's own bound on the weighted sum."""
        tree = self._solver.tree
        tree.floor = self._search.dual_bounds.floor
        bound = tree.minimise(self._subproblem, limits, best, max_nodes)
        if best.x is not None:
            self._keep(self._solver.formulations.reduction().expanded(best.x))
        is_last_step = best.value - 0.995 * best.step < bound < best.value
        self._prove((best.value if is_last_step else bound) - self._subproblem.offset)
        return bound

    def _prove(self, bound: float) -> None:
        subproblem = self._subproblem
        if bound == np.inf and self.best is not None and not self._is_well_within_caps(self.best):
            return
        if self._search.dual_bounds.add(subproblem.weights, subproblem.caps, bound + subproblem.offset):
            self._bound = max(self._bound, bound)

    def _is_well_within_caps(self, entry: Entry) -> bool:
        return bool((entry.point < self._subproblem.caps - noise(self._subproblem.caps)).all())

    @cached_property
    def _milp(self) -> Milp:
        return self._solver.formulations.milp().with_rows(self._caps)

    def _solve(self, limits: SolveLimits) -> Status:
        # Asking for a little more than the gap leaves room for rounding.
        start, tighter = None if self.best is None else self.best.x, replace(limits, gap=0.98 * limits.gap)
        return self._accept(self._solver.solve(self._milp, self._cost, tighter, start, self._show), limits)

    def _accept(self, result: Result, limits: SolveLimits) -> Status:
        """Take what can be believed of a MILP solver's result."""
        if result.status is Status.UNBOUNDED:
            result = self._unbounded_or_infeasible(self._milp)
        if result.x is not None:
            self._keep(result.x)
        if result.status is not Status.INFEASIBLE or self._is_surely_infeasible(limits):
            self._prove(result.bound)
        return result.status

    def _is_surely_infeasible(self, limits: SolveLimits) -> bool:
        """Whether to believe a solver's INFEASIBLE: never against a known plan, nor from presolve alone."""
        if self.best is not None:
            return False
        return limits.careful or bool(len(self._caps)) or is_plainly_infeasible(self._search)

    def _unbounded_or_infeasible(self, milp: Milp) -> Result:
        """Settle a solver's "unbounded or infeasible". Raises NoFrontError if a solution and a ray exist."""
        careful = replace(self._limits, careful=True)
        any_plan = self._solver.solve(milp, np.zeros_like(self._cost), careful, None, None)
        if any_plan.x is None:
            return any_plan if any_plan.status is Status.INFEASIBLE else Result(any_plan.status)
        if has_ray(milp, self._cost, careful):
            raise NoFrontError("unbounded")
        return Result(Status.FAILED)

    def _show(self, x: Floats) -> None:
        search = self._search
        is_due = time.monotonic() > self._show_after or not len(search.archive)
        if is_due and not search.archive.covers(search.objectives @ x):
            self._show_after = time.monotonic() + SECONDS_BETWEEN_SHOWS
            if entry := search.entry_if_feasible(x):
                search.propose(self._subproblem, entry)

    def _keep(self, x: Floats, *, in_haste: bool = False) -> None:
        """Take a solution if it is the best so far. `in_haste`, polish it only if it is not yet feasible."""
        search, polished = self._search, None
        if not (entry := search.entry_if_feasible(x) if in_haste else None):
            polished = self._solver.polisher.polish(x, self._cost, self._caps)
            entry = search.entry_if_feasible(x) if polished is None else search.entry(polished)
        if entry is None or (polished is None and not no_worse(entry.point, self._subproblem.caps)):
            return
        if self._value(entry) <= self.value + 1e-12 * abs(self._value(entry)):
            self.best = entry


def rule_out(search: Search) -> None:
    """Raises NoFrontError if the network is infeasible or unbounded. It keeps no plan."""
    model = search.model
    if not model.tour_model.is_relaxed:
        if is_plainly_infeasible(search):
            raise NoFrontError("infeasible")
        solver = SubproblemSolver(Formulations(search))
        for objective in range(search.count):
            solver.ask(Subproblem.least(objective, search.count))
        return
    careful = replace(search.limits, careful=True)
    if mip.solve(model.milp, np.zeros(len(model.milp.lower)), careful).status is Status.INFEASIBLE:
        raise NoFrontError("infeasible")

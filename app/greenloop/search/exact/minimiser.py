"""Solves one goal on the whole model, and trusts the answer only once it is rounded, fixed and checked."""

import time
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from greenloop.model import mip
from greenloop.model.cone import has_ray
from greenloop.model.milp import Milp, Rows
from greenloop.model.solver import Effort, Result, Solve, Status
from greenloop.model.solvers import SolverName
from greenloop.model.tallies import least_counts, tallies
from greenloop.model.tours.cuts import leg_cuts
from greenloop.network.arrays import Floats
from greenloop.search.anytime.assignments import Assignments, as_assignments
from greenloop.search.anytime.program import Program
from greenloop.search.anytime.tree import Incumbent, Tree
from greenloop.search.archive import Entry
from greenloop.search.goal import Goal
from greenloop.search.points import no_worse, noise
from greenloop.search.proofs import PRECISION, RESOLUTION
from greenloop.search.search import NoFrontError, Search
from greenloop.search.shortcuts import is_plainly_infeasible

MOST_CUTS = 50_000
SECONDS_BETWEEN_SHOWS = 0.5


@dataclass(frozen=True)
class Answer:
    """The best plan that is known for a goal. `proven` with no plan: there is none."""

    entry: Entry | None
    proven: bool


class Minimiser:
    """Has two solvers for a goal: the job's MILP solver, and the tree, whose bounds are checked."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self.solve = partial(mip.solve, solver=_solver(search.problem.request.solver))

    @cached_property
    def milp(self) -> Milp:
        """The model, tightened as far as that stays cheap."""
        model, effort = self.search.model, self.search.effort
        cuts = model.routes.all_cuts()
        counts = least_counts(model.milp, tallies(model), effort.within(0.05 * effort.remaining))
        counts += least_counts(model.milp, model.touring.tallies(), effort.within(0.05 * effort.remaining))
        milp = model.milp.with_rows(counts + model.routes.rows(cuts & (cuts.sum() <= MOST_CUTS)))
        for_legs = leg_cuts(
            model.touring, milp, self.search.objectives, effort.within(0.1 * effort.remaining)
        )
        return milp.with_rows(for_legs)

    @cached_property
    def program(self) -> Program:
        return Program.of(self.search.model, self.search.objectives)

    @cached_property
    def assignments(self) -> Assignments:
        return as_assignments(self.search.model, self.program)

    @cached_property
    def tree(self) -> Tree:
        return Tree(self.assignments.program)

    def ask(self, goal: Goal, share: float = 1) -> Answer:
        """Solve and keep the proof. Raises NoFrontError where the model is infeasible or unbounded."""
        return Attempt(self, goal, self.search.effort.share(share * 0.95)).answer()


def _solver(name: SolverName) -> Solve | None:
    if name == "highs":
        return None
    from greenloop.model import through_pyomo  # Importing Pyomo takes a second.

    return partial(through_pyomo.solve, name)


class Attempt:
    """The best plan and the best bound for one goal. Both count from the goal's offset."""

    def __init__(self, minimiser: Minimiser, goal: Goal, effort: Effort) -> None:
        self._minimiser, self._search, self._goal, self._effort = minimiser, minimiser.search, goal, effort
        self._cost = goal.cost(self._search.objectives)
        self._caps: Rows = goal.rows(self._search.objectives)
        self._show_after = time.monotonic() + SECONDS_BETWEEN_SHOWS
        self.best = self._search.archive.best(goal.weights, goal.caps)
        self._bound = -np.inf

    def _value(self, entry: Entry | None) -> float:
        return np.inf if entry is None else float(self._goal.weights @ entry.point) - self._goal.offset

    @property
    def value(self) -> float:
        return self._value(self.best)

    @property
    def is_proven(self) -> bool:
        if self.best is None:
            return self._bound == np.inf
        gap = max(self._effort.gap, 2 * PRECISION) if self._effort.gap else RESOLUTION
        return self.value - self._bound <= gap * max(1, abs(self.value))

    @property
    def is_over(self) -> bool:
        return self.is_proven or self._effort.is_spent(self.best is not None)

    def answer(self) -> Answer:
        """By the MILP solver. Where it ends with no proof although it had time, the tree takes over.

        A binary that is nearly 0 can carry real flow, so the solver's optimum may be no plan at all.
        """
        milp = self._minimiser.milp.with_rows(self._caps)
        status = self._solve(milp, self._effort)
        if not self.is_over and status is not Status.STOPPED:
            self._solve(milp, replace(self._effort, careful=True))
        if not self.is_over:
            self.branch(self.incumbent())
        return self.conclusion()

    def conclusion(self) -> Answer:
        """Raises NoFrontError if there is no plan at all."""
        if self._bound == np.inf and np.isinf(self._goal.caps).all():
            raise NoFrontError("infeasible")
        return Answer(self.best, self.is_proven)

    def incumbent(self) -> Incumbent:
        """The best plan so far, for the tree to beat."""
        search, goal, to_model = self._search, self._goal, self._minimiser.assignments.to_model
        alone = np.flatnonzero(goal.weights)
        step = float(search.steps[alone[0]] * goal.weights[alone[0]]) if len(alone) == 1 else 0
        value = self.value + goal.offset
        return Incumbent(self._effort.gap, value, None, goal.offset, step, lambda x: self._show(to_model @ x))

    def branch(self, best: Incumbent, most_nodes: float = np.inf) -> bool:
        """By the tree. Says if it has no more to do."""
        tree = self._minimiser.tree
        tree.floor = self._search.proofs.floor
        bound = tree.minimise(self._goal, self._effort, best, most_nodes)
        if best.x is not None:
            self._keep(self._minimiser.assignments.to_model @ best.x)
        is_last_step = best.value - 0.995 * best.step < bound < best.value
        self._prove((best.value if is_last_step else bound) - self._goal.offset)
        return bound >= best.cutoff

    def _prove(self, bound: float) -> None:
        goal = self._goal
        if bound == np.inf and self.best is not None and not self._is_well_within_caps(self.best):
            return
        if self._search.proofs.add(goal.weights, goal.caps, bound + goal.offset):
            self._bound = max(self._bound, bound)

    def _is_well_within_caps(self, entry: Entry) -> bool:
        return bool((entry.point < self._goal.caps - noise(self._goal.caps)).all())

    def _solve(self, milp: Milp, effort: Effort) -> Status:
        if not effort.remaining:
            return Status.STOPPED
        # Asking for a little more than the gap leaves room for rounding.
        start = None if self.best is None else self.best.x
        result = self._minimiser.solve(
            milp, self._cost, replace(effort, gap=0.98 * effort.gap), start, self._show
        )
        if result.status is Status.UNBOUNDED:
            result = self._unbounded_or_infeasible(milp)
        if result.x is not None:
            self._keep(result.x)
        if result.status is not Status.INFEASIBLE or self._is_surely_infeasible(effort):
            self._prove(result.bound)
        return result.status

    def _is_surely_infeasible(self, effort: Effort) -> bool:
        """Presolve's word is not taken that there is no plan at all, nor any word against a known plan."""
        if self.best is not None:
            return False
        return effort.careful or bool(len(self._caps)) or is_plainly_infeasible(self._search)

    def _unbounded_or_infeasible(self, milp: Milp) -> Result:
        """An endless direction makes the model unbounded only if it has a solution at all."""
        careful = replace(self._effort, careful=True)
        any_plan = self._minimiser.solve(milp, np.zeros_like(self._cost), careful, None, None)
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
            if entry := self._unpolished(x):
                search.propose(self._goal, entry)

    def _unpolished(self, x: Floats) -> Entry | None:
        x = self._search.model.settled(x)
        return self._search.entry(x) if self._search.model.holds(x) else None

    def _keep(self, x: Floats) -> None:
        search = self._search
        polished = search.polisher.polish(x, self._cost, self._caps, search.effort)
        entry = self._unpolished(x) if polished is None else search.entry(polished)
        is_allowed = entry is not None and (polished is not None or no_worse(entry.point, self._goal.caps))
        if is_allowed and self._value(entry) <= self.value + 1e-12 * abs(self._value(entry)):
            self.best = entry

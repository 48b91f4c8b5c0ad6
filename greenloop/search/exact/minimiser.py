"""Solves one goal on the whole model, and trusts the answer only once it is rounded, fixed and checked."""

import time
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from greenloop.model import highs
from greenloop.model.milp import Milp, Rows
from greenloop.model.solver import Effort, Result, Solve, Status
from greenloop.model.solvers import SolverName
from greenloop.model.tallies import least_counts, tallies
from greenloop.model.tours.cuts import leg_cuts
from greenloop.network.arrays import Floats
from greenloop.search.archive import Entry
from greenloop.search.goal import Goal
from greenloop.search.proofs import RESOLUTION
from greenloop.search.search import NoFrontError, Search
from greenloop.search.shortcuts import is_plainly_infeasible

MOST_CUTS = 50_000
MOST_BRANCHINGS = 12
SECONDS_BETWEEN_SHOWS = 0.5


@dataclass(frozen=True)
class Answer:
    """The best plan that is known for a goal. `proven` with no plan: there is none."""

    entry: Entry | None
    proven: bool


class Minimiser:
    def __init__(self, search: Search) -> None:
        self.search = search
        self.solve = _solver(search.problem.request.solver)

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

    def ask(self, goal: Goal, share: float = 1) -> Answer:
        """Solve and keep the proof. Raises NoFrontError where the model is infeasible or unbounded."""
        return Attempt(self, goal, self.search.effort.share(share * 0.95)).answer()


def _solver(name: SolverName) -> Solve:
    if name == "highs":
        return highs.solve
    from greenloop.model import through_pyomo  # Importing Pyomo takes a second.

    return partial(through_pyomo.solve, name)


class Attempt:
    """A binary that is nearly 0 can carry real flow, so a solver's optimum may be no plan at all."""

    def __init__(self, minimiser: Minimiser, goal: Goal, effort: Effort) -> None:
        self._minimiser, self._search, self._goal, self._effort = minimiser, minimiser.search, goal, effort
        self._cost = goal.cost(self._search.objectives)
        self._caps: Rows = goal.rows(self._search.objectives)
        self._show_after = time.monotonic() + SECONDS_BETWEEN_SHOWS
        self.best = self._search.archive.best(goal.weights, goal.caps)

    def _value(self, entry: Entry | None) -> float:
        return np.inf if entry is None else float(self._goal.weights @ entry.point) - self._goal.offset

    @property
    def value(self) -> float:
        return self._value(self.best)

    def answer(self) -> Answer:
        bound, goal = self._bound(), self._goal
        if bound == np.inf and np.isinf(goal.caps).all():
            raise NoFrontError("infeasible")
        self._search.proofs.add(goal.weights, goal.caps, bound + goal.offset)
        return Answer(self.best, self.is_within_gap(bound))

    def is_within_gap(self, bound: float) -> bool:
        if self.best is None:
            return bound == np.inf
        value = self.value
        return value - bound <= max(self._effort.gap, RESOLUTION) * max(1, abs(value))

    def _bound(self) -> float:
        milp = self._minimiser.milp.with_rows(self._caps)
        result = self._solve(milp, self._effort)
        if result.status is Status.UNBOUNDED:
            return self._bound_of_endless(milp)
        in_doubt = self.best is not None or np.isinf(self._goal.caps).all()
        if result.status is Status.INFEASIBLE and in_doubt:
            if self.best is None and is_plainly_infeasible(self._search):
                return np.inf
            result = self._solve(milp, replace(self._effort, careful=True))
            if result.status is Status.INFEASIBLE and self.best is not None:
                return -np.inf
        return min(self._without_leaks(milp, result, MOST_BRANCHINGS), self.value)

    def _solve(self, milp: Milp, effort: Effort) -> Result:
        if not effort.remaining:
            return Result(Status.STOPPED)
        # Asking for a little more than the gap leaves room for rounding.
        effort = replace(effort, gap=0.98 * effort.gap)
        start = None if self.best is None else self.best.x
        result = self._minimiser.solve(milp, self._cost, effort, start, self.show)
        if result.x is not None:
            self.keep(result.x)
        return result

    def show(self, x: Floats) -> None:
        search = self._search
        is_due = time.monotonic() > self._show_after or not len(search.archive)
        if is_due and not search.archive.covers(search.objectives @ x):
            self._show_after = time.monotonic() + SECONDS_BETWEEN_SHOWS
            entry = self._unpolished(x)
            if entry:
                search.propose(self._goal, entry)

    def _unpolished(self, x: Floats) -> Entry | None:
        x = self._search.model.settled(x)
        return self._search.entry(x) if self._search.model.holds(x) else None

    def keep(self, x: Floats) -> None:
        search = self._search
        polished = search.polisher.polish(x, self._cost, self._caps, search.effort)
        if polished is not None:
            entry = search.entry(polished)
        elif not search.effort.remaining:
            entry = self._unpolished(x)
        else:
            return
        if self._value(entry) <= self.value + 1e-12 * abs(self._value(entry)):
            self.best = entry or self.best

    def _without_leaks(self, milp: Milp, result: Result, branchings: int) -> float:
        """The bound, once the solver's optimum is one that survives rounding."""
        if result.status is not Status.OPTIMAL or result.x is None or self.is_within_gap(result.bound):
            return result.bound
        careful, x = replace(self._effort, careful=True), result.x
        leak = np.abs(x - np.rint(x)) * milp.integer * abs(milp.rows.matrix).max(axis=0).toarray()
        if branchings == MOST_BRANCHINGS:
            parts = [milp]
        elif branchings and leak.any():
            column, cut = leak.argmax(keepdims=True), np.floor(x[leak.argmax()])
            parts = [
                milp.bounded(column, milp.lower[column], cut),
                milp.bounded(column, cut + 1, milp.upper[column]),
            ]
        else:
            return result.bound
        bounds = [self._without_leaks(part, self._solve(part, careful), branchings - 1) for part in parts]
        return max(result.bound, min(bounds))

    def _bound_of_endless(self, milp: Milp) -> float:
        """An endless direction makes the model unbounded only if it has a solution at all."""
        careful = replace(self._effort, careful=True)
        any_plan = self._minimiser.solve(milp, np.zeros_like(self._cost), careful, None, None)
        if any_plan.x is not None:
            raise NoFrontError("unbounded")
        return np.inf if any_plan.status is Status.INFEASIBLE else -np.inf

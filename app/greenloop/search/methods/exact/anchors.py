"""The anchor points of a front, by lexicographic optimisation, and the optimum of a single objective."""

import time
from dataclasses import replace

import numpy as np

from greenloop.search.branch_and_bound.solver_pool import SolverPool
from greenloop.search.branch_and_bound.subproblems import SubproblemSolver
from greenloop.search.core import Subproblem
from greenloop.search.points import no_worse


class Payoff:
    """The pay-off table: for each objective, the lexicographic optimum that takes it first."""

    def __init__(self, pool: SolverPool) -> None:
        self._pool, search = pool, pool.search
        rows = 1 if search.max_plans == 1 and search.problem.request.weights is None else search.count
        self._caps = np.full((rows, search.count), np.inf)
        self._steps_proven = np.zeros(rows, dtype=int)

    def solve(self, share: float) -> bool:
        """Go on with the table, with `share` of the time left for each step. True once all is proven."""
        search = self._pool.search
        search.stage = "finding the ends"
        # Every end is found before any is refined, in case time runs out.
        for step in range(search.count):
            rows = np.flatnonzero(self._steps_proven == step)
            objectives = [int([row, *np.delete(np.arange(search.count), row)][step]) for row in rows]
            subproblems = [
                Subproblem.least(k, search.count, self._caps[row].copy())
                for row, k in zip(rows, objectives, strict=True)
            ]
            for row, k, answer in zip(rows, objectives, self._pool.minimise(subproblems, share), strict=True):
                if answer.entry and answer.proven:
                    self._caps[row, k] = answer.entry.point[k]
                    self._steps_proven[row] += 1
        return bool((self._steps_proven == search.count).all())


MIN_TIE_BREAK = 2.0
"""Seconds that breaking ties may take, however quick the optimum was."""


def single_objective(pool: SolverPool) -> bool:
    search, started = pool.search, time.monotonic()
    search.stage = "optimising"
    (answer,) = pool.minimise([Subproblem.least(0, 1)], 1)
    if answer.proven:
        prefer_cheapest(pool.members[0], max(MIN_TIE_BREAK, time.monotonic() - started))
    return answer.proven


def prefer_cheapest(solver: SubproblemSolver, seconds: float) -> None:
    """Replace the optimum of an objective that ignores money by the cheapest plan that is as good."""
    search = solver.search
    if search.problem.objectives[0] in ("cost", "profit"):
        return
    search.stage = "breaking ties"
    best, cost = search.archive.entries[0], search.model.objectives["cost"]
    caps = Subproblem(np.ones(1), best.point).rows(search.objectives)
    limits = replace(search.limits.within(seconds), gap=max(search.limits.gap, 1e-4))
    x = solver.solve(solver.formulations.milp().with_rows(caps), cost, limits, best.x, None).x
    polished = None if x is None else solver.polisher.polish(x, search.objectives[0], caps)
    entry = None if polished is None else search.entry(polished)
    if entry and no_worse(entry.point, best.point) and entry.plan.values["cost"] < best.plan.values["cost"]:
        search.archive.replace(best, entry)

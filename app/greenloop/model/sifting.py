"""A linear program with far more flows than rows, solved on the few flows that matter.

It needs no costs on the flows, so it suits questions of feasibility. An answer holds for the whole program,
since it is given only once no flow that is left out could change it.
"""

import numpy as np

from greenloop.model import mip
from greenloop.model.lp import Lp
from greenloop.model.milp import Milp
from greenloop.model.solver import Effort, Result, Status
from greenloop.network.arrays import Bools, Floats, Ints

MOST_FLOWS_AT_ONCE = 20_000
_FIRST_DRAWS = 2
_NOISE = 1e-12


class SiftedLp(Lp):
    def __init__(self, milp: Milp, flows: Bools, effort: Effort) -> None:
        self._matrix, self._random = milp.rows.by_column, np.random.default_rng(effort.seed)
        super().__init__(milp, effort, ~(flows & (milp.lower == 0) & (flows.sum() > MOST_FLOWS_AT_ONCE)))
        for _ in range(0 if self.active.all() else _FIRST_DRAWS):
            self.activate(self._best_of_each_row(np.full(len(flows), -1.0)))

    def minimise(self, cost: Floats) -> Result:
        while True:
            result = super().minimise(cost)
            if not len(entering := self._entering(result, cost)):
                return result
            self.activate(entering)

    def _entering(self, result: Result, cost: Floats) -> Ints:
        if self.active.all() or result.bound == np.inf:
            return np.arange(0)
        if result.status is Status.INFEASIBLE and self.ray is not None:
            return self._best_of_each_row(self.ray.reduced)
        if result.status is Status.FAILED:
            return self._best_of_each_row(np.full(len(cost), -1.0))
        if result.x is None:
            return np.arange(0)
        reduced = self.duals().reduced
        matters = -reduced * self.scaling.magnitude > _NOISE * (np.abs(cost) @ np.abs(result.x))
        return self._best_of_each_row(reduced * matters)

    def _best_of_each_row(self, reduced: Floats) -> Ints:
        """Ties fall at random, or every customer would pick the same depot."""
        columns = np.flatnonzero(~self.active & (self.upper > 0) & (reduced < 0))
        columns = columns[np.argsort(-reduced[columns] * self._random.uniform(0.9, 1, len(columns)))]
        entries, best = self._matrix[:, columns], np.full(self._matrix.shape[0], -1)
        np.maximum.at(best, entries.indices, np.repeat(np.arange(len(columns)), np.diff(entries.indptr)))
        return columns[np.unique(best[best >= 0])]


def some_solution(milp: Milp, flows: Bools, effort: Effort) -> Floats | None:
    """Whole numbers are sought among the flows that the LP wanted, so None is no proof."""
    lp, nothing = SiftedLp(milp, flows, effort), np.zeros(len(flows))
    if (x := lp.minimise(nothing).x) is None or not milp.integer.any():
        return x
    return solve_among(lp.active, milp, nothing, effort)


def solve_among(columns: Bools, milp: Milp, cost: Floats, effort: Effort) -> Floats | None:
    """The best solution found with all other columns at 0."""
    part = milp.part(columns, np.zeros(len(cost)))
    x = mip.solve(part.milp, cost[part.columns], effort).x
    return None if x is None else part.whole(x)

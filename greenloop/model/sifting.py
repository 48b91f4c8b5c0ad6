"""A linear program with far more flows than rows, solved on the few flows that matter.

It needs no costs on the flows, so it suits questions of feasibility. An answer holds for the whole program,
since it is given only once no flow that is left out could change it.
"""

import numpy as np

from greenloop.model import highs
from greenloop.model.milp import Milp
from greenloop.model.solver import Effort, Result, Status
from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.network.indexing import find, sums

MOST_FLOWS_AT_ONCE = 20_000
_FIRST_DRAWS = 2
_NOISE = 1e-9


class SiftedLp:
    def __init__(self, milp: Milp, flows: Bools, effort: Effort) -> None:
        self._matrix, self._random = milp.rows.matrix.tocsc(), np.random.default_rng(effort.seed)
        self._lower, self._upper = milp.lower.copy(), milp.upper.copy()
        self.is_in: Bools = ~(flows & (milp.lower == 0) & (flows.sum() > MOST_FLOWS_AT_ONCE))
        for _ in range(_FIRST_DRAWS):
            self.is_in[self._best_of_each_row(np.full(len(flows), -1.0))] = True
        self._active = np.flatnonzero(self.is_in)
        rows, lower, upper = milp.rows.on(self._active), milp.lower[self._active], milp.upper[self._active]
        self._lp = highs.Lp(Milp(rows, lower, upper, milp.integer[self._active]), effort)

    def bound_columns(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        """None of them may be a flow."""
        self._lower[columns], self._upper[columns] = lower, upper
        self._lp.bound_columns(find(self._active, columns), lower, upper)

    def minimise(self, cost: Floats) -> Result:
        while True:
            result = self._lp.minimise(cost[self._active])
            if not len(entering := self._entering(result.status, cost)):
                break
            self._lp.add_columns(self._matrix[:, entering], self._lower[entering], self._upper[entering])
            self.is_in[entering], self._active = True, np.append(self._active, entering)
        x = None if result.x is None else sums(self._active, result.x, len(cost))
        return Result(result.status, x, result.bound)

    def reduced_costs(self, cost: Floats) -> Floats:
        return cost - self._lp.duals().rows @ self._matrix

    def _entering(self, status: Status, cost: Floats) -> Ints:
        if self.is_in.all() or status not in (Status.OPTIMAL, Status.INFEASIBLE):
            return np.arange(0)
        if status is Status.OPTIMAL:
            return self._best_of_each_row(self.reduced_costs(cost) / np.abs(cost[cost != 0]).min(initial=1))
        if (ray := self._lp.ray()) is None:
            return self._best_of_each_row(np.full(len(cost), -1.0))
        return self._overlooked(ray / np.abs(ray).max())

    def _overlooked(self, ray: Floats) -> Ints:
        """The flows that break this proof of infeasibility."""
        reduced = -ray @ self._matrix
        if len(entering := self._best_of_each_row(reduced)):
            return entering
        # A capacity of 1e9 weighs goods at 1e-9 of a site, so a gain is noise only beside its own terms.
        faint = np.flatnonzero(~self.is_in & (reduced < 0))
        reduced[faint] /= np.abs(ray) @ abs(self._matrix[:, faint])
        return self._best_of_each_row(reduced)

    def _best_of_each_row(self, reduced: Floats) -> Ints:
        """Ties fall at random, or every customer would pick the same depot."""
        columns = np.flatnonzero(~self.is_in & (self._upper > 0) & (reduced < -_NOISE))
        columns = columns[np.argsort(-reduced[columns] * self._random.uniform(0.9, 1, len(columns)))]
        entries, best = self._matrix[:, columns], np.full(self._matrix.shape[0], -1)
        np.maximum.at(best, entries.indices, np.repeat(np.arange(len(columns)), np.diff(entries.indptr)))
        return columns[np.unique(best[best >= 0])]


def some_solution(milp: Milp, flows: Bools, effort: Effort) -> Floats | None:
    """Whole numbers are sought among the flows that the LP wanted, so None is no proof."""
    lp, nothing = SiftedLp(milp, flows, effort), np.zeros(len(flows))
    if (x := lp.minimise(nothing).x) is None or not milp.integer.any():
        return x
    return solve_among(lp.is_in, milp, nothing, effort)


def solve_among(columns: Bools, milp: Milp, cost: Floats, effort: Effort) -> Floats | None:
    """The best solution found with all other columns at 0."""
    part = milp.part(columns, np.zeros(len(cost)))
    x = highs.solve(part.milp, cost[part.columns], effort).x
    return None if x is None else part.whole(x)

"""An LP whose columns are fixed step by step. A step that leaves no solution is taken back."""

import numpy as np

from greenloop.model.lp import Lp
from greenloop.model.milp import Milp
from greenloop.model.solver import Effort
from greenloop.network.arrays import Floats, Ints


class Descent:
    def __init__(self, milp: Milp, cost: Floats, effort: Effort) -> None:
        self.cost, self.x = cost, np.zeros(len(cost))
        self._lp = Lp(milp, effort)
        self.lower, self.upper = milp.lower.copy(), milp.upper.copy()

    def solve(self) -> bool:
        found = self._lp.solve(self.cost).x
        self.x = self.x if found is None else found
        return found is not None

    def row_duals(self) -> Floats:
        self.solve()
        return self._lp.duals().rows

    def hold(self, columns: Ints, values: Floats | float) -> bool:
        """Says if there still is a solution with these columns at these values."""
        fixed = np.full(len(columns), values, dtype=float)
        columns, first = np.unique(columns, return_index=True)
        found = self._solution_with(columns, fixed[first])
        if found is not None:
            self.x, self.lower[columns], self.upper[columns] = found, fixed[first], fixed[first]
            self._lp.bound_columns(columns, fixed[first], fixed[first])
        return found is not None

    def hold_at_best(self, column: int, values: list[float]) -> bool:
        columns = np.array([column])
        found = [self._solution_with(columns, np.array([value])) for value in values]
        costs = [np.inf if x is None else float(self.cost @ x) for x in found]
        return min(costs) < np.inf and self.hold(columns, values[int(np.argmin(costs))])

    def _solution_with(self, columns: Ints, values: Floats) -> Floats | None:
        self._lp.bound_columns(columns, values, values)
        found = self._lp.solve(self.cost).x
        self._lp.bound_columns(columns, self.lower[columns], self.upper[columns])
        return found

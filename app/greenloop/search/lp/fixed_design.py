"""The LP that remains once a design is fixed. Every method evaluates, rounds and polishes plans on it."""

from functools import cached_property

import numpy as np

from greenloop.model.algebra import Milp, Rows
from greenloop.model.backends import ColumnGeneration, ColumnGenerationParams, Lp, SolveLimits
from greenloop.model.model import Model
from greenloop.network.arrays import Bools, Floats, Ints


class FixedDesignLp:
    """The LP over the columns that a design leaves free. `cost`, `x` and column numbers refer to those."""

    def __init__(
        self,
        milp: Milp,
        x: Floats,
        fixed: Bools,
        linking_vars: Ints | None,
        limits: SolveLimits,
        rows: Rows | None = None,
    ) -> None:
        """The `fixed` columns stand as in `x`, and those of closed sites at their least. `rows` are added."""
        free = ~fixed & (milp.lower < milp.upper)
        if linking_vars is not None:
            free &= (x > 0.5)[linking_vars].all(axis=0)
        self.part = part = milp.part(free, np.where(fixed, x, milp.lower))
        self.milp = part.milp.with_rows(rows.on(part.columns, part.fixed)) if rows else part.milp
        self.cost, self.x, self._limits = np.zeros(len(part.columns)), np.zeros(len(part.columns)), limits
        self._offset = self._tolerance = 0.0

    @classmethod
    def of_solution(
        cls, model: Model, x: Floats, limits: SolveLimits, rows: Rows | None = None
    ) -> "FixedDesignLp":
        """The LP that is left with all integers, and the tours, fixed as in a solution."""
        fixed = model.milp.integer.copy()
        fixed[model.tour_model.free_totals] = True
        return cls(model.milp, model.rounded(x), fixed, model.linking_vars, limits, rows)

    def generate_columns(self, nodes: Ints, tolerance: float, params: ColumnGenerationParams) -> None:
        """Solve by column generation from now on, to a relative tolerance. Call it before any solve."""
        self.lp = ColumnGeneration(self.milp, nodes[:, self.part.columns], self._limits, params)
        self._tolerance = tolerance

    @cached_property
    def lp(self) -> Lp:
        return Lp(self.milp, self._limits)

    @property
    def solution(self) -> Floats:
        """The last solution, in all columns of the program."""
        return self.part.expanded(self.x)

    def minimise(self, cost: Floats, *, precisely: bool = False) -> bool:
        """Minimise a cost that is given for all columns of the program. False if there is no optimum."""
        self.cost, self._offset = cost[self.part.columns], float(cost @ self.part.fixed)
        return self._keep(self.lp.minimise(self.cost).x if precisely else self._solve())

    def solve_again(self) -> bool:
        """Minimise `cost` as it now stands. False if there is no optimum."""
        return self._keep(self._solve())

    def fix(self, columns: Ints, values: Floats | float) -> bool:
        """Fix more columns and solve again. If that leaves no solution, change nothing and return False."""
        columns, first = np.unique(columns, return_index=True)
        values = np.asarray(values)[first] if np.ndim(values) else np.full(len(first), values, float)
        before = self.lp.lower[columns], self.lp.upper[columns]
        self.lp.bound_columns(columns, values, values)
        if self._keep(self._solve()):
            return True
        self.lp.bound_columns(columns, *before)
        return False

    def fix_at_best(self, columns: Ints, options: list[Floats]) -> None:
        """Fix columns at whichever of these values costs least. If none leaves a solution, change nothing."""
        before, x, costs = (self.lp.lower[columns], self.lp.upper[columns]), self.x, []
        for values in options:
            costs.append(float(self.cost @ self.x) if self.fix(columns, values) else np.inf)
            self.lp.bound_columns(columns, *before)
        self.x = x
        if min(costs) < np.inf:
            self.fix(columns, options[int(np.argmin(costs))])

    def _solve(self) -> Floats | None:
        if isinstance(self.lp, ColumnGeneration):
            return self.lp.optimise(self.cost, np.inf, self._tolerance, self._offset, proving=False).x
        return self.lp.solve(self.cost).x

    def _keep(self, found: Floats | None) -> bool:
        self.x = self.x if found is None else found
        return found is not None

"""Bounds from solving the model itself: the last resort, where a big-M would otherwise be infinite.

Take one optimal plan for an objective. An efficient point is either that plan's, or better than it in some
other objective. So with one objective the plan's own amounts are bounds. With more, each efficient point lies
under one of a few ceilings on the objectives, and an LP finds the most that any plan under a ceiling holds.
"""

from itertools import product

import numpy as np
from scipy.sparse import csr_array

from greenloop.model.indicators import TOLERANCE, IndicatorProgram
from greenloop.model.milp import Rows
from greenloop.model.model import Model
from greenloop.model.solver import Effort
from greenloop.network.arrays import Bools, Floats

MAX_SECONDS = 10
MAX_LEGS_TO_SOLVE = 5000
MAX_PLANS = 3
"""Each plan multiplies the ceilings. Fewer plans give higher ceilings, which hold too."""
HEADROOM = 2
"""Bounds are this many times what the solver found, so that its tolerances cannot matter."""


class EfficientAmounts:
    """Raises NoBoundError where there is no bound, and TimeoutError or NoBoundError when time is up."""

    def __init__(self, model: Model, objectives: list[str]) -> None:
        """Big-Ms of the model may be infinite."""
        self._layout = model.layout
        self._program = IndicatorProgram(model.milp, Effort(careful=True).within(MAX_SECONDS))
        self._costs = np.array([model.objectives[name] for name in objectives])
        self._plans = [x for cost in self._costs if (x := self._program.optimum(cost)) is not None]
        if len(self._plans) > 1 and (ideal := self._ideal_plan()) is not None:
            self._plans, self._costs = [ideal], self._costs[:1]

    def _ideal_plan(self) -> Floats | None:
        """A plan that is optimal in every objective. Its point is then the only efficient one."""
        best = np.array([cost @ x for cost, x in zip(self._costs, self._plans, strict=True)])
        return self._program.solution(self._at_most(best))

    def _at_most(self, values: Floats) -> Rows:
        return Rows(csr_array(self._costs), np.full(len(values), -np.inf), values)

    def most(self, columns: Bools) -> Floats:
        """Bounds on these columns that keep a plan for every efficient point. Columns are as built."""
        layout = self._layout
        most = np.max([np.zeros(len(layout.columns)), *self._plans], axis=0)
        if (chosen := np.isin(layout.columns, np.flatnonzero(columns))).any():
            for ceiling in self._ceilings():
                most = np.maximum(most, -self._program.lower_bound(-chosen.astype(float), ceiling))
        return HEADROOM * layout.widen(most)[: len(columns)][columns]

    def _ceilings(self) -> list[Rows]:
        """One for each way to pick, for each plan, another objective in which to beat it."""
        costs, plans = self._costs, self._plans[:MAX_PLANS]
        values = [costs @ x + TOLERANCE * (np.abs(costs) @ np.abs(x)) for x in plans]
        others = [np.delete(np.arange(len(costs)), own) for own in range(len(plans))]
        ceilings = []
        for picks in product(*others) if plans else ():
            upper = np.full(len(costs), np.inf)
            for value, pick in zip(values, picks, strict=True):
                upper[pick] = min(upper[pick], value[pick])
            ceilings.append(self._at_most(upper))
        return ceilings

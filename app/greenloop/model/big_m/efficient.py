"""Bounds from solving the model itself: the last resort, where a big-M would otherwise be infinite.

Take one plan. An efficient point is either that plan's, or better than it in some objective, and not in one
for which the plan is optimal. So each efficient point is that of a known plan, or lies under one of a few
ceilings on the objectives, and an LP finds the most that any plan under a ceiling holds.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.sparse import csr_array

from greenloop.model.algebra import Rows
from greenloop.model.backends import SolveLimits
from greenloop.model.big_m.indicators import TOLERANCE, IndicatorProgram
from greenloop.model.model import Model
from greenloop.network.arrays import Bools, Floats, Ints

MAX_SECONDS = 10
MAX_LEGS_TO_SOLVE = 5000
MAX_PLANS = 3
"""Each plan multiplies the ceilings. Fewer plans give higher ceilings, which hold too."""
HEADROOM = 2
"""Bounds are this many times what the solver found, so that its tolerances cannot matter."""


@dataclass(frozen=True)
class KnownPlan:
    x: Floats
    beatable: Ints
    """The objectives in which it is not known to be optimal."""


class EfficientAmounts:
    """Raises NoBoundError where there is no bound, and TimeoutError or NoBoundError when time is up."""

    def __init__(self, model: Model, objectives: list[str]) -> None:
        """Big-Ms of the model may be infinite."""
        self._layout = model.layout
        self._program = IndicatorProgram(model.milp, SolveLimits(careful=True).within(MAX_SECONDS))
        self._costs = np.array([model.objectives[name] for name in objectives])
        self._plans = [plan for k in range(len(objectives)) if (plan := self._plan_for(k))]
        if len(self._plans) > 1 and (ideal := self._ideal_plan()):
            self._plans = [ideal]

    def _plan_for(self, objective: int) -> KnownPlan | None:
        """The optimum can take long to prove, and is needed only where a ceiling would leave a ray."""
        cost, everything = self._costs[objective], np.arange(len(self._costs))
        if self._program.charges_every_ray(cost):
            x, beatable = self._program.good_solution(cost), everything
        else:
            x, beatable = self._program.optimum(cost), np.delete(everything, objective)
        return None if x is None else KnownPlan(x, beatable)

    def _ideal_plan(self) -> KnownPlan | None:
        """A plan that matches each known plan in its own objective. It too is optimal where they are."""
        values = np.array([cost @ plan.x for cost, plan in zip(self._costs, self._plans, strict=True)])
        x = self._program.solution(self._at_most(values))
        beatable = [k for k, plan in enumerate(self._plans) if k in plan.beatable]
        return None if x is None else KnownPlan(x, np.array(beatable, dtype=np.int64))

    def _at_most(self, values: Floats) -> Rows:
        return Rows(csr_array(self._costs), np.full(len(values), -np.inf), values)

    def most(self, columns: Bools) -> Floats:
        """Bounds on these columns that keep a plan for every efficient point. Columns are as built."""
        layout = self._layout
        most = np.max([np.zeros(len(layout.columns)), *(plan.x for plan in self._plans)], axis=0)
        if (chosen := np.isin(layout.columns, np.flatnonzero(columns))).any():
            for ceiling in self._ceilings():
                most = np.maximum(most, -self._program.lower_bound(-chosen.astype(float), ceiling))
        return HEADROOM * layout.widen(most)[: len(columns)][columns]

    def _ceilings(self) -> list[Rows]:
        """One for each way to pick, for each plan, an objective in which to beat it."""
        costs, plans = self._costs, self._plans[:MAX_PLANS]
        values = [costs @ plan.x + TOLERANCE * (np.abs(costs) @ np.abs(plan.x)) for plan in plans]
        ceilings = []
        for picks in product(*(plan.beatable for plan in plans)) if plans else ():
            upper = np.full(len(costs), np.inf)
            for value, pick in zip(values, picks, strict=True):
                upper[pick] = min(upper[pick], value[pick])
            ceilings.append(self._at_most(upper))
        return ceilings

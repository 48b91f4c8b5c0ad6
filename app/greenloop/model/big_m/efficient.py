"""Bounds from solving the model itself: the fallback where a big-M would otherwise be infinite.

Take one plan. An efficient point is either that plan's, or better than it in some objective for which the
plan is not optimal. So each efficient point is that of a known plan, or lies in one of a few search zones,
each given by upper bounds on the objectives. An LP finds the most that any plan in a zone holds.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from greenloop.model.algebra import Rows
from greenloop.model.backends import SolveLimits
from greenloop.model.big_m.indicators import TOLERANCE, IndicatorProgram
from greenloop.model.model import Model
from greenloop.network.arrays import Bools, Floats, Ints

MAX_SECONDS = 10
MAX_LEGS_TO_SOLVE = 5000
MAX_PLANS = 3
"""Each known plan multiplies the search zones. Fewer plans give larger zones, which are valid too."""
HEADROOM = 2
"""Bounds are this many times what the solver found, so that its tolerances cannot matter."""


@dataclass(frozen=True)
class KnownPlan:
    """A solution of the model with infinite big-Ms."""

    x: Floats
    improvable: Ints
    """The objectives in which it is not known to be optimal."""


class EfficientSet:
    """Encloses the efficient plans. Raises NoBoundError or TimeoutError if it finds no bound in time."""

    def __init__(self, model: Model, objectives: list[str]) -> None:
        """`model` may have infinite big-Ms."""
        self._layout = model.layout
        self._program = IndicatorProgram(model.milp, SolveLimits(careful=True).within(MAX_SECONDS))
        self._costs = np.array([model.objectives[name] for name in objectives])
        self._plans = [plan for k in range(len(objectives)) if (plan := self._plan_for(k))]
        if len(self._plans) > 1 and (ideal := self._ideal_plan()):
            self._plans = [ideal]

    def _plan_for(self, objective: int) -> KnownPlan | None:
        """A plan for one objective: an optimal one, which is slow, only if a cap on it would leave a ray."""
        cost, everything = self._costs[objective], np.arange(len(self._costs))
        if self._program.rises_on_every_ray(cost):
            x, improvable = self._program.good_solution(cost), everything
        else:
            x, improvable = self._program.optimum(cost), np.delete(everything, objective)
        return None if x is None else KnownPlan(x, improvable)

    def _ideal_plan(self) -> KnownPlan | None:
        """A plan that matches each known plan in its own objective. It too is optimal where they are."""
        values = np.array([cost @ plan.x for cost, plan in zip(self._costs, self._plans, strict=True)])
        x = self._program.solution(Rows.at_most(self._costs, values))
        improvable = [k for k, plan in enumerate(self._plans) if k in plan.improvable]
        return None if x is None else KnownPlan(x, np.array(improvable, dtype=np.int64))

    def upper_bounds(self, columns: Bools) -> Floats:
        """Bounds on these columns, numbered as built, that keep a plan for every efficient point."""
        layout = self._layout
        most = np.max([np.zeros(len(layout.columns)), *(plan.x for plan in self._plans)], axis=0)
        if (chosen := np.isin(layout.columns, np.flatnonzero(columns))).any():
            for zone in self._search_zones():
                most = np.maximum(most, -self._program.lower_bound(-chosen.astype(float), zone))
        return HEADROOM * layout.widen(most)[: len(columns)][columns]

    def _search_zones(self) -> list[Rows]:
        """One zone for each way to pick, for each known plan, an objective in which to improve on it."""
        costs, plans = self._costs, self._plans[:MAX_PLANS]
        values = [costs @ plan.x + TOLERANCE * (np.abs(costs) @ np.abs(plan.x)) for plan in plans]
        zones = []
        for picks in product(*(plan.improvable for plan in plans)) if plans else ():
            upper = np.full(len(costs), np.inf)
            for value, pick in zip(values, picks, strict=True):
                upper[pick] = min(upper[pick], value[pick])
            zones.append(Rows.at_most(self._costs, upper))
        return zones

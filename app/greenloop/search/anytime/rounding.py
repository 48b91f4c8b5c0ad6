"""Makes whole what an LP on fixed sites leaves in parts: discount levels, trips and single partners."""

from dataclasses import replace

import numpy as np

from greenloop.model import mip
from greenloop.network.arrays import Bools, Floats
from greenloop.search.anytime.program import Program
from greenloop.search.goal import Goal
from greenloop.search.search import Search

ROUNDING_LOSS = 3e-3
"""If rounding loses more than this share, a MILP tries to do better."""
MILP_SHARE = 0.04
"""Of the time left."""
MOST_COLUMNS_TO_REASSIGN = 30_000


class Rounder:
    def __init__(self, search: Search, program: Program) -> None:
        self._search, self._model, self._program = search, search.model, program
        milp, of_sites = program.milp, search.model.layout.named("open", "opened")
        self.partners = search.model.layout.named("source", "destination")
        self._whole = milp.integer & ~of_sites
        self._continuous = ~milp.integer & ~of_sites & (milp.lower < milp.upper)
        is_affordable = len(of_sites) <= MOST_COLUMNS_TO_REASSIGN or not self.partners.any()
        self._can_improve = self._whole.any() and is_affordable

    def whole(self, relaxed: Floats, goal: Goal) -> Floats | None:
        """Rounding settles discounts and trips. Sites that the LP split need a MILP to pick their partner."""
        model, cost = self._model, goal.weights @ self._program.objectives
        rounded = model.settled(relaxed)
        x = rounded if model.holds(rounded) else self._by_milp(self._unsettled(rounded), rounded, goal)
        if x is None:
            return self._by_milp(self._whole, rounded, goal)
        if self._can_improve and cost @ (x - relaxed) > ROUNDING_LOSS * abs(cost @ relaxed):
            better = self._by_milp(self._whole, x, goal)
            if better is not None and cost @ better < cost @ x:
                return better
        return x

    def _unsettled(self, rounded: Floats) -> Bools:
        """All whole numbers but the partners of sites that already have just one."""
        rows = self._model.milp.rows
        in_broken_row = rows.matrix[np.flatnonzero(rows.violation(rounded) > 0.5)].sum(axis=0) > 0
        return self._whole & (in_broken_row | ~self.partners)

    def _by_milp(self, whole: Bools, x: Floats, goal: Goal) -> Floats | None:
        search = self._search
        small, part = self._program.restricted(whole | self._continuous, x)
        effort = replace(search.effort.share(MILP_SHARE), gap=ROUNDING_LOSS / 3)
        start = x[part.columns] if self._model.holds(x) else None
        cost = goal.weights @ small.objectives
        found = mip.solve(small.milp, cost, effort.within(5 * effort.until_impatient), start).x
        if found is None:
            return None
        caps = goal.rows(search.objectives)
        return search.polisher.polish(part.whole(found), goal.cost(search.objectives), caps, search.effort)

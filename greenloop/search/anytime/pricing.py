"""From a choice of sites to a checked plan."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from greenloop.model import highs
from greenloop.model.solver import Effort, Status
from greenloop.network.arrays import Bools, Floats
from greenloop.search.anytime.program import Program
from greenloop.search.anytime.relaxation import Relaxation
from greenloop.search.archive import Entry
from greenloop.search.goal import Goal
from greenloop.search.search import Search

MOST_COUPLED_ROWS = 15_000
"""A larger LP is far quicker with its periods apart, and a design that large has the slack for it."""
COUPLED_AT_THE_END = 3
"""Even so, stock and backlog stay in this many last periods, where the horizon makes them pay."""
TOLERANCE = 2e-4
ROUNDING_LOSS = 3e-3
"""If rounding loses more than this share, a MILP settles the whole numbers instead."""
MILP_SHARE = 0.04
"""Of the time left."""
_DISCOUNT_ROWS = ("level_min", "level_max", "one_level", "list_max")


class Pricer:
    def __init__(self, search: Search, program: Program) -> None:
        self._search, self._model, self.program = search, search.model, program
        layout = self._model.layout
        self._open = layout.places(layout.open)
        self._of_sites = layout.named("open", "opened")
        is_early = layout.periods() < self._model.network.periods - COUPLED_AT_THE_END
        self._coupling = layout.named("at_level", "reached") | (layout.named("stock", "short") & is_early)

    def plan(self, is_open: Bools, goal: Goal) -> Entry | None:
        """The best flows for these sites, by (site, period). None where they allow none, or time is up."""
        search, milp = self._search, self.program.milp
        sites = self._columns(is_open)
        free = ~self._of_sites & (milp.lower < milp.upper)
        share_open = sites[self.program.is_site].mean() if self.program.is_site.any() else 1
        x = None
        if self._model.network.periods > 1 and share_open * len(milp.rows) > MOST_COUPLED_ROWS:
            x = self._flows(self._at_list_prices, free & ~(self._coupling & (milp.lower == 0)), sites, goal)
        if x is None:
            x = self._flows(self.program, free, sites, goal)
        return None if x is None else search.entry(search.polisher.without_idle_sites(x, search.effort))

    def mixed(self, a: Entry, b: Entry) -> Entry | None:
        """Half of each plan's flows, on the sites of both. None where that breaks a rule."""
        x = self._settled(np.where(self.program.is_site, np.maximum(a.x, b.x), (a.x + b.x) / 2))
        return None if x is None else self._search.entry(x)

    def _columns(self, is_open: Bools) -> Floats:
        x, own = self.program.milp.lower.copy(), self.program.is_site[self._open] & (self._open >= 0)
        x[self._open[own]] = np.maximum(x[self._open[own]], is_open[own])
        return np.where(self._of_sites, self._model.settled(x), x)

    @cached_property
    def _at_list_prices(self) -> Program:
        layout, milp = self._model.layout, self.program.milp
        if not layout.named("reached").any():
            return self.program
        is_free = layout.rows_named(*_DISCOUNT_ROWS)
        rows = replace(
            milp.rows,
            lower=np.where(is_free, -np.inf, milp.rows.lower),
            upper=np.where(is_free, np.inf, milp.rows.upper),
        )
        upper = np.where(layout.named("at_list_price"), np.inf, milp.upper)
        return replace(self.program, milp=replace(milp, rows=rows, upper=upper))

    def _flows(self, program: Program, free: Bools, sites: Floats, goal: Goal) -> Floats | None:
        small, part = program.restricted(free, sites)
        relaxation = Relaxation(small, cuts=False)
        relaxation.aim(goal, self._search.effort)
        relaxed = relaxation.solve(tolerance=TOLERANCE, proving=False)
        if relaxed.status is not Status.OPTIMAL or relaxed.x is None:
            return None
        x, cost = self._settled(part.whole(relaxed.x)), goal.weights @ self.program.objectives
        loss = np.inf if x is None else cost @ x - relaxed.bound
        if len(relaxation.whole) and loss > ROUNDING_LOSS * abs(relaxed.bound):
            whole = self._whole_numbers(small, goal, None if x is None else x[part.columns])
            better = None if whole is None else self._polished(part.whole(whole), goal)
            if better is not None and (x is None or cost @ better < cost @ x):
                return better
        return x

    def _settled(self, x: Floats) -> Floats | None:
        """Rounding settles discounts and trips. It cannot settle a choice of one source."""
        x = self._model.settled(x)
        return x if self._model.holds(x) else None

    def _whole_numbers(self, small: Program, goal: Goal, start: Floats | None) -> Floats | None:
        effort: Effort = replace(self._search.effort.share(MILP_SHARE), gap=ROUNDING_LOSS / 3)
        milp = small.milp.with_rows(goal.rows(small.objectives))
        return highs.solve(
            milp, goal.weights @ small.objectives, effort.within(5 * effort.until_impatient), start
        ).x

    def _polished(self, x: Floats, goal: Goal) -> Floats | None:
        search = self._search
        return search.polisher.polish(
            x, goal.cost(search.objectives), goal.rows(search.objectives), search.effort
        )

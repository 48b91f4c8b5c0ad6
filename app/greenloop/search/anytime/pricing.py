"""From a choice of sites to a checked plan."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from greenloop.model.solver import Effort, Status
from greenloop.network.arrays import Bools, Floats
from greenloop.search.anytime.program import Program
from greenloop.search.anytime.relaxation import Relaxation
from greenloop.search.anytime.rounding import Rounder
from greenloop.search.archive import Entry
from greenloop.search.goal import Goal
from greenloop.search.search import Search

MOST_COUPLED_ROWS = 15_000
"""A larger LP is far quicker with its periods apart, and a design that large has the slack for it."""
COUPLED_AT_THE_END = 3
"""Even so, stock and backlog stay in this many last periods, where the horizon makes them pay."""
TOLERANCE = 2e-4
_DISCOUNT_ROWS = ("level_min", "level_max", "one_level", "list_max")
_SOURCING_ROWS = [
    row.format(end)
    for row in ("one_{}", "from_{}", "all_from_{}", "{}_is_open")
    for end in ("source", "destination")
]


class Pricer:
    def __init__(self, search: Search, program: Program, most_coupled_rows: int = MOST_COUPLED_ROWS) -> None:
        self._most_coupled_rows = most_coupled_rows
        self._search, self._model, self._program = search, search.model, program
        layout = self._model.layout
        self._open = layout.places(layout.open)
        self._of_sites = layout.named("open", "opened")
        self._rounder = Rounder(search, program)
        self.splitting = program.without(layout.rows_named(*_SOURCING_ROWS), self._rounder.partners)
        """The program in which every site may have many partners, which is a far smaller LP."""
        is_early = layout.periods() < self._model.network.periods - COUPLED_AT_THE_END
        self._coupling = layout.named("stock", "short") & is_early & (program.milp.lower == 0)

    def plan(self, is_open: Bools, goal: Goal) -> Entry | None:
        """The best flows for these sites, by (site, period). None where they allow none, or time is up."""
        search, relaxed = self._search, self.relaxed(is_open, goal)
        x = None if relaxed is None else self._rounder.whole(relaxed, goal)
        return None if x is None else search.entry(search.polisher.without_idle_sites(x, search.effort))

    def relaxed(self, is_open: Bools, goal: Goal) -> Floats | None:
        """The same, with discounts, trips and single partners still in parts."""
        milp, sites = self._program.milp, self.columns(is_open)
        share_open = sites[self._program.is_site].mean() if self._program.is_site.any() else 1
        relaxed = None
        if self._model.network.periods > 1 and share_open * len(milp.rows) > self._most_coupled_rows:
            relaxed = self._flows(self._at_list_prices, ~self._coupling, sites, goal)
        if relaxed is None:
            relaxed = self._flows(self.splitting, np.ones_like(self._coupling), sites, goal)
        return relaxed

    def mixed(self, a: Entry, b: Entry) -> Entry | None:
        """Half of each plan's flows, on the sites of both. None where that breaks a rule."""
        x = self._model.settled(np.where(self._program.is_site, np.maximum(a.x, b.x), (a.x + b.x) / 2))
        return self._search.entry(x) if self._model.holds(x) else None

    def columns(self, is_open: Bools) -> Floats:
        """The model's columns for these sites, with all else at its least."""
        x = self._program.opening(self._open, is_open)
        return np.where(self._of_sites, self._model.settled(x), x)

    @cached_property
    def _at_list_prices(self) -> Program:
        layout = self._model.layout
        program = self.splitting.without(
            layout.rows_named(*_DISCOUNT_ROWS), layout.named("at_level", "reached")
        )
        upper = np.where(layout.named("at_list_price"), np.inf, program.milp.upper)
        return replace(program, milp=replace(program.milp, upper=upper))

    def _flows(self, program: Program, free: Bools, sites: Floats, goal: Goal) -> Floats | None:
        return flows(program, free & ~self._of_sites, sites, goal, self._search.effort, TOLERANCE)


def flows(
    program: Program, free: Bools, sites: Floats, goal: Goal, effort: Effort, tolerance: float
) -> Floats | None:
    """The LP's best values for the free columns, with the others as in `sites`."""
    small, part = program.restricted(free & (program.milp.lower < program.milp.upper), sites)
    relaxation = Relaxation(small, cuts=False)
    relaxation.aim(goal, effort)
    relaxed = relaxation.solve(tolerance=tolerance, proving=False)
    return part.whole(relaxed.x) if relaxed.status is Status.OPTIMAL and relaxed.x is not None else None

"""From a choice of sites to a checked plan."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from greenloop.model.families import Trait
from greenloop.network.arrays import Bools, Floats
from greenloop.search.core import Entry, Search
from greenloop.search.evaluation.rounding import RoundAndRepair
from greenloop.search.lp import FixedDesignLp, Program


class DesignEvaluator:
    """Finds the best flows for a choice of sites, and makes a checked plan of them."""

    def __init__(self, search: Search, program: Program, max_rows: int | None = None) -> None:
        """Past `max_rows`, a design's LP is first tried without stock and backlog between periods."""
        self._search, self._model, self._program = search, search.model, program
        self._params, layout = search.params.evaluation, search.model.layout
        self._max_coupled_rows = self._params.max_coupled_rows if max_rows is None else max_rows
        self._open, self._of_sites = layout.places(layout.open), layout.variables(Trait.SITES)
        self._rounding = RoundAndRepair(search, program, by_milp=True)
        self.multi_sourcing = program.without_trait(layout, Trait.PARTNERS)
        """The program in which every site may have many partners, which is a far smaller LP."""
        is_early = layout.periods() < self._model.network.periods - self._params.coupled_at_the_end
        self._coupling = layout.variables(Trait.CARRY_OVER) & is_early & (program.milp.lower == 0)

    def plan(self, is_open: Bools, weights: Floats) -> Entry | None:
        """The best plan found for these sites, by (site, period). None if they allow none, or time is up."""
        relaxed = self.relaxed(is_open, weights)
        return None if relaxed is None else self._rounding.plan(relaxed, weights)

    def relaxed(self, is_open: Bools, weights: Floats) -> Floats | None:
        """The best flows for these sites, with discounts, trips and single partners still fractional."""
        milp, sites, relaxed = self._program.milp, self.columns(is_open), None
        share_open = sites[self._program.is_site].mean() if self._program.is_site.any() else 1
        if self._model.network.periods > 1 and share_open * len(milp.rows) > self._max_coupled_rows:
            relaxed = self._flows(self._at_list_prices, sites, self._of_sites | self._coupling, weights)
        if relaxed is None:
            relaxed = self._flows(self.multi_sourcing, sites, self._of_sites, weights)
        return relaxed

    def mixed(self, a: Entry, b: Entry) -> Entry | None:
        """Half of each plan's flows, on the sites of both. None where that breaks a rule."""
        x = self._model.completed(np.where(self._program.is_site, np.maximum(a.x, b.x), (a.x + b.x) / 2))
        return self._search.entry(x) if self._model.is_feasible(x) else None

    def columns(self, is_open: Bools) -> Floats:
        """The model's columns for these sites, with all else at its least."""
        x = self._program.opening(self._open, is_open)
        return np.where(self._of_sites, self._model.completed(x), x)

    @cached_property
    def _at_list_prices(self) -> Program:
        layout = self._model.layout
        program = self.multi_sourcing.without_trait(layout, Trait.DISCOUNTS)
        upper = np.where(layout.variables("at_list_price"), np.inf, program.milp.upper)
        return replace(program, milp=replace(program.milp, upper=upper))

    def _flows(self, program: Program, sites: Floats, fixed: Bools, weights: Floats) -> Floats | None:
        return best_flows(self._search, program, sites, fixed, weights, self._params.tolerance)


def best_flows(
    search: Search, program: Program, x: Floats, fixed: Bools, weights: Floats, tolerance: float
) -> Floats | None:
    """The solution of a program's LP, within a relative tolerance, with the `fixed` columns as in `x`."""
    lp = FixedDesignLp(program.milp, x, fixed, program.linking_vars, search.limits)
    cost, params = weights @ program.objectives, search.params.columns
    return lp.solution if lp.minimise_lazily(cost, program.flow_nodes, tolerance, params) else None

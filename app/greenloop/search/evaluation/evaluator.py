"""From a choice of sites to a checked plan."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from greenloop.model.families import Trait
from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.search.aggregation.periods import Aggregation, averaged
from greenloop.search.core import Entry, Search, once
from greenloop.search.core.scalarisation import Subproblem
from greenloop.search.evaluation.partners import Partners
from greenloop.search.evaluation.rounding import RoundAndRepair
from greenloop.search.evaluation.sifting import Sifting, customer_nodes
from greenloop.search.lp import FixedDesignLp, Program, Reduction
from greenloop.search.lp.feasibility import CapacityCheck


class DesignEvaluator:
    """Finds the best flows for a choice of sites, and makes a checked plan of them."""

    def __init__(self, search: Search, reduction: Reduction, max_rows: int | None = None) -> None:
        """Past `max_rows`, a design's LP is first tried without stock and backlog between periods."""
        self._search, self._model, self._reduction = search, search.model, reduction
        self._params, layout = search.params.evaluation, reduction.layout
        self._max_coupled_rows = self._params.max_coupled_rows if max_rows is None else max_rows
        self._open, self._of_sites = layout.places(layout.open), layout.variables(Trait.SITES)
        self.relaxation = reduction.without(Trait.PARTNERS)
        """The relaxation in which every site may have many partners, which is a far smaller LP."""
        self._rounding = RoundAndRepair(search, self.relaxation, exact=reduction.program)
        self._is_choice = reduction.replaces_flows & layout.variables(Trait.PARTNERS)
        self._capacity = once(lambda: CapacityCheck(self.relaxation.program, search.params))
        self._needs_stock = False
        """Whether even all sites together need discounts or early stock, so that no design does without."""
        is_early = layout.periods() < self._model.network.periods - self._params.coupled_at_the_end
        self._coupling = layout.variables(Trait.CARRY_OVER) & is_early & (reduction.program.milp.lower == 0)

    def plan(self, is_open: Bools, weights: Floats, *, in_haste: bool = False) -> Entry | None:
        """The best plan found for these sites, by (site, period). None if they allow none, or time is up.

        `in_haste`, the first feasible flows and their first feasible rounding will do.
        """
        lp, is_restricted = self._solved(is_open, weights, np.inf if in_haste else self._params.tolerance)
        if lp is None:
            return None
        return self._rounding.plan(lp.solution, weights, None if is_restricted else lp, in_haste=in_haste)

    def relaxed(self, is_open: Bools, weights: Floats) -> Floats | None:
        """The best flows for these sites, with discounts, trips and single partners still fractional."""
        lp, _ = self._solved(is_open, weights, self._params.tolerance)
        return None if lp is None else lp.solution

    def mixed(self, a: Entry, b: Entry) -> Entry | None:
        """Half of each plan's flows, on the sites of both. None where that breaks a rule."""
        is_site = self._model.layout.variables("open")
        return self._search.entry_if_feasible(np.where(is_site, np.maximum(a.x, b.x), (a.x + b.x) / 2))

    def shifted(self, entry: Entry, subproblem: Subproblem) -> Entry | None:
        """A subproblem's best plan among those with all integers as in `entry`."""
        search, reduction, program = self._search, self._reduction, self._reduction.program
        x, caps = entry.x[reduction.columns], subproblem.rows(program.objectives)
        lp = FixedDesignLp(program.milp, x, program.milp.integer, program.linking_vars, search.limits, caps)
        lp.generate_columns(program.flow_nodes, self._params.tolerance / 100, search.params.columns)
        if not lp.minimise(subproblem.weights @ program.objectives):
            return None
        return search.entry_if_feasible(reduction.expanded(lp.solution))

    def columns(self, is_open: Bools) -> Floats:
        """The program's columns for these sites, with all else at its least."""
        reduction = self._reduction
        x = reduction.program.opening(self._open, is_open)
        return np.where(self._of_sites, self._model.completed(reduction.expanded(x))[reduction.columns], x)

    def _solved(self, is_open: Bools, weights: Floats, tolerance: float) -> tuple[FixedDesignLp | None, bool]:
        """A design's solved LP, and whether it had to do without discounts and early stock."""
        sites = self.columns(is_open)
        if (
            self._customers is not None
            and not is_open.all()
            and self._capacity().rules_out_design(sites, self._search.limits)
        ):
            return None, False
        if (chosen := self._with_partners(sites, weights)) is not None:
            found = self._flows(chosen, self._of_sites | self._is_choice, weights, tolerance)
            if found[0]:
                return found
        return self._flows(sites, self._of_sites, weights, tolerance)

    def _flows(
        self, x: Floats, fixed: Bools, weights: Floats, tolerance: float
    ) -> tuple[FixedDesignLp | None, bool]:
        search, program = self._search, self.relaxation.program
        share_open = x[program.is_site].mean() if program.is_site.any() else 1
        rows = share_open * len(program.milp.rows)
        is_large = self._model.network.periods > 1 and rows > self._max_coupled_rows
        variants = (
            [(self._at_list_prices, fixed | self._coupling)] if is_large and not self._needs_stock else []
        )
        for own, held in (*variants, (program, fixed)):
            is_restricted = held is not fixed
            lp = self._sifted(own, x, held, weights, tolerance)
            if lp is None and (self._customers is None or not is_restricted):
                lp = best_flows(search, own, x, held, weights, tolerance)
            if lp is not None:
                self._needs_stock |= bool(variants) and not is_restricted and share_open == 1
                return lp, is_restricted
        return None, False

    def _sifted(
        self, program: Program, x: Floats, fixed: Bools, weights: Floats, tolerance: float
    ) -> FixedDesignLp | None:
        if self._customers is None:
            return None
        sifting = Sifting(self._search, program, self._customers, x, fixed)
        return sifting.solved(weights @ program.objectives, tolerance)

    @cached_property
    def _customers(self) -> Ints | None:
        """The result of `customer_nodes`, if they are many enough to sift and none needs one partner."""
        layout = self.relaxation.layout
        is_few = layout.variables("deliver", "collect").sum() < self._params.min_customers_to_sift
        return None if is_few or layout.variables(Trait.PARTNERS).any() else customer_nodes(self.relaxation)

    def _with_partners(self, sites: Floats, weights: Floats) -> Floats | None:
        """The sites' columns, with partners chosen on one average period, whose LP is far smaller."""
        if self._model.network.periods == 1 or not self._is_choice.any():
            return None
        program, group = self._average.program, self._average.group
        x = program.milp.lower.copy()
        x[group[self._of_sites & (sites > 0.5)]] = 1
        lp = best_flows(self._search, program, x, program.is_site, weights, self._params.tolerance)
        if lp is None or not self._choices.among(lp.part.columns).assign(lp):
            return None
        return np.where(self._is_choice, np.rint(lp.solution[group]), sites)

    @cached_property
    def _average(self) -> Aggregation:
        return averaged(self.relaxation.layout, self.relaxation.program, np.arange(1))

    @cached_property
    def _choices(self) -> Partners:
        """The binaries that stand for flows, as columns of the average period."""
        choices = np.flatnonzero(self._is_choice)
        own = Partners.of(self._model, self.relaxation).among(choices)
        return replace(own, columns=self._average.group[choices[own.columns]])

    @cached_property
    def _at_list_prices(self) -> Program:
        program = self.relaxation.without(Trait.DISCOUNTS).program
        upper = np.where(self.relaxation.layout.variables("at_list_price"), np.inf, program.milp.upper)
        return replace(program, milp=replace(program.milp, upper=upper))


def best_flows(
    search: Search, program: Program, x: Floats, fixed: Bools, weights: Floats, tolerance: float
) -> FixedDesignLp | None:
    """A program's LP with the `fixed` columns as in `x`, solved to a relative tolerance, or else None."""
    lp = FixedDesignLp(program.milp, x, fixed, program.linking_vars, search.limits)
    lp.generate_columns(program.flow_nodes, tolerance, search.params.columns)
    return lp if lp.minimise(weights @ program.objectives) else None

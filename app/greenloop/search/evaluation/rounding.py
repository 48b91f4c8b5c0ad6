"""Round and repair: from an LP's solution on fixed sites to integer discounts, trips and partners."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from greenloop.model.algebra import ONE, Rows
from greenloop.model.backends import mip
from greenloop.model.families import Trait
from greenloop.network.arrays import Bools, Floats
from greenloop.search.core import Entry, Search
from greenloop.search.evaluation.partners import Partners
from greenloop.search.evaluation.polish import Polisher
from greenloop.search.lp import FRACTIONAL, FixedDesignLp, Program


class RoundAndRepair:
    """Rounds first. Where that fails or loses much, it repairs by diving, or with `by_milp` by a MILP.

    Diving does not depend on the clock, so a seed repeats its plans.
    """

    def __init__(
        self,
        search: Search,
        program: Program,
        rules: Rows | None = None,
        fixed: Bools | bool = False,
        *,
        by_milp: bool = False,
    ) -> None:
        """Repairs work on `program`, and move no site or `fixed` column. `rules` replace the model's rows."""
        self._search, self._model, self._program, self._rules = search, search.model, program, rules
        self._params, self._by_milp, self._polisher = search.params.evaluation, by_milp, Polisher(search)
        self._fixed = self._model.layout.variables(Trait.SITES) | fixed
        self._is_partner = self._model.layout.variables(Trait.PARTNERS)

    def plan(self, relaxed: Floats, weights: Floats) -> Entry | None:
        """The checked plan of `integer`, without its idle sites."""
        x = self.integer(relaxed, weights)
        return None if x is None else self._search.entry(self._polisher.without_idle_sites(x))

    def integer(self, relaxed: Floats, weights: Floats, rows: Rows | None = None) -> Floats | None:
        """The best integer solution found near `relaxed`. Diving also keeps to `rows`."""
        cost, found = weights @ self._program.objectives, self._rounded(relaxed)
        if self._by_milp and not found:
            found = self._solved(self._broken(relaxed), relaxed, cost)
        loss = self._params.loss_for_milp if self._by_milp else self._params.loss_for_diving
        is_close = any(cost @ (x - relaxed) <= loss * abs(cost @ relaxed) for x in found)
        is_large = len(relaxed) > self._params.max_columns_to_improve
        if not found or not (is_close or (is_large and (self._is_partner.any() or not self._by_milp))):
            start = found[0] if found else relaxed
            if self._by_milp:
                found += self._solved(~self._fixed, start, cost)
            else:
                found += self._dived(relaxed, cost, rows)
        return min(found, key=lambda x: cost @ x, default=None)

    def _rounded(self, relaxed: Floats) -> list[Floats]:
        """Trips go up, and each purchase pays the price that it has reached. Empty if that breaks a rule."""
        x = self._model.completed(relaxed)
        return [x] if self._model.is_feasible(x, self._rules) else []

    def _broken(self, relaxed: Floats) -> Bools:
        """All columns that may change, but for the partners of sites that already have just one."""
        rows, x = self._model.milp.rows, self._model.completed(relaxed)
        in_broken_row = rows.matrix[np.flatnonzero(rows.violation(x) > 0.5)].sum(axis=0) > 0
        return ~self._fixed & (in_broken_row | ~self._is_partner)

    def _solved(self, free: Bools, near: Floats, cost: Floats) -> list[Floats]:
        model, limits = self._model, self._search.limits.share(self._params.milp_share)
        x = model.completed(near)
        free, with_constant = (
            free & model.at_open_sites(x) & (model.milp.lower < model.milp.upper),
            cost.copy(),
        )
        with_constant[ONE], free[ONE] = cost @ (x * ~free), True  # The gap is a share of the whole cost.
        limits = replace(limits.within(5 * limits.until_soft_deadline), gap=self._params.loss_for_milp / 3)
        found = mip.solve_part(model.milp, free, x, with_constant, limits, from_x=model.is_feasible(x))
        polished = None if found is None else self._polisher.polish(found, cost)
        return [] if polished is None else [polished]

    def _dived(self, relaxed: Floats, cost: Floats, rows: Rows | None) -> list[Floats]:
        """Give each split site one partner, then fix fractions in steps. Returns each step's rounding."""
        model, x = self._model, self._model.completed(relaxed)
        lp = FixedDesignLp(self._program.milp, x, self._fixed, model.linking_vars, self._search.limits, rows)
        if not (lp.minimise(cost) and self._partners.among(lp.part.columns).assign(lp)):
            return []
        found = self._rounded(lp.solution)
        for _ in range(self._params.max_dive_rounds):
            if not _fix_some(lp, self._params.dive_steps):
                break
            found += self._rounded(lp.solution)
        return found

    @cached_property
    def _partners(self) -> Partners:
        return Partners.of(self._model)


def _fix_some(lp: FixedDesignLp, steps: int) -> bool:
    """Fix the fractions that are nearest to integers, or one at its better side. False if none can be."""
    integer = np.flatnonzero(lp.milp.integer)
    off = np.abs(lp.x[integer] - np.rint(lp.x[integer]))
    fractions = integer[np.argsort(off, kind="stable")][(off <= FRACTIONAL).sum() :]
    batch = fractions[: max(1, len(fractions) // steps)]
    value = lp.x[batch]
    if len(batch) > 1 and (lp.fix(batch, np.rint(value)) or lp.fix(batch, np.ceil(value))):
        return True
    return bool(len(batch)) and lp.fix_at_best(batch[0], [np.floor(value[0]), np.ceil(value[0])])

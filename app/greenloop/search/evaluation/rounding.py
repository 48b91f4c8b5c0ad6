"""Round and repair: from an LP's solution on fixed sites to a plan whose other decisions are integer too.

Each family rounds its own variables, in `Model.completed`. Diving needs to know only which columns are
integer, and their periods.
"""

import time
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from greenloop.model.algebra import Rows
from greenloop.model.backends import mip
from greenloop.model.families import Trait
from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.search.core import Entry, Search
from greenloop.search.evaluation.partners import Partners
from greenloop.search.evaluation.polish import Polisher
from greenloop.search.lp import FRACTIONAL, FixedDesignLp, Program, Reduction


class RoundAndRepair:
    """Rounds first. Where that fails or loses much it dives, and where that fails too a MILP may step in.

    Diving does not depend on the clock, so a seed repeats its plans.
    """

    def __init__(
        self,
        search: Search,
        relaxation: Reduction,
        rules: Rows | None = None,
        fixed: Bools | bool = False,
        exact: Program | None = None,
    ) -> None:
        """No site or `fixed` column moves. `rules` replace the model's rows. The MILP is on `exact`."""
        self._search, self._model, self._relaxation = search, search.model, relaxation
        self._rules, self._exact = rules, exact
        self._params, self._polisher = search.params.evaluation, Polisher(search)
        self._fixed = relaxation.layout.variables(Trait.SITES) | fixed

    def plan(
        self, relaxed: Floats, weights: Floats, lp: FixedDesignLp | None = None, *, in_haste: bool = False
    ) -> Entry | None:
        """The checked plan of `integer`, without its idle sites."""
        x = self.integer(relaxed, weights, lp=lp, in_haste=in_haste)
        return None if x is None else self._search.entry(self._polisher.without_idle_sites(x))

    def integer(
        self,
        relaxed: Floats,
        weights: Floats,
        rows: Rows | None = None,
        lp: FixedDesignLp | None = None,
        *,
        in_haste: bool = False,
    ) -> Floats | None:
        """The best solution of the model found near `relaxed`, or `in_haste` the first.

        Diving keeps to `rows` too, and goes on in `lp` if that is the LP which gave `relaxed`.
        """
        cost, columns = weights @ self._relaxation.program.objectives, self._relaxation.columns
        enough = np.inf if in_haste else cost @ relaxed + self._params.loss_for_diving * abs(cost @ relaxed)
        best, value, started = None, np.inf, time.monotonic()
        for near in self._candidates(relaxed, cost, rows, lp):
            x = self._model.completed(self._relaxation.expanded(near))
            if cost @ x[columns] < value and self._model.is_feasible(x, self._rules):
                best, value = x, float(cost @ x[columns])
                if value <= enough:
                    break
        return self._by_milp(relaxed, weights, time.monotonic() - started) if best is None else best

    def _candidates(
        self, relaxed: Floats, cost: Floats, rows: Rows | None, lp: FixedDesignLp | None
    ) -> Iterator[Floats]:
        """Solutions to round: the LP's, that with one partner for each site, and the end of a dive."""
        yield relaxed
        if lp is None:
            program = self._relaxation.program
            lp = FixedDesignLp(
                program.milp, relaxed, self._fixed, program.linking_vars, self._search.limits, rows
            )
            if len(lp.x) > self._params.max_columns_to_dive and not len(self._partners.columns):
                return
            if not lp.minimise(cost):
                return
        partners = self._partners.among(lp.part.columns)
        if len(partners.columns):
            if not partners.assign(lp):
                return
            yield lp.solution
        integer = np.flatnonzero(lp.milp.integer)
        period = self._relaxation.layout.periods()[lp.part.columns[integer]]
        block = period * self._params.dive_blocks // (period.max(initial=0) + 1)
        for each in np.unique(block):
            _round_up(lp, integer[block == each], self._params.dive_steps)
        yield lp.solution

    def _by_milp(self, relaxed: Floats, weights: Floats, dive_seconds: float) -> Floats | None:
        if (program := self._exact) is None or not self._search.limits.remaining:
            return None
        milp, cost = program.milp, weights @ program.objectives
        free = ~self._fixed & (relaxed > 0.5)[program.linking_vars].all(axis=0) & (milp.lower < milp.upper)
        seconds = self._params.milp_share * self._search.limits.remaining
        if self._search.has_plan:
            seconds = min(seconds, max(self._params.milp_patience * dive_seconds, self._search.step_seconds))
        limits = replace(self._search.limits.share(0).within(seconds), gap=1)
        found = mip.solve_part(milp, free, np.where(self._fixed, relaxed, milp.lower), cost, limits)
        if found is None:
            return None
        return self._polisher.polish(self._relaxation.expanded(found), weights @ self._search.objectives)

    @cached_property
    def _partners(self) -> Partners:
        return Partners.of(self._model, self._relaxation)


def _round_up(lp: FixedDesignLp, columns: Ints, steps: int) -> None:
    """Makes columns integer in a few steps, the largest fractions first, and fixes them.

    A trip or a level that is rounded up is paid for, so the LP then fills it and the small fractions vanish.
    """
    for left in range(steps, 0, -1):
        fraction = (lp.x[columns] + FRACTIONAL) % 1
        order = np.argsort(-fraction, kind="stable")[: (fraction > 2 * FRACTIONAL).sum()]
        if not len(order):
            break
        count = max(-(-len(order) // left), int((fraction > 0.8).sum()))
        batch = columns[order[:count]]
        up, down = np.ceil(lp.x[batch]), np.floor(lp.x[batch])
        if len(order) == 1:
            lp.fix_at_best(batch, [up, down])
        elif not lp.fix(batch, up):
            lp.fix(batch, down)
    values = np.ceil(lp.x[columns] - FRACTIONAL)
    if (values - lp.x[columns]).max() > FRACTIONAL:
        lp.fix(columns, values)
    else:
        lp.lp.bound_columns(columns, values, values)

"""From a solver's answer to a clean one: integers fixed, flows solved again, ties broken."""

import numpy as np

from greenloop.model.algebra import Rows
from greenloop.model.backends import mip
from greenloop.model.families import Trait
from greenloop.network.arrays import Floats
from greenloop.search.core import Search
from greenloop.search.lp import FixedDesignLp
from greenloop.search.points import no_worse, noise


class Polisher:
    """Cleans up a solver's solution: it fixes the integers, solves the flows again and breaks ties."""

    def __init__(self, search: Search) -> None:
        self._search, self._model = search, search.model
        model, names = search.model, search.problem.objectives
        money = [] if {"cost", "profit"} & set(names) else ["cost"]
        self._guarded = np.array([model.objectives[name] / model.unit_of(name) for name in (*names, *money)])
        ties = [model.objectives[name] for name in (*money, *([] if "emissions" in names else ["emissions"]))]
        self._ties = [*ties, model.layout.variables(Trait.OPTIONAL).astype(float)]
        self._open = model.layout.variables("open")
        self._of_sites = model.layout.variables(Trait.SITES)
        self._goods = model.layout.variables(Trait.ACTIVITY)

    def polish(self, x: Floats, cost: Floats, caps: Rows | None = None) -> Floats | None:
        """The best flows for the integers of `x`. None where they allow none, or time is up."""
        design = FixedDesignLp.of_solution(self._model, x, self._search.limits, caps)
        if not design.minimise(cost, precisely=True):
            return None
        found = [design.x]
        for tie in (*self._search.objectives, *self._ties):
            if tie[design.part.columns].any():
                design.lp.fix_optimal_face()
                if not design.minimise(tie, precisely=True):
                    break
                found.append(design.x)
        # Each tie that is broken adds rounding errors, so the last solution may not hold.
        completed = (self._model.completed(design.part.expanded(each)) for each in reversed(found))
        clean = next(filter(self._model.is_feasible, completed), None)
        return None if clean is None else self.without_idle_sites(clean)

    def without_idle_sites(self, x: Floats) -> Floats:
        """Close what is open for nothing, where the rules allow it and no objective suffers."""
        model = self._model
        busy = np.zeros(len(x), dtype=bool)
        busy[model.linking_vars[:, self._goods & (x > 0)]] = True
        if not (self._open & (x > 0) & ~busy).any():
            return x
        values = self._guarded @ x
        as_good = Rows.at_most(self._guarded, values + noise(values) / 10)
        # A site that was left open for want of a bound can close here, since its activity is now known.
        is_open = np.flatnonzero(self._open)
        sites = model.milp.bounded(is_open, busy[is_open].astype(float), x[is_open])
        part = sites.with_rows(as_good).part(self._of_sites, x).without_constant_rows()
        fewest = mip.solve(part.milp, self._open[part.columns].astype(float), self._search.limits.within(5)).x
        lean = x if fewest is None else model.completed(part.expanded(fewest))
        return lean if no_worse(self._guarded @ lean, values) else x

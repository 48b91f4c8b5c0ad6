"""From a solver's answer to a clean one: whole numbers fixed, flows solved again, ties broken."""

import numpy as np
from scipy.sparse import csr_array

from greenloop.model import mip
from greenloop.model.lp import Lp
from greenloop.model.milp import Rows
from greenloop.model.model import Model
from greenloop.model.solver import Effort
from greenloop.network.arrays import Floats
from greenloop.search.points import no_worse, noise

GOODS = ("flow", "supply", "run", "stock")
ACTIVITY = (*GOODS, "deliver", "collect")


class Polisher:
    def __init__(self, model: Model, objectives: list[str]) -> None:
        self._model = model
        self._asked = np.array([model.objectives[name] for name in objectives])
        money = [] if {"cost", "profit"} & set(objectives) else ["cost"]
        self._guarded = np.array(
            [model.objectives[name] / model.unit_of(name) for name in (*objectives, *money)]
        )
        ties = [*money, *([] if "emissions" in objectives else ["emissions"])]
        self._ties = [*(model.objectives[name] for name in ties), model.layout.named(*GOODS).astype(float)]
        self._open = model.layout.named("open")
        self._of_sites = model.layout.named("open", "opened")
        self._goods = model.layout.named(*ACTIVITY)

    def polish(self, x: Floats, cost: Floats, caps: Rows, effort: Effort) -> Floats | None:
        """The best flows for the whole numbers of `x`. None where they allow none, or time is up."""
        design = self._model.design(x)
        lp = Lp(design.milp.with_rows(caps.on(design.columns, design.settled)), effort)
        best = lp.minimise(cost[design.columns]).x
        if best is None:
            return None
        found = [best]
        for tie in (*self._asked, *self._ties):
            if tie[design.columns].any():
                lp.keep_optimal()
                if (better := lp.minimise(tie[design.columns]).x) is None:
                    break
                found.append(better)
        # Each tie that is broken adds rounding errors, so the last solution may not hold.
        settled = (self._model.settled(design.whole(each)) for each in reversed(found))
        clean = next(filter(self._model.holds, settled), None)
        return None if clean is None else self.without_idle_sites(clean, effort)

    def without_idle_sites(self, x: Floats, effort: Effort) -> Floats:
        """Close what is open for nothing, where the rules allow it and no objective suffers."""
        model = self._model
        busy = np.zeros(len(x), dtype=bool)
        busy[model.gates[:, self._goods & (x > 0)]] = True
        if not (self._open & (x > 0) & ~busy).any():
            return x
        values = self._guarded @ x
        as_good = Rows(csr_array(self._guarded), np.full(len(values), -np.inf), values + noise(values) / 10)
        # A site that was left open for want of a bound can close here, since its activity is now known.
        is_open = np.flatnonzero(self._open)
        sites = model.milp.bounded(is_open, busy[is_open].astype(float), x[is_open])
        part = sites.with_rows(as_good).part(self._of_sites, x).without_constant_rows()
        fewest = mip.solve(part.milp, self._open[part.columns].astype(float), effort.within(5)).x
        lean = x if fewest is None else model.settled(part.whole(fewest))
        return lean if no_worse(self._guarded @ lean, values) else x

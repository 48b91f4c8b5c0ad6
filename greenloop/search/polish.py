"""From a solver's answer to a clean one: whole numbers fixed, flows solved again, ties broken."""

import numpy as np
from scipy.sparse import csr_array

from greenloop.model import highs
from greenloop.model.milp import Rows
from greenloop.model.model import Model
from greenloop.model.solver import Effort
from greenloop.network.arrays import Floats
from greenloop.search.points import noise

GOODS = ("flow", "supply", "run", "stock")
ACTIVITY = (*GOODS, "deliver", "collect")


class Polisher:
    def __init__(self, model: Model, objectives: list[str]) -> None:
        self._model = model
        self._asked = np.array([model.objectives[name] for name in objectives])
        money = [] if {"cost", "profit"} & set(objectives) else ["cost"]
        self._guarded = np.array([model.objectives[name] for name in (*objectives, *money)])
        ties = [*money, *([] if "emissions" in objectives else ["emissions"])]
        self._ties = [*(model.objectives[name] for name in ties), model.layout.named(*GOODS).astype(float)]
        self._open = model.layout.named("open")
        self._of_sites = model.layout.named("open", "opened")
        self._goods = model.layout.named(*ACTIVITY)

    def polish(self, x: Floats, cost: Floats, caps: Rows, effort: Effort) -> Floats | None:
        """The best flows for the whole numbers of `x`. None where they allow none, or time is up."""
        design = self._model.design(x)
        lp = highs.Lp(design.milp.with_rows(caps.on(design.columns, design.settled)), effort)
        best = lp.minimise(cost[design.columns]).x
        if best is None:
            return None
        for tie in (*self._asked, *self._ties):
            if tie[design.columns].any():
                lp.keep_optimal()
                better = lp.minimise(tie[design.columns]).x
                if better is None:
                    break
                best = better
        return self.without_idle_sites(self._model.settled(design.whole(best)), effort)

    def without_idle_sites(self, x: Floats, effort: Effort) -> Floats:
        """Close what is open for nothing, where the rules allow it and no objective suffers."""
        model = self._model
        busy = np.zeros(len(x), dtype=bool)
        busy[model.gates[:, self._goods & (x > 0)]] = True
        if not (self._open & (x > 0) & ~busy).any():
            return x
        values = self._guarded @ x
        no_worse = Rows(csr_array(self._guarded), np.full(len(values), -np.inf), values + noise(values) / 10)
        # A site that was left open for want of a bound can close here, since its activity is now known.
        is_open = np.flatnonzero(self._open)
        sites = model.milp.bounded(is_open, busy[is_open].astype(float), x[is_open])
        part = sites.with_rows(no_worse).part(self._of_sites, x).without_constant_rows()
        fewest = highs.solve(part.milp, self._open[part.columns].astype(float), effort.within(5)).x
        return x if fewest is None else model.settled(part.whole(fewest))

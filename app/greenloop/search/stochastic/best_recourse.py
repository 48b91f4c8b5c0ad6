"""The best recourse for a design in one scenario.

An objective at risk does not see the scenarios outside its tail, nor a mean those of probability 0. So a
solver leaves any feasible flows there, and each scenario is planned once more with the sites fixed.
"""

from dataclasses import replace

import numpy as np

from greenloop.model.algebra import Rows
from greenloop.model.backends import SolveLimits, mip
from greenloop.model.model import Model
from greenloop.model.stochastic.scenario_models import first_stage
from greenloop.network.arrays import Floats
from greenloop.search.core import Search
from greenloop.search.evaluation.polish import Polisher
from greenloop.search.points import no_worse
from greenloop.search.problem import Problem


class _KeepingSites(Polisher):
    def without_idle_sites(self, x: Floats) -> Floats:
        """A site that is idle in this scenario may be busy in another."""
        return x


class BestRecourse:
    """Improves solutions of one scenario's model, in the objectives that underlie those of a job."""

    def __init__(self, problem: Problem, model: Model, limits: SolveLimits) -> None:
        assert problem.scenarios is not None
        underlying = problem.scenarios.underlying(problem.objectives)
        alone = replace(problem, network=model.network, objectives=underlying, scenarios=None)
        search = Search(alone, limits, 1, lambda _: None, model)
        self._model, self._costs, self._limits = model, search.objectives, limits
        self._units = search.units
        self._polisher, self._is_free = _KeepingSites(search), ~first_stage(model)

    def improved(self, x: Floats) -> Floats:
        """A solution with the sites of `x` that is no worse in any objective, and best in each in turn."""
        for index, cost in enumerate(self._costs):
            others = np.delete(self._costs, index, axis=0)
            caps = Rows.at_most(others, others @ x)
            better = self._polisher.polish(self._with_best_integers(x, cost, caps), cost, caps)
            if better is not None and no_worse(self._costs @ better, self._costs @ x):
                x = better
        return x

    def cleaned(self, x: Floats, weights: Floats) -> Floats | None:
        """The best flows for the integers of `x`, by weights in the user's units. None if there are none."""
        cost = weights * self._units @ self._costs
        return self._polisher.polish(x, cost)

    def _with_best_integers(self, x: Floats, cost: Floats, caps: Rows) -> Floats:
        milp = self._model.milp
        if not (milp.integer & self._is_free).any():
            return x
        part = (
            milp.with_rows(caps).part(self._is_free & self._model.at_open_sites(x), x).without_constant_rows()
        )
        found = mip.solve(part.milp, cost[part.columns], self._limits, x[part.columns]).x
        return x if found is None else part.expanded(found)

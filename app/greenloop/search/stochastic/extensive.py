"""The search on the extensive form of a stochastic job."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from greenloop.model.stochastic.extensive import ExtensiveForm
from greenloop.model.stochastic.scenario_models import first_stage
from greenloop.network.arrays import Floats, Tour
from greenloop.search.core import Entry, Search
from greenloop.search.points import no_worse
from greenloop.search.stochastic.best_recourse import BestRecourse


class ExtensiveSearch(Search):
    """A search in whose plans every scenario has its best recourse, even one that no objective sees."""

    model: ExtensiveForm

    def entry(self, x: Floats, tours: Sequence[Tour] | None = None) -> Entry | None:
        model, x = self.model, x.copy()
        for index in np.flatnonzero(model.scenarios.may_be_unseen(self.problem.objectives)).tolist():
            if self.limits.remaining:
                columns = model.parts[index].columns
                x[columns] = self._improved(index, x[columns])
        return super().entry(model.completed(x))

    @cached_property
    def _last(self) -> dict[int, Floats]:
        """Each scenario's last improved solution. Solvers report one design again and again."""
        return {}

    def _improved(self, index: int, x: Floats) -> Floats:
        model, last = self.model.parts[index].model, self._last.get(index)
        if last is not None and np.array_equal(last[first_stage(model)], x[first_stage(model)]):
            names = self.model.scenarios.underlying([*self.problem.objectives, "cost"])
            costs = np.array([model.objectives[name] / model.unit_of(name) for name in names])
            if no_worse(costs @ last, costs @ x):
                return last
        self._last[index] = best = BestRecourse(self.problem, model, self.limits).improved(x)
        return best

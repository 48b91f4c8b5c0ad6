"""From sites, tours and the LP's flows to a checked plan."""

from collections.abc import Sequence

import numpy as np

from greenloop.network.arrays import Floats, Tour
from greenloop.search.anytime.program import Program
from greenloop.search.archive import Entry
from greenloop.search.goal import Goal
from greenloop.search.population.settling import Settler
from greenloop.search.routing.likeness import Likeness, without_legs
from greenloop.search.search import Search


class Finisher:
    def __init__(self, search: Search, likeness: Likeness) -> None:
        self._search, self._model, self._likeness = search, search.model, likeness
        rules = without_legs(self._model, Program.of(self._model, search.objectives)).milp.rows
        self._settler = Settler(search, likeness.with_visits, rules, likeness.of_tours)

    def fixed(self, sites: Floats, tours: Sequence[Tour]) -> Floats | None:
        """The columns of these sites and tours, with all else at its least. None if they lack a visit."""
        if (fixed := self._model.touring.fixed(tours)) is None:
            return None
        x = np.where(self._likeness.of_sites, sites, self._model.milp.lower)
        x[fixed[0]] = fixed[1]
        return x

    def plan(self, relaxed: Floats, tours: Sequence[Tour], goal: Goal) -> Entry | None:
        search, touring, caps = self._search, self._model.touring, goal.rows(self._search.objectives)
        x = self._settler.whole(relaxed, goal.weights, touring.load_rows(tours) + caps)
        if x is not None and touring.is_relaxed:
            x = search.polisher.without_idle_sites(x, search.effort)
        elif x is not None:
            # This also fills in the loads on the legs, so that the plan can start a MILP.
            x = search.polisher.polish(x, goal.cost(search.objectives), caps, search.effort)
        return None if x is None else search.entry(x, tours)

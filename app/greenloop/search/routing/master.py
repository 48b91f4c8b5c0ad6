"""The whole model, with a choice among known tours in place of legs: set partitioning.

It sees every capacity and limit at the tours' real costs, so it can combine what PyVRP found apart.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array, csr_array, eye_array, hstack

from greenloop.model import mip
from greenloop.model.lp import Lp
from greenloop.model.milp import Milp, Part, Rows
from greenloop.model.solver import Effort
from greenloop.network.arrays import Bools, Floats, Ints, Tour
from greenloop.search.archive import Entry
from greenloop.search.goal import Goal
from greenloop.search.routing.finishing import Finisher
from greenloop.search.routing.likeness import Likeness
from greenloop.search.routing.menu import Menu
from greenloop.search.routing.regions import around_one
from greenloop.search.search import Search

Range = tuple[Floats, Floats]
"""The model's columns with the fewest sites open, and with the most."""


class Master:
    def __init__(self, search: Search, likeness: Likeness, finisher: Finisher) -> None:
        self._search, self._model, self._likeness, self._finisher = search, search.model, likeness, finisher
        self._milp = likeness.with_visits.milp
        self._is_total = search.model.layout.named("visit", "tour_count", "driven", "toll")

    def plan(
        self, tours: Sequence[Tour], sites: Range, goal: Goal, start: Entry, effort: Effort
    ) -> Entry | None:
        """A plan that beats `start`, which must meet the goal's caps. The seed picks the part to change."""
        random = np.random.default_rng(effort.seed)
        menu = Menu.of(self._model, [*start.plan.tours, *tours])
        menu = menu.only(around_one(menu.tours, start.plan.tours, self._model.network.fleets, random))
        part, milp, cost = self._program(menu, sites, goal)
        if not len(cost):
            return None
        first = np.concatenate([start.x[part.columns], _are_in(menu, start)], dtype=float)
        found = mip.solve(milp, cost, effort, first).x
        if found is None or cost @ found >= cost @ first - 1e-9 * abs(cost @ first):
            return None
        return self._finished(part, menu, found, milp, cost, goal)

    def _finished(
        self, part: Part, menu: Menu, found: Floats, milp: Milp, cost: Floats, goal: Goal
    ) -> Entry | None:
        """The flows are solved again with the whole numbers exact, since a near-0 tour can carry goods."""
        whole, width = np.flatnonzero(milp.integer), len(part.columns)
        exact = milp.bounded(whole, np.rint(found[whole]), np.rint(found[whole]))
        if (clean := Lp(exact, self._search.effort).minimise(cost).x) is None:
            return None
        x, tours = part.whole(clean[:width]), [menu.tours[k] for k in np.flatnonzero(clean[width:] > 0.5)]
        if (fixed := self._finisher.fixed(x, tours)) is None:
            return None
        return self._finisher.plan(np.where(self._likeness.of_tours, fixed, x), tours, goal)

    def _program(self, menu: Menu, sites: Range, goal: Goal) -> tuple[Part, Milp, Floats]:
        """The model's free columns, then one for each tour."""
        model, haulage, is_site = self._model, self._likeness.haulage, self._likeness.with_visits.is_site
        milp = self._milp.bounded(np.flatnonzero(is_site), sites[0][is_site], sites[1][is_site])
        is_met = np.diff(menu.terms.tocsr().indptr) > 0
        free = (milp.lower < milp.upper) & model.passable(sites[1]) & (is_met | ~self._is_total)
        free[haulage.column[~is_met[haulage.visit]]] = False
        part = milp.with_rows(goal.rows(self._search.objectives)).part(free, milp.lower)
        count, columns = len(menu.tours), part.columns
        small = replace(part.milp, integer=part.milp.integer & ~self._is_total[columns])
        wider = small.widened(np.zeros(count), np.ones(count), integer=True)
        cost = np.pad(goal.cost(self._search.objectives)[columns], (0, count))
        return part, wider.with_rows(self._totals(menu, columns) + self._loads(menu, columns)), cost

    def _totals(self, menu: Menu, columns: Ints) -> Rows:
        totals = np.flatnonzero(self._is_total & (np.diff(menu.terms.tocsr().indptr) > 0))
        own = eye_array(len(self._is_total), format="csr")[totals][:, columns]
        matrix = csr_array(hstack([own, -menu.terms.tocsr()[totals]]))
        return Rows(matrix, np.zeros(len(totals)), np.zeros(len(totals)))

    def _loads(self, menu: Menu, columns: Ints) -> Rows:
        """On each leg that could overflow: load + (most − capacity) × tour <= most."""
        tours = np.flatnonzero(menu.may_overflow)
        loads = self._model.touring.load_rows([menu.tours[k] for k in tours])
        of_leg = np.repeat(tours, [len(menu.tours[k].stops) + 1 for k in tours])
        most = loads.matrix @ self._model.milp.upper
        legs = np.flatnonzero(most > loads.upper)
        terms = ((most - loads.upper)[legs], (np.arange(len(legs)), of_leg[legs]))
        matrix = hstack([loads.matrix[legs][:, columns], coo_array(terms, (len(legs), len(menu.tours)))])
        return Rows(csr_array(matrix), np.full(len(legs), -np.inf), most[legs])


def _are_in(menu: Menu, entry: Entry) -> Bools:
    driven = set(entry.plan.tours)
    return np.array([tour in driven for tour in menu.tours], dtype=bool)

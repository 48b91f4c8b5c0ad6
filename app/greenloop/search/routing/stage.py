"""The flows on given sites, with some fleets' tours fixed and the others' estimated."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array, csr_array

from greenloop.model import mip
from greenloop.model.lp import Lp
from greenloop.model.milp import Milp, Rows
from greenloop.model.solver import Effort
from greenloop.network.arrays import Bools, Floats, Ints, Tour
from greenloop.network.indexing import find
from greenloop.search.population.descent import Descent
from greenloop.search.population.partners import Partners
from greenloop.search.routing.haulage import Haulage
from greenloop.search.routing.likeness import Likeness
from greenloop.search.routing.rounds import Round

MOST_NODES = 100
GAP = 1e-3


class Stage:
    def __init__(
        self, likeness: Likeness, routed: int, x: Floats, tours: Sequence[Tour], cost: Floats, effort: Effort
    ) -> None:
        """`x` holds the sites and the columns of the tours."""
        model, milp, haulage = likeness.model, likeness.stage(routed).milp, likeness.haulage
        free = (milp.lower < milp.upper) & model.passable(x) & ~likeness.of_sites
        free[haulage.column[np.isin(haulage.fleet, likeness.order[:routed]) & (x[haulage.visit] < 0.5)]] = (
            False
        )
        self._part, self._effort = milp.part(free, x), effort
        columns, self._noise = self._part.columns, model.noise
        self._milp = self._part.milp.with_rows(model.touring.load_rows(tours).on(columns, self._part.settled))
        self._descent = Descent(self._milp, cost[columns], effort)

    def solve(self, partners: Partners) -> bool:
        own = partners.among(self._part.columns)
        return self._descent.solve() and (not len(own.columns) or own.assign(self._descent))

    @property
    def x(self) -> Floats:
        return self._part.whole(self._descent.x)

    def usable(self, haulage: Haulage) -> Haulage:
        place = find(self._part.columns, haulage.column)
        return haulage.only((place >= 0) & (np.append(self._descent.upper, 0)[place] > 0))

    def unit_costs(self, columns: Ints, *, with_scarcity: bool) -> Floats:
        """What a unit of each flow costs at the LP's duals, with or without those of the limits on it."""
        rows, duals = self._milp.rows, self._descent.row_duals()
        counted = duals * (with_scarcity | (rows.lower == rows.upper))
        return (self._descent.cost - counted @ rows.matrix)[find(self._part.columns, columns)]

    def room(self, usable: Haulage, work: Round) -> Floats:
        """The most that each depot could move, were it to take its share of the other way too."""
        width, depots = len(self._part.columns), len(work.tariff.fleet.depots)
        place, is_main = find(self._part.columns, usable.column), usable.is_delivery == work.mostly_delivers
        is_both = (work.delivered > 0) & (work.picked_up > 0)
        has_both = np.isin(usable.stop, work.stops[is_both])

        def sizes(counted: Bools) -> csr_array:
            return coo_array((usable.size * counted, (usable.depot, place)), (depots, width)).tocsr()[
                work.depots
            ]

        milp, main = self._narrowed(), sizes(is_main)
        if is_both.any():
            ratio = (work.delivered + work.picked_up)[is_both].sum() / work.sizes[is_both].sum() - 1
            short = (1 - 1e-6) * ratio * sizes(is_main & has_both) - sizes(~is_main & has_both)
            milp = milp.with_rows(Rows(short, np.full(len(work.depots), -np.inf), np.zeros(len(work.depots))))
        lp = Lp(milp, self._effort)
        room = np.array([-lp.minimise(-amount).bound for amount in main.toarray()])
        return np.where(room >= 0, room, np.inf)

    def _narrowed(self) -> Milp:
        return replace(
            self._milp.relaxed(), lower=self._descent.lower.copy(), upper=self._descent.upper.copy()
        )

    def assign(self, usable: Haulage, surcharge: Floats, thoroughly: bool) -> bool:
        """Give each call one depot, with these flows dearer by so much. Greed can miss a tight fit."""
        descent, place = self._descent, find(self._part.columns, usable.column)
        descent.cost = descent.cost.copy()
        descent.cost[place] += surcharge
        milp = self._narrowed()
        greedy = Partners(place, usable.call, usable.depot, self._noise[usable.column])
        if not thoroughly and descent.solve() and greedy.assign(descent):
            return True
        wider, choice = _with_choices(milp, place, usable)
        cost = np.pad(descent.cost, (0, len(wider.lower) - len(milp.lower)))
        x = mip.solve(wider, cost, replace(self._effort, nodes=MOST_NODES, gap=GAP)).x
        self._descent = Descent(milp, descent.cost, self._effort)
        return x is not None and self._descent.hold(place[x[choice] < 0.5], 0)


def _with_choices(milp: Milp, place: Ints, usable: Haulage) -> tuple[Milp, Ints]:
    """A binary for each visit, of which a call has one at most. Also returns each flow's binary."""
    _, first, visit = np.unique(usable.visit, return_index=True, return_inverse=True)
    width, flow = len(milp.lower), np.arange(len(place))
    wider, choice = milp.widened(np.zeros(len(first)), np.ones(len(first)), integer=True), width + visit
    terms = np.append(np.ones(len(flow)), -milp.upper[place]), (np.tile(flow, 2), np.append(place, choice))
    chosen = coo_array(terms, (len(flow), len(wider.lower))).tocsr()
    call = np.unique(usable.call[first], return_inverse=True)[1]
    one = coo_array((np.ones(len(call)), (call, choice[first])), (call.max() + 1, len(wider.lower))).tocsr()
    rows = Rows(chosen, np.full(len(flow), -np.inf), np.zeros(len(flow)))
    return wider.with_rows(rows + Rows(one, np.full(one.shape[0], -np.inf), np.ones(one.shape[0]))), choice

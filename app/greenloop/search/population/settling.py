"""From the LP's flows to a checked plan, by rounding and repair. Nothing here depends on the clock."""

import numpy as np

from greenloop.model.milp import Part, Rows
from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.search.anytime.diving import WHOLE
from greenloop.search.anytime.program import Program
from greenloop.search.archive import Entry
from greenloop.search.population.descent import Descent
from greenloop.search.population.partners import Partners
from greenloop.search.search import Search

ROUNDING_LOSS = 1e-3
"""If plain rounding loses more than this share, rounding step by step tries to do better."""
MOST_COLUMNS_TO_IMPROVE = 30_000
STEPS = 3
"""About one in this many of the fractions is rounded before the flows are solved again."""
MOST_ROUNDS = 40


class Settler:
    def __init__(self, search: Search, program: Program, rules: Rows, decided: Bools | bool = False) -> None:
        """`program` lets every site have many partners, and `rules` do not. Sites and `decided` stay."""
        self._search, self._model, self._program, self._rules = search, search.model, program, rules
        self._partners = Partners.of(self._model)
        self._free = ~self._model.layout.named("open", "opened") & (program.milp.lower < program.milp.upper)
        self._free &= np.logical_not(decided)

    def plan(self, relaxed: Floats, weights: Floats) -> Entry | None:
        search, x = self._search, self.whole(relaxed, weights)
        return None if x is None else search.entry(search.polisher.without_idle_sites(x, search.effort))

    def whole(self, relaxed: Floats, weights: Floats, also: Rows | None = None) -> Floats | None:
        """A repair keeps to the rows in `also` too."""
        cost, found = weights @ self._program.objectives, self._rounded(relaxed)
        is_close = any(cost @ (x - relaxed) <= ROUNDING_LOSS * abs(cost @ relaxed) for x in found)
        if not found or not (is_close or len(relaxed) > MOST_COLUMNS_TO_IMPROVE):
            found += self._repaired(relaxed, cost, also)
        return min(found, key=lambda x: cost @ x, default=None)

    def _rounded(self, relaxed: Floats) -> list[Floats]:
        """Trips go up, and each purchase pays the price that it has reached."""
        x = self._model.settled(relaxed)
        return [x] if self._model.holds(x, self._rules) else []

    def _repaired(self, relaxed: Floats, cost: Floats, also: Rows | None) -> list[Floats]:
        x, milp = self._model.settled(relaxed), self._program.milp
        x[self._free] = 0
        part = (milp.with_rows(also) if also else milp).part(self._free & self._model.passable(x), x)
        descent = Descent(part.milp, cost[part.columns], self._search.effort)
        if not (descent.solve() and self._partners.among(part.columns).assign(descent)):
            return []
        return self._by_steps(descent, part, np.flatnonzero(part.milp.integer))

    def _by_steps(self, descent: Descent, part: Part, whole: Ints) -> list[Floats]:
        """The plan that plain rounding gives after each step."""
        found = self._rounded(part.whole(descent.x))
        for _ in range(MOST_ROUNDS):
            if not _round_some(descent, whole):
                break
            found += self._rounded(part.whole(descent.x))
        return found


def _round_some(descent: Descent, whole: Ints) -> bool:
    """The fractions nearest to a whole number go there, a lone one to its better side. False at the end."""
    off = np.abs(descent.x[whole] - np.rint(descent.x[whole]))
    fractions = whole[np.argsort(off, kind="stable")][(off <= WHOLE).sum() :]
    batch = fractions[: max(1, len(fractions) // STEPS)]
    value = descent.x[batch]
    if len(batch) > 1 and (descent.hold(batch, np.rint(value)) or descent.hold(batch, np.ceil(value))):
        return True
    return bool(len(batch)) and descent.hold_at_best(batch[0], [np.floor(value[0]), np.ceil(value[0])])

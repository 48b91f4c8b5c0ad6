"""What the solvers have proven about the whole model, and the gaps that follow."""

import numpy as np

from greenloop.network.arrays import Floats
from greenloop.search.points import no_worse

RESOLUTION = 1e-7
"""A smaller gap is within the solvers' tolerances, and is reported as 0."""


class Proofs:
    """Each proof says: every plan whose objectives are at most `caps` has weights · objectives >= bound."""

    def __init__(self, objectives: int) -> None:
        self._table = np.zeros((0, 2 * objectives + 1))

    def add(self, weights: Floats, caps: Floats, bound: float) -> None:
        if bound > -np.inf:
            self._table = np.vstack([self._table, np.concatenate([weights, caps, [bound]])])

    def least(self, caps: Floats, objective: int = 0) -> float:
        """A bound on one objective, over the plans that are no worse than `caps`."""
        table, count = self._table, len(caps)
        table = table[no_worse(caps, table[:, count:-1])]
        weights, bound = table[:, :count], table[:, -1]
        if np.isinf(bound).any():
            return np.inf
        others = np.where(np.arange(count) == objective, 0, weights)
        spent = (others * np.where(others > 0, caps, 0)).sum(axis=1)
        own = weights[:, objective]
        return float(((bound - spent)[own > 0] / own[own > 0]).max(initial=-np.inf))

    def gap(self, point: Floats, objective: int = 0) -> float | None:
        """How much one objective could still improve with no other getting worse, relative to its value."""
        least = self.least(point, objective)
        if not np.isfinite(least):
            return None
        gap = float((point[objective] - least) / max(1, abs(point[objective])))
        return gap if gap > RESOLUTION else 0.0

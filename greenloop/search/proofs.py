"""What the solvers have proven about the whole model, and the gaps that follow."""

import threading

import numpy as np

from greenloop.network.arrays import Floats
from greenloop.search.points import no_worse

RESOLUTION = 1e-7
"""A smaller gap is within the solvers' tolerances, and is reported as 0."""


class Proofs:
    """Each proof says: every plan whose objectives are at most `caps` has weights · objectives >= bound."""

    def __init__(self, objectives: int) -> None:
        self._table = np.zeros((0, 2 * objectives + 1))
        self._adding = threading.Lock()
        self.floor: Floats = np.full(objectives, -np.inf)
        """A bound on each objective over all plans."""

    def add(self, weights: Floats, caps: Floats, bound: float) -> None:
        """That no plan meets some caps bounds no plan's gap, so an infinite bound is not kept."""
        if np.isfinite(bound):
            with self._adding:
                self._table = np.vstack([self._table, np.concatenate([weights, caps, [bound]])])
            if np.isinf(caps).all() and np.count_nonzero(weights) == 1:
                self.floor = np.fmax(self.floor, np.where(weights > 0, bound / weights.max(), -np.inf))

    def least(self, caps: Floats) -> float:
        """A bound on the first objective, over the plans that are no worse than `caps`."""
        table, count = self._table, len(caps)
        table = table[no_worse(caps, table[:, count:-1])]
        weights, bound = table[:, :count], table[:, -1]
        spent = weights[:, 1:] @ caps[1:]
        counts = weights[:, 0] > 0
        # A small first weight magnifies the rounding error in the bound, so that is taken off first.
        return float(
            ((bound - 1e-11 * np.abs(bound) - spent)[counts] / weights[counts, 0]).max(initial=-np.inf)
        )

    def gap(self, point: Floats) -> float | None:
        """By what share the first objective could still improve with no other getting worse."""
        least = self.least(point)
        gap = float((point[0] - least) / max(1, abs(point[0])))
        return None if not np.isfinite(least) else gap if gap > RESOLUTION else 0.0

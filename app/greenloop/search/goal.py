"""One question to a solver: the least weighted sum of the objectives, under caps on them."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from greenloop.model.builder import ONE
from greenloop.model.milp import Rows
from greenloop.network.arrays import Floats


@dataclass(frozen=True, eq=False)
class Goal:
    weights: Floats
    caps: Floats
    """inf where an objective has no cap."""

    @classmethod
    def least(cls, objective: int, count: int, caps: Floats | None = None) -> "Goal":
        return cls(np.eye(count)[objective], np.full(count, np.inf) if caps is None else caps)

    @property
    def offset(self) -> float:
        """Capped objectives count from their caps, so that the solver's relative gap is that of the rest."""
        return float(self.weights @ np.where(np.isfinite(self.caps), self.caps, 0))

    def cost(self, objectives: Floats) -> Floats:
        cost = self.weights @ objectives
        cost[ONE] -= self.offset
        return cost

    def rows(self, objectives: Floats) -> Rows:
        capped = np.flatnonzero(np.isfinite(self.caps))
        return Rows(csr_array(objectives[capped]), np.full(len(capped), -np.inf), self.caps[capped])

"""The directions in which a plan can go on for ever."""

import numpy as np
from scipy.sparse import csr_array

from greenloop.model import highs
from greenloop.model.milp import Milp, Rows
from greenloop.model.solver import Effort
from greenloop.network.arrays import Floats, Ints

_NOISE = 1e-9


class Cone:
    """Each ray sums to 1, so that none is a mix of others."""

    def __init__(self, milp: Milp, effort: Effort) -> None:
        endless, rows = np.isinf(milp.upper), milp.rows
        lower, upper = (np.where(np.isfinite(side), 0, side) for side in (rows.lower, rows.upper))
        in_all = Rows(csr_array(endless[None].astype(float)), np.zeros(1), np.ones(1))
        cone = Milp(
            Rows(rows.matrix, lower, upper) + in_all, np.zeros(len(endless)), milp.upper, milp.integer
        )
        self._part = cone.part(endless, cone.lower)
        self._lp = highs.Lp(self._part.milp, effort)

    def improving(self, cost: Floats) -> Floats | None:
        """Raises TimeoutError rather than say that there is none."""
        if (x := self._lp.minimise(cost[self._part.columns]).x) is None:
            raise TimeoutError
        ray = self._part.whole(np.where(x > _NOISE, x, 0))
        return ray if cost @ ray < -_NOISE * np.abs(cost * ray).max() else None

    def stop(self, columns: Ints) -> None:
        places = np.flatnonzero(np.isin(self._part.columns, columns))
        self._lp.bound_columns(places, np.zeros(len(places)), np.zeros(len(places)))

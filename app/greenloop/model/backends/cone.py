"""The directions in which a plan can go on for ever."""

import numpy as np
from scipy.sparse import csr_array

from greenloop.model.algebra import Milp, Rows
from greenloop.model.backends.lp import Lp
from greenloop.model.backends.scaling import magnitudes
from greenloop.model.backends.solver import SolveLimits
from greenloop.network.arrays import Floats, Ints

_NOISE = 1e-13


class Cone:
    """Each ray sums to 1, counted in its columns' magnitudes, so that none is a mix of others."""

    def __init__(self, milp: Milp, limits: SolveLimits) -> None:
        endless, rows, magnitude = np.isinf(milp.upper), milp.rows, magnitudes(milp)
        lower, upper = (np.where(np.isfinite(side), 0, side) for side in (rows.lower, rows.upper))
        shares = np.divide(1, magnitude, out=np.zeros(len(endless)), where=endless)
        in_all = Rows(csr_array(shares[None]), np.zeros(1), np.ones(1))
        cone = Milp(Rows(rows.matrix, lower, upper) + in_all, np.zeros(len(endless)), magnitude, milp.integer)
        self._part = cone.part(endless, cone.lower)
        self._lp = Lp(self._part.milp, limits)

    def improving(self, cost: Floats) -> Floats | None:
        """Raises TimeoutError rather than say that there is none."""
        if (x := self._lp.minimise(cost[self._part.columns]).x) is None:
            raise TimeoutError
        ray = self._part.expanded(np.where(x > _NOISE * self._part.milp.upper, x, 0))
        return ray if cost @ ray < -1e-9 * np.abs(cost * ray).max() else None

    def stop(self, columns: Ints) -> None:
        places = np.flatnonzero(np.isin(self._part.columns, columns))
        self._lp.bound_columns(places, np.zeros(len(places)), np.zeros(len(places)))


def has_ray(milp: Milp, cost: Floats, limits: SolveLimits) -> bool:
    """Whether the cost is shown to fall without end along some direction. False also if time runs out."""
    if not (cost[np.isinf(milp.upper)] < 0).any():
        return False
    try:
        return Cone(milp, limits).improving(cost) is not None
    except TimeoutError:
        return False

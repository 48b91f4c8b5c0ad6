"""The recession cone of an LP relaxation: the directions in which a solution can move without end."""

import numpy as np
from scipy.sparse import csr_array

from greenloop.model.algebra import Milp, Rows
from greenloop.model.backends.lp import Lp
from greenloop.model.backends.scaling import magnitudes
from greenloop.model.backends.solver import SolveLimits
from greenloop.network.arrays import Floats, Ints

_NOISE = 1e-13


class Cone:
    """Finds extreme rays by an LP, in which the columns, each divided by its magnitude, sum to at most 1."""

    def __init__(self, milp: Milp, limits: SolveLimits) -> None:
        unbounded, rows, magnitude = np.isinf(milp.upper), milp.rows, magnitudes(milp)
        lower, upper = (np.where(np.isfinite(side), 0, side) for side in (rows.lower, rows.upper))
        shares = np.divide(1, magnitude, out=np.zeros(len(unbounded)), where=unbounded)
        normalisation = Rows(csr_array(shares[None]), np.zeros(1), np.ones(1))
        cone = Rows(rows.matrix, lower, upper) + normalisation
        origin = np.zeros(len(unbounded))
        self._part = Milp(cone, origin, magnitude, milp.integer).part(unbounded, origin)
        self._lp = Lp(self._part.milp, limits)

    def improving(self, cost: Floats) -> Floats | None:
        """A ray along which the cost falls, or None if there is none. Raises TimeoutError if undecided."""
        if (x := self._lp.minimise(cost[self._part.columns]).x) is None:
            raise TimeoutError
        ray = self._part.expanded(np.where(x > _NOISE * self._part.milp.upper, x, 0))
        return ray if cost @ ray < -1e-9 * np.abs(cost * ray).max() else None

    def stop(self, columns: Ints) -> None:
        """Excludes these columns from all later rays."""
        places = np.flatnonzero(np.isin(self._part.columns, columns))
        self._lp.bound_columns(places, np.zeros(len(places)), np.zeros(len(places)))


def has_ray(milp: Milp, cost: Floats, limits: SolveLimits) -> bool:
    """Whether a ray is found along which the cost falls without end. False also if time runs out."""
    if not (cost[np.isinf(milp.upper)] < 0).any():
        return False
    try:
        return Cone(milp, limits).improving(cost) is not None
    except TimeoutError:
        return False

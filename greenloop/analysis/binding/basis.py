"""The steps that need no pivot. Each takes one sparse solve instead of a solver's run."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack
from scipy.sparse.linalg import SuperLU, splu

from greenloop.model.highs import Lp
from greenloop.model.milp import TOLERANCE
from greenloop.network.arrays import Floats


class Basis:
    """An optimal basis of the step of 0. Its duals hold for any move, so a step that it allows is best."""

    def __init__(self, lp: Lp, matrix: csr_array, cost: Floats, lower: Floats, upper: Floats) -> None:
        """`lower` and `upper` bound the columns."""
        self._columns, self._rows = lp.basic()
        self._matrix, self._duals = matrix, lp.duals().rows
        self._cost, self._lower, self._upper = (each[self._columns] for each in (cost, lower, upper))

    def cost_of_step(self, lower: Floats, upper: Floats) -> float | None:
        """With these bounds on the rows. None if it takes another basis."""
        side = np.select([self._duals > 0, self._duals < 0], [lower, upper], np.inf)
        at = np.where(np.isfinite(side), side, np.clip(0, lower, upper))
        at[self._rows] = 0
        step = self._factors.solve(at)
        least, most = np.append(self._lower, lower[self._rows]), np.append(self._upper, upper[self._rows])
        is_allowed = ((step >= least - TOLERANCE) & (step <= most + TOLERANCE)).all()
        return float(self._cost @ step[: len(self._cost)]) if is_allowed else None

    @cached_property
    def _factors(self) -> SuperLU:
        slacks = eye_array(len(self._duals), format="csc")[:, self._rows]
        return splu(hstack([self._matrix[:, self._columns], -slacks], format="csc"))

"""The steps that need no pivot. Each takes one sparse solve instead of a solver's run."""

from functools import cached_property

import numpy as np
from scipy.sparse import eye_array, hstack
from scipy.sparse.linalg import SuperLU, splu

from greenloop.model.lp import Lp
from greenloop.model.milp import Rows
from greenloop.network.arrays import Floats
from greenloop.network.indexing import sums

_TOLERANCE = 1e-7


class Basis:
    """An optimal basis of the step of 0. Its duals hold for any move, so a step that it allows is best."""

    def __init__(self, lp: Lp, rows: Rows) -> None:
        """`lp` has just been solved, and has these rows."""
        self._columns, self._rows = lp.basic()
        self._matrix, self._duals = lp.scaling.rows(rows, lp.row_unit).matrix, lp.duals().rows
        self._row_unit, self._column_unit = lp.row_unit, lp.scaling.column_unit
        self._lower, self._upper = lp.lower[self._columns], lp.upper[self._columns]

    def step(self, lower: Floats, upper: Floats) -> Floats | None:
        """With these bounds on the rows. None if it takes another basis."""
        lower, upper = lower / self._row_unit, upper / self._row_unit
        side = np.select([self._duals > 0, self._duals < 0], [lower, upper], np.inf)
        at = np.where(np.isfinite(side), side, np.clip(0, lower, upper))
        at[self._rows] = 0
        basic = self._factors.solve(at)
        least, most = np.append(self._lower, lower[self._rows]), np.append(self._upper, upper[self._rows])
        if not ((basic >= least - _TOLERANCE) & (basic <= most + _TOLERANCE)).all():
            return None
        return sums(self._columns, basic[: len(self._columns)], len(self._column_unit)) * self._column_unit

    @cached_property
    def _factors(self) -> SuperLU:
        slacks = eye_array(len(self._duals), format="csc")[:, self._rows]
        return splu(hstack([self._matrix[:, self._columns], -slacks], format="csc"))

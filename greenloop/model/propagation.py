"""Upper bounds that every feasible plan obeys, found by passing bounds along rows."""

import numpy as np
from scipy.sparse import csr_array, vstack

from greenloop.model.milp import Rows
from greenloop.network.arrays import Floats

MOST_PASSES = 200
WORTHWHILE = 0.9
"""A bound that does not fall below this share of itself is no reason for another pass."""


def signed_part(matrix: csr_array, sign: float) -> csr_array:
    """The magnitudes of the entries that have this sign."""
    part = csr_array(
        (np.maximum(sign * matrix.data, 0), matrix.indices.copy(), matrix.indptr.copy()), matrix.shape
    )
    part.eliminate_zeros()
    return part


class Inequalities:
    """Rows as `loads @ x <= most + relief @ x`, where x and both matrices are non-negative."""

    def __init__(self, rows: Rows) -> None:
        above, below = np.flatnonzero(np.isfinite(rows.upper)), np.flatnonzero(np.isfinite(rows.lower))
        positive, negative = signed_part(rows.matrix, 1), signed_part(rows.matrix, -1)
        self.loads = vstack([positive[above], negative[below]], format="csr")
        self.relief = vstack([negative[above], positive[below]], format="csr")
        self.most = np.concatenate([rows.upper[above], -rows.lower[below]])


class Propagator:
    def __init__(self, rows: Rows) -> None:
        inequalities = Inequalities(rows)
        self._most, self._relief, self._loads = inequalities.most, inequalities.relief, inequalities.loads
        self._room = np.full(len(self._most), np.inf)

    def tighten(self, upper: Floats) -> bool:
        """One pass, in place: no term can use more than all the room of its row. Says if it paid."""
        room = np.maximum(self._most + self._relief @ upper, 0)
        changed = np.flatnonzero(room < self._room)
        paid = bool((room[changed] < WORTHWHILE * self._room[changed]).any())
        self._room = room
        loads = self._loads[changed]
        np.minimum.at(upper, loads.indices, np.repeat(room[changed], np.diff(loads.indptr)) / loads.data)
        return paid

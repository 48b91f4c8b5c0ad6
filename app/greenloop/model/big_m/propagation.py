"""Upper bounds that every feasible plan obeys, found by passing bounds along rows."""

import numpy as np
from scipy.sparse import csr_array, vstack

from greenloop.model.algebra import Rows
from greenloop.model.algebra.rounding import difference_above
from greenloop.network.arrays import Bools, Floats

MAX_PASSES = 200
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
        self._subtracting = np.flatnonzero(self._most < 0)
        self._terms = np.diff(self._relief.indptr)[self._subtracting]

    def tighten(self, upper: Floats) -> bool:
        """One pass, in place: no term can use more than all the room of its row. Says if it paid."""
        relief, rows = self._relief @ upper, self._subtracting
        room = self._most + relief
        room[rows] = np.maximum(difference_above(relief[rows], -self._most[rows], self._terms), 0)
        changed = np.flatnonzero(room < self._room)
        paid = bool((room[changed] < WORTHWHILE * self._room[changed]).any())
        self._room = room
        _share_out(upper, self._loads[changed], room[changed])
        return paid

    def vanishing(self, upper: Floats, falling: Bools) -> Bools:
        """Those of the `falling` columns that are 0 in every plan, such as a lossy loop that nothing feeds.

        Rows whose room comes from these columns alone scale with them. If such rows turn x <= upper into
        x <= q * upper for all of them, with q < 1, they do so again without end.
        """
        while falling.any():
            own = np.flatnonzero((self._most <= 0) & (self._relief @ np.where(falling, 0, upper) == 0))
            loads, relief, lowered = self._loads[own], self._relief[own], upper.copy()
            for _ in range(MAX_PASSES):
                _share_out(lowered, loads, relief @ lowered)
            fell = falling & (lowered < WORTHWHILE * upper)
            if np.array_equal(fell, falling):
                break
            falling = fell
        return falling


def _share_out(upper: Floats, loads: csr_array, room: Floats) -> None:
    np.minimum.at(upper, loads.indices, np.repeat(room, np.diff(loads.indptr)) / loads.data)

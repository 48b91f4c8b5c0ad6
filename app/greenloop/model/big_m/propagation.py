"""Feasibility-based bound tightening: upper bounds, propagated along the rows, that every solution obeys."""

import numpy as np
from scipy.sparse import csr_array, vstack

from greenloop.model.algebra import Rows, per_entry, with_entries
from greenloop.model.algebra.rounding import difference_above
from greenloop.network.arrays import Bools, Floats

MAX_PASSES = 200
MIN_PROGRESS = 0.9
"""Another pass follows only if some bound fell below this share of its previous value."""


def signed_part(matrix: csr_array, sign: float) -> csr_array:
    """The absolute values of a matrix's entries that have this sign."""
    return with_entries(matrix, np.maximum(sign * matrix.data, 0))


class Inequalities:
    """Rows in the form `left @ x <= constant + right @ x`, where x and both matrices are non-negative."""

    def __init__(self, rows: Rows) -> None:
        above, below = np.flatnonzero(np.isfinite(rows.upper)), np.flatnonzero(np.isfinite(rows.lower))
        positive, negative = signed_part(rows.matrix, 1), signed_part(rows.matrix, -1)
        self.left = vstack([positive[above], negative[below]], format="csr")
        self.right = vstack([negative[above], positive[below]], format="csr")
        self.constant = np.concatenate([rows.upper[above], -rows.lower[below]])


class Propagator:
    """Propagates upper bounds along a fixed set of rows. A row's room is the most its right side can be."""

    def __init__(self, rows: Rows) -> None:
        inequalities = Inequalities(rows)
        self._left, self._constant, self._right = inequalities.left, inequalities.constant, inequalities.right
        self._room = np.full(len(self._constant), np.inf)
        self._subtracting = np.flatnonzero(self._constant < 0)
        self._terms = np.diff(self._right.indptr)[self._subtracting]

    def tighten(self, upper: Floats) -> bool:
        """One pass that lowers `upper` in place. Returns whether it made enough progress for another."""
        right, rows = self._right @ upper, self._subtracting
        room = self._constant + right
        room[rows] = np.maximum(difference_above(right[rows], -self._constant[rows], self._terms), 0)
        changed = np.flatnonzero(room < self._room)
        has_progress = bool((room[changed] < MIN_PROGRESS * self._room[changed]).any())
        self._room = room
        _cap_terms(upper, self._left[changed], room[changed])
        return has_progress

    def vanishing(self, upper: Floats, falling: Bools) -> Bools:
        """Those of the `falling` columns that are 0 in every solution, as in a lossy loop with no source.

        Rows whose room comes from these columns alone scale with them. If such rows turn x <= upper into
        x <= q * upper for all of them, with q < 1, they do so again without end.
        """
        while falling.any():
            own = np.flatnonzero((self._constant <= 0) & (self._right @ np.where(falling, 0, upper) == 0))
            left, right, lowered = self._left[own], self._right[own], upper.copy()
            for _ in range(MAX_PASSES):
                _cap_terms(lowered, left, right @ lowered)
            fell = falling & (lowered < MIN_PROGRESS * upper)
            if np.array_equal(fell, falling):
                break
            falling = fell
        return falling


def _cap_terms(upper: Floats, left: csr_array, room: Floats) -> None:
    """Lowers `upper` in place, so that no single term of a row exceeds that row's room."""
    np.minimum.at(upper, left.indices, per_entry(left, room) / left.data)

"""Scales a program's rows, columns and costs for a solver.

Solvers' tolerances are absolute, so they suit only amounts of a certain size. Each column and row is counted
in a unit that puts its largest value between `MIN_SIZE` and `MAX_SIZE`. Units are powers of two, which
change no digit, and as many as possible share one, which keeps a network's coefficients at ±1.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from greenloop.model.algebra import Milp, Rows, per_entry
from greenloop.network.arrays import Floats
from greenloop.network.indexing import power_of_two

MIN_SIZE, MAX_SIZE = 1.0, 2.0**17
"""A tolerance of 1e-7 is small beside the first, and rounding errors in the second stay far below it."""
USUAL_SIZES = (2.0**3, 2.0**14)
"""The common unit puts the median column here."""
TOLERANCES = (1e-10, 1e-7)
"""The least primal tolerance that HiGHS takes, and its default."""
MAX_COST = 1e13
"""HiGHS's simplex gives up on much larger costs."""
_MAX_INFERENCE_PASSES = 30


@dataclass(frozen=True)
class Scaling:
    """The unit of each column, from which the units of the rows and of the costs follow."""

    common_unit: float
    column_unit: Floats
    magnitude: Floats
    """The largest absolute value that each column is expected to take, in the user's units."""

    @classmethod
    def of(cls, milp: Milp, magnitude: Floats | None = None) -> "Scaling":
        """The scaling of a program, in which integer columns keep the unit 1."""
        magnitude = magnitudes(milp) if magnitude is None else magnitude
        amounts = magnitude[~milp.integer & (magnitude > 0)]
        common = float(_unit(np.median(amounts), 1, *USUAL_SIZES)) if len(amounts) else 1.0
        return cls(common, np.where(milp.integer, 1, _unit(magnitude, common)), magnitude)

    def row_units(self, rows: Rows) -> Floats:
        """The unit of each row, chosen by the size of its smaller side, since that is where it binds."""
        gross, net = abs(rows.matrix) @ self.magnitude, np.abs(rows.matrix @ self.magnitude)
        smaller, larger = (gross - net) / 2, (gross + net) / 2
        side = _largest_finite(rows.lower, rows.upper)
        size = np.where(larger > 0, np.clip(smaller + side, larger / MAX_SIZE, larger), side)
        return _unit(np.where(np.isinf(rows.lower) & np.isinf(rows.upper), larger, size), self.common_unit)

    def rows(self, rows: Rows, units: Floats) -> Rows:
        matrix = rows.matrix
        data = matrix.data * self.column_unit[matrix.indices] / per_entry(matrix, units)
        scaled = csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)
        return Rows(scaled, rows.lower / units, rows.upper / units)

    def milp(self, milp: Milp) -> Milp:
        rows = self.rows(milp.rows, self.row_units(milp.rows))
        return Milp(rows, milp.lower / self.column_unit, milp.upper / self.column_unit, milp.integer)

    def tolerance(self, rows: Rows, units: Floats) -> float:
        """A primal tolerance under which no equation can overlook its smallest term."""
        equations = np.flatnonzero(rows.lower == rows.upper)
        matrix, units = rows.matrix[equations], units[equations]
        terms = matrix.data * self.magnitude[matrix.indices] / per_entry(matrix, units)
        terms = np.abs(np.append(terms, rows.lower[equations] / units))
        return float(np.clip(1e-4 * terms[terms > 0].min(initial=1), *TOLERANCES))

    @property
    def largest(self) -> float:
        """The size of the largest column, as the solver sees it."""
        return float(np.minimum(self.magnitude / self.column_unit, MAX_SIZE).max(initial=MIN_SIZE))

    def cost_unit(self, cost: Floats) -> float:
        """The cost unit that puts a typical charge above `largest`, and so far above the dual tolerance."""
        charges = np.abs(cost) * self.magnitude
        if not len(charges := charges[charges > 0]):
            return 1.0
        typical = np.exp(np.log(charges).mean())
        return float(_unit(typical, 1, self.largest, 1e4 * self.largest))


def magnitudes(milp: Milp) -> Floats:
    """Each column's largest absolute bound. One without a bound takes its size from the rows it is in."""
    magnitude = _largest_finite(milp.lower, milp.upper)
    unknown = np.isinf(milp.lower) | np.isinf(milp.upper)
    if not unknown.any():
        return magnitude
    matrix, side = abs(milp.rows.matrix), _largest_finite(milp.rows.lower, milp.rows.upper)
    for _ in range(_MAX_INFERENCE_PASSES):
        columns = np.flatnonzero(unknown)
        terms, inferred = matrix[:, columns].tocoo(), np.zeros(len(columns))
        np.maximum.at(inferred, terms.col, (side + matrix @ magnitude)[terms.row] / terms.data)
        if not inferred.any():
            break
        magnitude[columns] = np.maximum(magnitude[columns], inferred)
        unknown[columns[inferred > 0]] = False
    return np.where(unknown & (magnitude == 0), 1, magnitude)


def _unit(size: Floats | float, preferred: float, least: float = MIN_SIZE, most: float = MAX_SIZE) -> Floats:
    """The power of two nearest to the preferred unit in which `size` lies between `least` and `most`."""
    unit = np.clip(preferred, 2 * power_of_two(size / most), power_of_two(size / least))
    return np.where(np.greater(size, 0), unit, preferred)


def _largest_finite(lower: Floats, upper: Floats) -> Floats:
    return np.maximum(*(np.where(np.isfinite(side), np.abs(side), 0) for side in (lower, upper)))

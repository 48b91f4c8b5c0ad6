"""An LP as the interior-point method takes it: scaled equations, and variable upper bounds kept apart."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array, hstack, vstack

from greenloop.model.algebra import Milp
from greenloop.network.arrays import Floats, Ints

BALANCING_ROUNDS = 10
INSIDE = 0.9
"""Balancing raises a column to at most this share of its bound."""


@dataclass(frozen=True)
class StandardForm:
    """Minimise `cost @ x` subject to `equations @ x = right` and `bounds @ x <= room`.

    The columns are the rows' slacks, then the program's own, each counted from its lower bound in units of
    its range. The last `linking` of them are the linking variables. The rows of `bounds` say, in this order:
    0 <= x for every column, x <= 1 for those that are `capped`, and x[child] <= x[parent].
    """

    equations: csr_array
    right: Floats
    cost: Floats
    capped: Ints
    child: Ints
    parent: Ints
    linking: int
    columns: Ints
    """The program's column for each that is not a slack."""
    lower: Floats
    column_unit: Floats
    row_unit: Floats
    cost_unit: float

    @classmethod
    def of(cls, milp: Milp, cost: Floats, linking_vars: Ints, magnitude: Floats) -> "StandardForm":
        """No column of `milp` may be fixed. `linking_vars` is (2, columns), with -1 for none.

        A column is at most its upper bound times each of its linking variables, which lie between 0 and 1.
        """
        is_linking = np.bincount(linking_vars[linking_vars >= 0], minlength=len(cost)) > 0
        columns, is_capped = np.argsort(is_linking, kind="stable"), np.isfinite(milp.upper)
        unit = np.where(is_capped, milp.upper - milp.lower, magnitude)[columns]
        equations, right, row_unit, ranged = _equations(milp, columns, unit)
        slacks = equations.shape[1] - len(columns)
        place = slacks + np.argsort(columns)
        end, child = np.nonzero(linking_vars >= 0)
        is_capped[child] = False
        scaled = cost[columns] * unit
        cost_unit = float(np.abs(scaled).mean()) or 1.0
        return cls(
            equations,
            right,
            np.append(np.zeros(slacks), scaled / cost_unit),
            np.append(ranged, place[is_capped]),
            place[child],
            place[linking_vars[end, child]],
            int(is_linking.sum()),
            columns,
            milp.lower,
            unit,
            row_unit,
            cost_unit,
        )

    def bounds(self) -> tuple[csr_array, Floats]:
        """The matrix and the right side of all inequalities."""
        width = len(self.cost)

        def each(columns: Ints) -> csr_array:
            count = len(columns)
            return csr_array((np.ones(count), columns, np.arange(count + 1)), (count, width))

        parts = [-each(np.arange(width)), each(self.capped), each(self.child) - each(self.parent)]
        room = np.repeat([0.0, 1, 0], [part.shape[0] for part in parts])
        return vstack(parts, format="csr"), room

    def centre(self) -> Floats:
        """A point well inside the bounds."""
        x = np.full(len(self.cost), 0.1)
        x[len(x) - self.linking :] = 0.5
        return self._balanced(x)

    def _balanced(self, x: Floats) -> Floats:
        """An inner point moved nearer to the equations, by iterative proportional fitting."""
        width, most = len(x), np.full(len(x), np.inf)
        most[self.capped] = INSIDE
        np.minimum.at(most, self.child, INSIDE * x[self.parent])
        most, sign = np.maximum(most, x), self.equations.sign()
        plus, minus, by_column = self.equations.maximum(0), -self.equations.minimum(0), sign.T
        step = (np.arange(width) < width - self.linking) / np.maximum(abs(sign).sum(axis=0), 1)
        for _ in range(BALANCING_ROUNDS):
            wanted, got = minus @ x + np.maximum(self.right, 0), plus @ x + np.maximum(-self.right, 0)
            x = np.clip(x * np.exp(step * (by_column @ np.log((wanted + 1e-6) / (got + 1e-6)))), 1e-5, most)
        return x

    def solution(self, x: Floats) -> Floats:
        """A point of this form, as one of the program."""
        solution = self.lower.copy()
        solution[self.columns] += x[len(x) - len(self.columns) :] * self.column_unit
        return solution

    def point(self, solution: Floats) -> Floats:
        """A solution of the program, as the nearest point within this form's bounds."""
        own = np.maximum((solution - self.lower)[self.columns] / self.column_unit, 0)
        slacks = self.equations[:, : len(self.cost) - len(own)]
        x = np.append(np.zeros(slacks.shape[1]), own)
        x[: slacks.shape[1]] = np.maximum(
            (self.right - self.equations @ x) @ slacks / slacks.power(2).sum(axis=0), 0
        )
        x[self.capped] = np.minimum(x[self.capped], 1)
        np.minimum.at(x, self.child, x[self.parent])
        return x


def _equations(milp: Milp, columns: Ints, unit: Floats) -> tuple[csr_array, Floats, Floats, Ints]:
    """The rows as scaled equations with slacks, their right sides and units, and the slacks with a cap."""
    rows = milp.rows
    matrix, least = rows.matrix[:, columns] @ diags_array(unit), rows.matrix @ milp.lower
    largest = abs(matrix).max(axis=1).toarray()
    row_unit = np.where(largest > 0, largest, 1)
    lower, upper = (rows.lower - least) / row_unit, (rows.upper - least) / row_unit
    loose = np.flatnonzero(lower < upper)
    width = (upper - lower)[loose]
    entries = np.where(np.isfinite(width), width, 1) * np.where(np.isfinite(lower[loose]), -1, 1)
    slacks = coo_array((entries, (loose, np.arange(len(loose)))), (len(rows), len(loose)))
    equations = hstack([slacks.tocsr(), diags_array(1 / row_unit) @ matrix], format="csr")
    return equations, np.where(np.isfinite(lower), lower, upper), row_unit, np.flatnonzero(np.isfinite(width))

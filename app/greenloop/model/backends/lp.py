"""An LP in the user's units, whose dual bounds and infeasibility are verified against the unscaled data."""

import numpy as np
from scipy.sparse import csc_array, csr_array, vstack

from greenloop.model.algebra import Milp, Rows, per_entry
from greenloop.model.backends.duality import Duals, checked_duals
from greenloop.model.backends.highs import Simplex
from greenloop.model.backends.scaling import MAX_COST, Scaling
from greenloop.model.backends.solver import Result, SolveLimits, Status
from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.network.indexing import power_of_two

DUALITY_GAP = 1e-9
"""If the checked bound falls short of the value by this share of its terms, the costs are scaled up."""
COST_STEP, MAX_COST_STEPS = 2.0**10, 3
_DUAL_NOISE = 1e-12
"""Smaller scaled duals are dropped. That is safe: any multipliers give a valid bound."""
_DUAL_TOLERANCE = 1e-7


class Lp:
    """The LP relaxation of a MILP, solved with warm starts. Columns that are not `active` are fixed at 0."""

    def __init__(
        self, milp: Milp, limits: SolveLimits, active: Bools | None = None, magnitude: Floats | None = None
    ) -> None:
        """`magnitude` is the size that each column is expected to reach, if its bounds do not show that."""
        self.limits, self._rows = limits, milp.rows
        self.lower, self.upper = milp.lower.copy(), milp.upper.copy()
        self.scaling = scaling = Scaling.of(milp, magnitude)
        self.active: Bools = np.ones(len(self.lower), dtype=bool) if active is None else active.copy()
        self._order, self._place = np.flatnonzero(self.active), np.cumsum(self.active) - 1
        """The active columns in the solver's order, and each column's position in that order."""
        self._added: csr_array = csr_array((0, len(self.lower)))
        self._row_lower, self._row_upper = milp.rows.lower.copy(), milp.rows.upper.copy()
        self.row_unit, self._gross = scaling.row_units(milp.rows), abs(milp.rows.matrix) @ scaling.magnitude
        self.tolerance = scaling.tolerance(milp.rows, self.row_unit)
        """By how much the solver may violate a row, in that row's unit."""
        rows = self._scaled(milp.rows, self.row_unit)
        restricted = Milp(rows, *self._bounds(self._order), milp.integer[self._order])
        self._simplex = Simplex(restricted, limits, self.tolerance)
        self._cost, self._cost_unit, self._cost_steps = np.zeros(0), 1.0, 0
        self._x, self._is_cost_set = np.zeros(0), False
        self._duals: Duals | None = None
        self.ray: Duals | None = None
        """The Farkas certificate, after `minimise` returns INFEASIBLE. None if some bounds cross."""

    def solve(self, cost: Floats) -> Result:
        """Minimises a cost without verifying the answer or computing a bound, as suits a heuristic."""
        for attempt in self._simplex.attempts:
            if (status := self._run(cost, attempt)) is not Status.FAILED:
                break
        return Result(status, self._x if status is Status.OPTIMAL else None)

    def minimise(self, cost: Floats) -> Result:
        """Minimises a cost over the active columns. INFEASIBLE is proven, and the bound holds for all."""
        for attempt in self._simplex.attempts:
            status = self._run(cost, attempt)
            if status is Status.OPTIMAL:
                return self._with_bound(cost)
            if status is Status.INFEASIBLE and self._proves_infeasible():
                covers_all_columns = self.ray is None or self.ray.bound(self.lower, self.upper) > 0
                return Result(status, None, np.inf if covers_all_columns else -np.inf)
            if status in (Status.STOPPED, Status.UNBOUNDED):
                return Result(status)
        return Result(Status.FAILED)

    def duals(self) -> Duals:
        """The duals of the last optimum."""
        if self._duals is None:
            scaled = self._simplex.row_duals() if len(self._order) else np.zeros(len(self.row_unit))
            self._duals = self._checked_duals(scaled, self._cost, self._cost_unit)
        return self._duals

    def basic(self) -> tuple[Ints, Ints]:
        """The columns and the rows of the last basis."""
        columns, rows = self._simplex.basic()
        return self._order[columns], rows

    def fix_optimal_face(self) -> None:
        """Restricts the LP to its last optimal face, by fixing each row and column with a non-zero dual."""
        duals = self.duals()
        of_rows = np.abs(duals.rows) * self.row_unit / self._cost_unit
        of_columns = np.abs(duals.reduced) * self.scaling.column_unit / self._cost_unit
        noise = max(_DUAL_TOLERANCE, 1e-14 * of_rows.max(initial=0))
        columns, rows = np.flatnonzero(of_columns > noise), np.flatnonzero(of_rows > noise)
        activity = np.append(self._rows.matrix @ self._x, self._added @ self._x)[rows]
        self.bound_columns(columns, self._x[columns], self._x[columns])
        self.bound_rows(rows, activity, activity)

    def activate(self, columns: Ints) -> None:
        """Adds these inactive columns to the solver's LP."""
        matrix = csc_array(vstack([self._rows.by_column[:, columns], self._added[:, columns].tocsc()]))
        units = per_entry(matrix, self.scaling.column_unit[columns])
        matrix.data = matrix.data * units / self.row_unit[matrix.indices]
        self._simplex.add_columns(matrix, *self._bounds(columns))
        self.active[columns], self._place[columns] = True, len(self._order) + np.arange(len(columns))
        self._order, self._is_cost_set = np.append(self._order, columns), False

    def add_rows(self, rows: Rows) -> Ints:
        """Appends rows, and returns their numbers."""
        first, units = len(self.row_unit), self.scaling.row_units(rows)
        self._simplex.add_rows(self._scaled(rows, units))
        self._added = csr_array(vstack([self._added, rows.matrix], format="csr"))
        self._row_lower = np.append(self._row_lower, rows.lower)
        self._row_upper = np.append(self._row_upper, rows.upper)
        self.row_unit = np.append(self.row_unit, units)
        self._gross = np.append(self._gross, abs(rows.matrix) @ self.scaling.magnitude)
        return np.arange(first, len(self.row_unit))

    def bound_columns(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        """Sets the bounds of columns, and activates those that may no longer be 0."""
        self.lower[columns], self.upper[columns] = lower, upper
        held = self.active[columns]
        self._simplex.bound_columns(self._place[columns[held]], *self._bounds(columns[held]))
        if len(needed := columns[~held & (lower > 0)]):
            self.activate(needed)

    def bound_rows(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        self._row_lower[rows], self._row_upper[rows] = lower, upper
        self._simplex.bound_rows(rows, lower / self.row_unit[rows], upper / self.row_unit[rows])

    def _scaled(self, rows: Rows, units: Floats) -> Rows:
        scaled = self.scaling.rows(rows, units)
        return scaled if np.array_equal(self._order, np.arange(len(self.lower))) else scaled.on(self._order)

    def _bounds(self, columns: Ints) -> tuple[Floats, Floats]:
        units = self.scaling.column_unit[columns]
        return self.lower[columns] / units, self.upper[columns] / units

    def _run(self, cost: Floats, attempt: int) -> Status:
        self._duals, self._x = None, np.zeros(len(cost))
        self._set_cost(cost)
        if not len(self._order):
            holds = (self._row_lower <= 0).all() and (self._row_upper >= 0).all()
            return Status.OPTIMAL if holds else Status.INFEASIBLE
        if not self.limits.remaining:
            return Status.STOPPED
        status = self._simplex.run(self.limits.remaining, attempt)
        if status is Status.OPTIMAL:
            self._x[self._order] = self._simplex.primal() * self.scaling.column_unit[self._order]
        return status

    def _set_cost(self, cost: Floats) -> None:
        if not np.array_equal(cost, self._cost):
            self._cost, self._cost_steps, self._is_cost_set = cost.copy(), 0, False
            self._cost_unit = max(self.scaling.cost_unit(cost), self._least_cost_unit())
        if not self._is_cost_set:
            self._simplex.set_cost((cost * self.scaling.column_unit)[self._order] / self._cost_unit)
            self._is_cost_set = True

    def _least_cost_unit(self) -> float:
        largest = np.abs(self._cost * self.scaling.column_unit).max(initial=0)
        return float(power_of_two(largest / MAX_COST)) if largest else 1.0

    def _with_bound(self, cost: Floats) -> Result:
        """The last optimum with its dual bound. While a gap is left, it solves again with larger costs.

        Within its dual tolerance, which is absolute, the solver can stop well short of the optimum.
        """
        x, duals = self._x, self.duals()
        least = duals.least(self.lower, self.upper)
        result = Result(Status.OPTIMAL, x, duals.constant + float(least.sum()))
        shortfall = duals.reduced @ x - least[self._order].sum()
        if shortfall <= DUALITY_GAP * (np.abs(cost) @ np.abs(x)) or not self._scale_costs_up():
            return result
        if self._run(cost, 0) is Status.OPTIMAL:
            return self._with_bound(cost)
        # The larger costs were too much for the solver, so the step is undone and not tried again.
        self._x, self._duals, self._cost_unit = x, duals, self._cost_unit * COST_STEP
        self._cost_steps, self._is_cost_set = MAX_COST_STEPS, False
        return result

    def _scale_costs_up(self) -> bool:
        unit = max(self._cost_unit / COST_STEP, self._least_cost_unit())
        if self._cost_steps == MAX_COST_STEPS or unit == self._cost_unit:
            return False
        self._cost_unit, self._cost_steps, self._is_cost_set = unit, self._cost_steps + 1, False
        return True

    def _proves_infeasible(self) -> bool:
        self.ray = None
        if (self.lower > self.upper).any() or (self._row_lower > self._row_upper).any():
            return True
        ray = self._simplex.ray() if len(self._order) else None
        if ray is not None and ray.any() and self._is_certificate(ray / np.abs(ray).max()):
            return True
        return self._is_certificate(self._empty_row_multipliers())

    def _is_certificate(self, multipliers: Floats) -> bool:
        self.ray = ray = self._checked_duals(multipliers, np.zeros(len(self.lower)), 1)
        return bool(ray.constant + ray.least(self.lower, self.upper)[self._order].sum() > 0)

    def _empty_row_multipliers(self) -> Floats:
        """Multipliers for the violated rows that have no terms, for which HiGHS gives no dual ray."""
        movable = (self.active & ((self.lower != 0) | (self.upper != 0))).astype(float)
        is_empty = np.append(abs(self._rows.matrix) @ movable, abs(self._added) @ movable) == 0
        return is_empty * ((self._row_lower > 0).astype(float) - (self._row_upper < 0))

    def _checked_duals(self, scaled: Floats, cost: Floats, cost_unit: float) -> Duals:
        multipliers = np.where(np.abs(scaled) > _DUAL_NOISE, scaled, 0) * cost_unit / self.row_unit
        matrices, sides = [self._rows.matrix, self._added], (self._row_lower, self._row_upper)
        return checked_duals(multipliers, cost, matrices, sides, self._gross, (self.lower, self.upper))

"""Directional derivatives of a linear program's optimal value with respect to the bounds of its rows.

At a degenerate optimum a dual is only one of many, and may be true of neither direction. The derivative is
the optimum of a second LP: the cheapest step from the solution that keeps its tight rows and bounds, once
those rows have moved. See Bonnans and Shapiro, Perturbation Analysis of Optimization Problems (2000).
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import eye_array, hstack
from scipy.sparse.linalg import SuperLU, splu

from greenloop.model.algebra import Milp, Rows
from greenloop.model.backends import Lp, Result, SolveLimits, SolverError, Status
from greenloop.model.backends.scaling import magnitudes
from greenloop.network.arrays import Bools, Floats, Ints, Network
from greenloop.network.indexing import sums

_TOLERANCE = 1e-7
"""How far a basic variable may pass its bound, in the solver's units."""
_ABSOLUTE, _RELATIVE = 2e-6, 1e-7
"""How far an amount may be from a bound that it is at. This covers all that the checker lets pass."""
_STEP_LENGTH = 1024.0
"""A step's length in the solver's units. Steps scale exactly, and a long one is clear of its tolerances."""
_NOISE = 1e-11
"""What moves by less in the solver's units, or a sum that cancels to this share of its terms, is 0."""
_INEXACT = "The design's flows have no optimum that is exact enough to price."


class OutOfTimeError(Exception):
    """The deadline has passed, or a stop was asked for."""


@dataclass(frozen=True)
class Perturbation:
    """A direction in which the lower and the upper bounds of some rows move."""

    rows: Ints
    lower: Floats
    upper: Floats

    def __neg__(self) -> "Perturbation":
        return Perturbation(self.rows, -self.lower, -self.upper)


class _Basis:
    """The optimal basis of the unperturbed step LP. It stays dual feasible, so a feasible step is optimal."""

    def __init__(self, lp: Lp, rows: Rows) -> None:
        """`lp` has just been solved, and has these rows."""
        self._columns, self._rows = lp.basic()
        self._matrix, self._duals = lp.scaling.rows(rows, lp.row_unit).matrix, lp.duals().rows
        self._row_unit, self._column_unit = lp.row_unit, lp.scaling.column_unit
        self._lower, self._upper = lp.lower[self._columns], lp.upper[self._columns]

    def step(self, lower: Floats, upper: Floats) -> Floats | None:
        """The basic solution for these bounds on the rows. None if it is infeasible, and needs pivots."""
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


class Derivatives:
    """Solves an LP for its optimal `value`, and then gives that value's `rate` along perturbations."""

    def __init__(self, milp: Milp, cost: Floats, plan: Floats, network: Network, limits: SolveLimits) -> None:
        self._milp, self._cost, self._plan, self._network = milp, cost, plan, network
        self._lp = Lp(_admitting(milp, plan), limits, magnitude=_magnitudes(milp, plan))
        first = self._solve()
        if first.status is Status.INFEASIBLE:
            raise SolverError(_INEXACT)
        self._best = first.x
        self.value = -np.inf if first.x is None else float(cost @ first.x)
        self.plan_is_best = cost @ plan - self.value <= np.abs(cost) @ self._error(plan)

    def choose_optimum(self) -> None:
        """Chooses the optimum that steps start from: the plan if it is one. It needs a finite `value`."""
        assert self._best is not None
        if not ((self.plan_is_best and self._start_from(self._plan)) or self._start_from(self._best)):
            raise SolverError(_INEXACT)

    def is_tight(self, rows: Ints, upper: Bools) -> Bools:
        """Whether each row is at its upper bound, or else at its lower one, in the chosen optimum."""
        return np.where(upper, self._upper[rows], self._lower[rows]) == 0

    def rate(self, move: Perturbation) -> float | None:
        """The change in the optimum for each unit of the move. None if no solution can follow it at all."""
        if not self._lp.limits.remaining:
            raise OutOfTimeError
        lower, upper = self._lower.copy(), self._upper.copy()
        length = _STEP_LENGTH * self._lp.row_unit[move.rows].max()
        lower[move.rows] += length * move.lower
        upper[move.rows] += length * move.upper
        if (lower > upper).any():
            return None
        step = self._basis.step(lower, upper)
        if step is None:
            step = self._step_with_pivots(move.rows, lower, upper)
        return None if step is None else self._cost_of(step) / length

    def _cost_of(self, step: Floats) -> float:
        """The step's cost, without the solver's last digits, which would make 0 look like a price."""
        terms = self._cost * step * (np.abs(step) > _NOISE * self._lp.scaling.column_unit)
        return float(terms.sum()) if abs(terms.sum()) > _NOISE * np.abs(terms).sum() else 0.0

    def _step_with_pivots(self, rows: Ints, lower: Floats, upper: Floats) -> Floats | None:
        """Solves the step LP with new bounds on these rows, and then restores them."""
        self._lp.bound_rows(rows, lower[rows], upper[rows])
        step = self._solve().x
        self._lp.bound_rows(rows, self._lower[rows], self._upper[rows])
        return step

    def _error(self, x: Floats) -> Floats:
        """How far each column of a solution may be from its exact value."""
        size, is_free = np.abs(x), (x != 0) & (self._milp.lower < self._milp.upper)
        most = np.minimum(_ABSOLUTE + _RELATIVE * size, self._network.negligible(size))
        return np.where(is_free, np.minimum(most, 1e-3 * size), 0) + 1e-14 * size

    def _start_from(self, x: Floats) -> bool:
        """Turns the LP into that of the steps from `x`. False if `x` is not optimal."""
        milp, rows = self._milp, self._milp.rows
        x = np.where(np.abs(x) > _NOISE * self._lp.scaling.column_unit, x, 0)
        error = self._error(x)
        self._lower, self._upper = _room(rows.matrix @ x, abs(rows.matrix) @ error, rows.lower, rows.upper)
        self._lp.bound_rows(np.arange(len(rows)), self._lower, self._upper)
        self._lp.bound_columns(np.arange(len(x)), *_room(x, error, milp.lower, milp.upper))
        if self._solve().status is not Status.OPTIMAL:
            return False
        self._basis = _Basis(self._lp, rows)
        return True

    def _solve(self) -> Result:
        result = self._lp.solve(self._cost)
        if result.status in (Status.STOPPED, Status.FAILED):
            raise SolverError("HiGHS gave up on a price.") if self._lp.limits.remaining else OutOfTimeError
        return result


def _magnitudes(milp: Milp, x: Floats) -> Floats:
    """Column scales from the plan's amounts in the same rows, as the columns have no bounds to scale by."""
    at = milp.rows.matrix @ x
    sized = Milp(Rows(milp.rows.matrix, at, at), np.zeros(len(x)), np.where(x > 0, x, np.inf), milp.integer)
    return magnitudes(sized)


def _admitting(milp: Milp, x: Floats) -> Milp:
    """The program, widened to admit the rounding errors in `x` that the checker has let pass."""
    rows, at = milp.rows, milp.rows.matrix @ x
    rows = replace(rows, lower=np.minimum(rows.lower, at), upper=np.maximum(rows.upper, at))
    return replace(milp, rows=rows, lower=np.minimum(milp.lower, x), upper=np.maximum(milp.upper, x))


def _room(value: Floats, error: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The bounds on a step: 0 on a side that is tight, and none on the others."""
    near = np.where(lower == upper, np.inf, error)
    return np.where(value - lower <= near, 0, -np.inf), np.where(upper - value <= near, 0, np.inf)

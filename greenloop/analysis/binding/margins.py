"""How a linear program's optimum changes as its rows begin to move, in one direction at a time.

At a degenerate optimum a dual is only one of many, and may be true of neither direction. The true rate is
the optimum of a second program: the cheapest step from the solution that keeps its tight rows and bounds,
once those rows have moved. See Bonnans and Shapiro, Perturbation Analysis of Optimization Problems (2000).
"""

from dataclasses import dataclass, replace

import numpy as np

from greenloop.model.highs import Lp
from greenloop.model.milp import Milp
from greenloop.model.solver import Effort, Result, SolverError, Status
from greenloop.network.arrays import Bools, Floats, Ints

_ABSOLUTE, _RELATIVE = 2e-6, 1e-7
"""What has less room than this is tight. It covers all that the checker lets pass."""
_STRIDE = 1024.0
"""Steps scale exactly, and a long one stands clear of the solver's tolerances."""
_INEXACT = "The design's flows have no optimum that is exact enough to price."


class OutOfTimeError(Exception):
    """The deadline has passed, or a stop was asked for."""


@dataclass(frozen=True)
class Move:
    """How far the lower and the upper sides of some rows move."""

    rows: Ints
    lower: Floats
    upper: Floats

    def __neg__(self) -> "Move":
        return Move(self.rows, -self.lower, -self.upper)


class Margins:
    def __init__(self, milp: Milp, cost: Floats, plan: Floats, effort: Effort) -> None:
        self._milp, self._cost, self._plan = milp, cost, plan
        self._lp = Lp(_admitting(milp, plan), effort)
        first = self._solve()
        if first.status is Status.INFEASIBLE:
            raise SolverError(_INEXACT)
        self._best = first.x
        self.value = first.bound
        self.plan_is_best = cost @ plan - self.value <= _ABSOLUTE + _RELATIVE * abs(cost @ plan)

    def settle(self) -> None:
        """Choose the optimum that steps start from: the plan if it is one. It needs a finite `value`."""
        assert self._best is not None
        if not ((self.plan_is_best and self._start_from(self._plan)) or self._start_from(self._best)):
            raise SolverError(_INEXACT)

    def is_tight(self, rows: Ints, upper: Bools) -> Bools:
        return np.where(upper, self._upper[rows], self._lower[rows]) == 0

    def rate(self, move: Move) -> float | None:
        """The change in the optimum for each unit of the move. None if no solution can follow it at all."""
        rows = move.rows
        lower, upper = self._lower[rows] + _STRIDE * move.lower, self._upper[rows] + _STRIDE * move.upper
        if (lower > upper).any():
            return None
        self._lp.bound_rows(rows, lower, upper)
        step = self._solve()
        self._lp.bound_rows(rows, self._lower[rows], self._upper[rows])
        return None if step.x is None else step.bound / _STRIDE

    def _start_from(self, x: Floats) -> bool:
        milp, rows = self._milp, self._milp.rows
        self._lower, self._upper = _room(rows.matrix @ x, abs(rows.matrix) @ abs(x), rows.lower, rows.upper)
        self._lp.bound_rows(np.arange(len(rows)), self._lower, self._upper)
        self._lp.bound_columns(np.arange(len(x)), *_room(x, abs(x), milp.lower, milp.upper))
        return self._solve().status is Status.OPTIMAL

    def _solve(self) -> Result:
        result = self._lp.minimise(self._cost)
        if result.status is Status.STOPPED:
            raise SolverError("HiGHS gave up on a price.") if self._lp.effort.remaining else OutOfTimeError
        return result


def _admitting(milp: Milp, x: Floats) -> Milp:
    """Widened by the rounding errors that the checker has let pass."""
    rows, at = milp.rows, milp.rows.matrix @ x
    rows = replace(rows, lower=np.minimum(rows.lower, at), upper=np.maximum(rows.upper, at))
    return replace(milp, rows=rows, lower=np.minimum(milp.lower, x), upper=np.maximum(milp.upper, x))


def _room(value: Floats, magnitude: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The bounds on a step: 0 on a side that is tight, and none on the others."""
    near = np.where(lower == upper, np.inf, _ABSOLUTE + _RELATIVE * magnitude)
    return np.where(value - lower <= near, 0, -np.inf), np.where(upper - value <= near, 0, np.inf)

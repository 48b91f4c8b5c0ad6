"""Hands the matrix straight to HiGHS."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from highspy import HighsModelStatus as Code
from scipy.sparse import csc_array

from greenloop.model.milp import Milp, Rows
from greenloop.model.solver import Effort, OnSolution, Result, SolverError, Status
from greenloop.network.arrays import Floats, Ints

DUAL_TOLERANCE = 1e-7

_STATUS = {
    Code.kOptimal: Status.OPTIMAL,
    Code.kInfeasible: Status.INFEASIBLE,
    Code.kUnbounded: Status.UNBOUNDED,
    Code.kUnboundedOrInfeasible: Status.UNBOUNDED,
    **dict.fromkeys((Code.kTimeLimit, Code.kInterrupt, Code.kSolutionLimit, Code.kUnknown), Status.STOPPED),
}


def solve(
    milp: Milp,
    cost: Floats,
    effort: Effort,
    start: Floats | None = None,
    on_solution: OnSolution | None = None,
) -> Result:
    """UNBOUNDED says only that there is an endless direction: there may be no solution to start from."""
    if not milp.integer.any():
        return Lp(milp, effort).minimise(cost)
    scale = _cost_scale(cost)
    highs = _loaded(milp, cost * scale, effort)
    _set(
        highs, mip_rel_gap=effort.gap, mip_abs_gap=max(effort.gap, 1e-9) * scale, time_limit=effort.remaining
    )
    if effort.nodes is not None:
        _set(highs, mip_max_nodes=effort.nodes)
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    failures: list[BaseException] = []

    def pass_on(event: Any) -> None:
        try:
            if on_solution:
                on_solution(np.array(event.data_out.mip_solution))
        except BaseException as failure:  # HiGHS would swallow it.
            failures.append(failure)

    def stop_when_spent(event: Any) -> None:
        event.interrupt(bool(failures) or effort.is_spent(event.data_out.mip_primal_bound < np.inf))

    highs.cbMipImprovingSolution += pass_on
    highs.cbMipInterrupt += stop_when_spent
    highs.run()
    if failures:
        raise failures[0]
    status, info = _status(highs), highs.getInfo()
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    bound = np.inf if status is Status.INFEASIBLE else info.mip_dual_bound / scale
    return Result(status, np.array(highs.getSolution().col_value) if found else None, bound)


@dataclass(frozen=True)
class Duals:
    rows: Floats
    columns: Floats


class Lp:
    """A linear program that keeps its basis from one solve to the next."""

    def __init__(self, milp: Milp, effort: Effort) -> None:
        self.effort = effort
        self._highs = _loaded(milp.relaxed(), np.zeros(len(milp.lower)), effort)
        self._rows = milp.rows
        self._cost, self._scale = np.zeros(0), 1.0

    def minimise(self, cost: Floats) -> Result:
        highs = self._highs
        if not len(cost):
            holds = not len(self._rows.needed())
            return Result(Status.OPTIMAL, cost, 0) if holds else Result(Status.INFEASIBLE, None, np.inf)
        if not np.array_equal(cost, self._cost):
            self._cost, self._scale = cost, _cost_scale(cost)
            highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost * self._scale)
        status = self._run()
        if status is not Status.OPTIMAL:
            return Result(status, None, np.inf if status is Status.INFEASIBLE else -np.inf)
        x = np.array(self._highs.getSolution().col_value)
        return Result(status, x, float(cost @ x))

    def _run(self) -> Status:
        highs = self._highs
        for attempt in range(2):
            if not self.effort.remaining:
                return Status.STOPPED
            # The limit counts all runs of this object together.
            _set(highs, time_limit=highs.getRunTime() + self.effort.remaining)
            highs.run()
            if attempt or highs.getModelStatus() in _STATUS.keys() - {Code.kUnknown}:
                break
            highs.clearSolver()  # A warm start can leave the simplex stuck where a cold one is not.
        return _status(highs)

    def duals(self) -> Duals:
        solution = self._highs.getSolution()
        return Duals(np.array(solution.row_dual) / self._scale, np.array(solution.col_dual) / self._scale)

    def basic(self) -> tuple[Ints, Ints]:
        """The columns and the rows of the last basis."""
        basis, basic = self._highs.getBasis(), highspy.HighsBasisStatus.kBasic
        return (
            np.flatnonzero([status == basic for status in basis.col_status]),
            np.flatnonzero([status == basic for status in basis.row_status]),
        )

    def keep_optimal(self) -> None:
        """Allow only the solutions that are as good as the last, by holding all that has a price."""
        solution = self._highs.getSolution()
        columns = np.flatnonzero(np.abs(solution.col_dual) > DUAL_TOLERANCE)
        rows = np.flatnonzero(np.abs(solution.row_dual) > DUAL_TOLERANCE)
        x, activity = np.array(solution.col_value)[columns], np.array(solution.row_value)[rows]
        self.bound_columns(columns, x, x)
        self.bound_rows(rows, activity, activity)

    def add_columns(self, matrix: csc_array, lower: Floats, upper: Floats) -> None:
        entries = (matrix.nnz, matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data)
        _check(self._highs.addCols(len(lower), np.zeros(len(lower)), lower, upper, *entries), "columns")

    def add_rows(self, rows: Rows) -> None:
        matrix = rows.matrix
        entries = (matrix.nnz, matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data)
        _check(self._highs.addRows(len(rows), rows.lower, rows.upper, *entries), "rows")

    def ray(self) -> Floats | None:
        """Row multipliers that prove infeasibility."""
        _, found, ray = self._highs.getDualRay()  # type: ignore[attr-defined]
        return np.array(ray) if found else None

    def bound_columns(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        _check(self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper), "bounds")

    def bound_rows(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        change = self._highs.changeRowsBounds  # type: ignore[attr-defined]
        _check(change(len(rows), rows.astype(np.int32), lower, upper), "row bounds")


def reduced_costs(milp: Milp, cost: Floats) -> Floats | None:
    """Those of the relaxation, or None where it has no optimum."""
    lp = Lp(milp, Effort())
    return lp.duals().columns if lp.minimise(cost).status is Status.OPTIMAL else None


def write(milp: Milp, cost: Floats, maximise: bool, columns: list[str], rows: list[str], path: Path) -> None:
    highs = _loaded(milp, cost, Effort())
    lp = highs.getLp()
    lp.col_names_, lp.row_names_, lp.model_name_ = columns, rows, "greenloop"
    lp.sense_ = highspy.ObjSense.kMaximize if maximise else highspy.ObjSense.kMinimize
    _check(highs.passModel(lp), "names")
    _check(highs.writeModel(str(path)), "file")


def _loaded(milp: Milp, cost: Floats, effort: Effort) -> highspy.Highs:
    highs, rows = highspy.Highs(), milp.rows  # type: ignore[no-untyped-call]
    _set(highs, output_flag=False, threads=1, random_seed=effort.seed, small_matrix_value=1e-12)
    if effort.careful:
        _set(highs, presolve="off", mip_feasibility_tolerance=1e-9, primal_feasibility_tolerance=1e-9)
    _require_finite(rows, cost)
    matrix = rows.matrix
    status = highs.passModel(
        *(
            len(cost),
            len(rows),
            matrix.nnz,
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
        ),
        *(cost, milp.lower, milp.upper, rows.lower, rows.upper),
        *(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data),
        milp.integer.astype(np.int32),
    )
    _check(status, "model: its numbers may be too far apart in size")
    return highs


def _require_finite(rows: Rows, cost: Floats) -> None:
    """HiGHS accepts NaN, and calls the answer optimal."""
    if not (np.isfinite(rows.matrix.data).all() and np.isfinite(cost).all()):
        raise SolverError("The model holds a number that is not finite.")


def _cost_scale(cost: Floats) -> float:
    """A power of two that brings very small or very large costs to where the tolerances suit them."""
    sizes = np.abs(cost[cost != 0])
    if not len(sizes):
        return 1.0
    typical = np.exp(np.log(sizes).mean())
    return float(2.0 ** np.round(np.log2(np.clip(typical, 1, 1e4) / typical)))


def _set(highs: highspy.Highs, **options: float | str) -> None:
    for name, value in options.items():
        _check(highs.setOptionValue(name, value), f"option {name}")


def _check(status: highspy.HighsStatus, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS refused the {what}.")


def _status(highs: highspy.Highs) -> Status:
    code = highs.getModelStatus()
    if code not in _STATUS:
        raise SolverError(f"HiGHS stopped with: {highs.modelStatusToString(code)}.")
    return _STATUS[code]

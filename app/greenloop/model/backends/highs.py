"""HiGHS, through highspy. It takes programs that are already scaled, so use `lp.Lp` and `mip.solve`."""

import time
from dataclasses import replace
from typing import Any

import highspy
import numpy as np
from highspy import HighsModelStatus as Code
from scipy.sparse import csc_array, csr_array

from greenloop.model.algebra import Milp, Rows
from greenloop.model.backends.solver import Monitor, OnSolution, Result, SolveLimits, SolverError, Status
from greenloop.network.arrays import Floats, Ints

Options = dict[str, float | str]

_STATUS = {
    Code.kOptimal: Status.OPTIMAL,
    Code.kInfeasible: Status.INFEASIBLE,
    Code.kUnbounded: Status.UNBOUNDED,
    Code.kUnboundedOrInfeasible: Status.UNBOUNDED,
    **dict.fromkeys((Code.kTimeLimit, Code.kInterrupt, Code.kSolutionLimit), Status.STOPPED),
}
_CAREFUL: Options = {"presolve": "off", "mip_feasibility_tolerance": 1e-8}
_HEURISTIC: Options = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 2,
}


def solve(
    milp: Milp, cost: Floats, limits: SolveLimits, start: Floats | None, on_solution: OnSolution | None
) -> Result:
    """Solves a MILP by HiGHS's branch and cut."""
    highs = _loaded(milp, cost, limits)
    _set(highs, {"mip_rel_gap": limits.gap, "mip_abs_gap": 0, "time_limit": limits.remaining})
    if limits.careful:
        _set(highs, _CAREFUL)
    if limits.is_heuristic:
        _set(highs, _HEURISTIC)
    if limits.monitor:
        _attach(highs, limits.monitor, limits)
    if limits.nodes is not None:
        _set(highs, {"mip_max_nodes": limits.nodes})
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    _run_with_callbacks(highs, limits, on_solution)
    status, info = _status(highs), highs.getInfo()
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    bound = {Status.INFEASIBLE: np.inf, Status.FAILED: -np.inf}.get(status, info.mip_dual_bound)
    result = Result(status, np.array(highs.getSolution().col_value) if found else None, bound)
    is_by_presolve = info.mip_node_count <= 0 and not (limits.careful or limits.is_heuristic)
    if is_by_presolve and _finds_nothing(result, cost, start):
        return solve(milp, cost, replace(limits, careful=True), start, on_solution)
    return result


def _finds_nothing(result: Result, cost: Floats, start: Floats | None) -> bool:
    """Presolve can call a feasible program infeasible. With a start, HiGHS then calls that start optimal."""
    if result.status is Status.OPTIMAL and start is not None and result.x is not None:
        return bool(cost @ result.x >= cost @ start)
    return result.status is Status.INFEASIBLE


def _attach(highs: highspy.Highs, monitor: Monitor, limits: SolveLimits) -> None:
    """HiGHS has no callback within an LP, so its time limit is set for one step and moved on after each."""

    def allow_step(bound: float) -> None:
        seconds = min(monitor.on_bound(bound), limits.remaining)
        _set(highs, {"time_limit": time.monotonic() - started + seconds})

    def take_offered(event: Any) -> None:
        if (x := monitor.offered()) is not None:
            event.data_in.setSolution(x)

    started = time.monotonic()
    allow_step(-np.inf)
    highs.cbMipInterrupt += lambda event: allow_step(event.data_out.mip_dual_bound)
    highs.cbMipUserSolution += take_offered


def _run_with_callbacks(highs: highspy.Highs, limits: SolveLimits, on_solution: OnSolution | None) -> None:
    failures: list[BaseException] = []

    def pass_on(event: Any) -> None:
        try:
            if on_solution:
                on_solution(np.array(event.data_out.mip_solution))
        except BaseException as failure:  # HiGHS would swallow it.
            failures.append(failure)

    def stop_when_spent(event: Any) -> None:
        event.interrupt(bool(failures) or limits.should_stop(event.data_out.mip_primal_bound < np.inf))

    highs.cbMipImprovingSolution += pass_on
    highs.cbMipInterrupt += stop_when_spent
    highs.run()
    if failures:
        raise failures[0]


class Simplex:
    """HiGHS's LP solver, which keeps its basis from one run to the next."""

    def __init__(self, milp: Milp, limits: SolveLimits, tolerance: float) -> None:
        self._highs = _loaded(milp.relaxed(), np.zeros(len(milp.lower)), limits)
        usual: Options = {"primal_feasibility_tolerance": tolerance, "presolve": "choose", "solver": "choose"}
        plain = usual | {"presolve": "off"}
        self._settings: list[Options] = [
            plain if limits.careful else usual,
            plain,
            plain | {"primal_feasibility_tolerance": 10 * tolerance},
            usual | {"solver": "ipm", "primal_feasibility_tolerance": 1e-7},
        ]
        self.attempts = range(len(self._settings))
        _set(self._highs, self._settings[0])

    def run(self, seconds: float, attempt: int) -> Status:
        """Solves the LP. Attempt 0 starts from the last basis, later ones afresh with other settings."""
        highs = self._highs
        # The limit counts all runs of this object together.
        _set(highs, {"time_limit": highs.getRunTime() + seconds})
        if attempt:
            highs.clearSolver()
            _set(highs, self._settings[attempt])
        highs.run()
        if attempt:
            _set(highs, self._settings[0])
        return _status(highs)

    def primal(self) -> Floats:
        return np.array(self._highs.getSolution().col_value)

    def row_duals(self) -> Floats:
        return np.array(self._highs.getSolution().row_dual)

    def ray(self) -> Floats | None:
        """The dual ray by which HiGHS found the LP infeasible, if it has one."""
        _, found, ray = self._highs.getDualRay()  # type: ignore[attr-defined]
        return np.array(ray) if found else None

    def basic(self) -> tuple[Ints, Ints]:
        """The columns and the rows of the last basis."""
        basis, basic = self._highs.getBasis(), highspy.HighsBasisStatus.kBasic
        columns = np.flatnonzero([status == basic for status in basis.col_status])
        return columns, np.flatnonzero([status == basic for status in basis.row_status])

    def set_cost(self, cost: Floats) -> None:
        _require_finite(cost)
        _check(self._highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost), "costs")

    def add_columns(self, matrix: csc_array, lower: Floats, upper: Floats) -> None:
        status = self._highs.addCols(len(lower), np.zeros(len(lower)), lower, upper, *_entries(matrix))
        _check(status, "columns")

    def add_rows(self, rows: Rows) -> None:
        _check(self._highs.addRows(len(rows), rows.lower, rows.upper, *_entries(rows.matrix)), "rows")

    def bound_columns(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        _check(self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper), "bounds")

    def bound_rows(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        change = self._highs.changeRowsBounds  # type: ignore[attr-defined]
        _check(change(len(rows), rows.astype(np.int32), lower, upper), "row bounds")


def _loaded(milp: Milp, cost: Floats, limits: SolveLimits) -> highspy.Highs:
    highs, rows = highspy.Highs(), milp.rows  # type: ignore[no-untyped-call]
    _set(highs, {"output_flag": False, "threads": 1, "random_seed": limits.seed})
    _set(highs, {"small_matrix_value": 1e-12, "large_matrix_value": np.inf})
    _require_finite(cost)
    nonzeros, starts, indices, values = _entries(rows.matrix)
    status = highs.passModel(
        *(len(cost), len(rows), nonzeros),
        *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0),
        *(cost, milp.lower, milp.upper, rows.lower, rows.upper),
        *(starts, indices, values),
        milp.integer.astype(np.int32),
    )
    _check(status, "model")
    return highs


def _entries(matrix: csr_array | csc_array) -> tuple[int, Any, Any, Any]:
    _require_finite(matrix.data)
    return matrix.nnz, matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data


def _require_finite(numbers: Floats) -> None:
    """Raises SolverError for NaN or infinity. HiGHS would accept NaN, and call its answer optimal."""
    if not np.isfinite(numbers).all():
        raise SolverError("The model holds a number that is not finite.")


def _set(highs: highspy.Highs, options: Options) -> None:
    for name, value in options.items():
        _check(highs.setOptionValue(name, value), f"option {name}")


def _check(status: highspy.HighsStatus, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS refused the {what}.")


def _status(highs: highspy.Highs) -> Status:
    return _STATUS.get(highs.getModelStatus(), Status.FAILED)

"""The baseline of the shapes: Greenloop's matrix, unscaled and without cuts, given straight to HiGHS."""

import math
import time
from collections.abc import Callable

import highspy
import numpy as np
from highspy import HighsModelStatus as Code

from greenloop.model.algebra import Milp
from greenloop.network.arrays import Floats

OnPlan = Callable[[float, float | None], None]
"""Takes the value of the best plan, and the bound."""


def solve_plainly(
    milp: Milp, cost: Floats, on_plan: OnPlan, gap: float, deadline: float, threads: int
) -> str:
    """Minimise `cost` with HiGHS's default settings, and return the outcome in a job's words."""
    highspy.Highs.resetGlobalScheduler(True)  # An LP of the build would have fixed the number of threads.
    highs = _loaded(milp, cost)

    def report(value: float, bound: float) -> None:
        on_plan(value, bound if math.isfinite(bound) else None)

    highs.cbMipImprovingSolution += lambda event: report(
        event.data_out.objective_function_value, event.data_out.mip_dual_bound
    )
    options = {"mip_rel_gap": gap, "threads": threads, "time_limit": max(0.0, deadline - time.monotonic())}
    for name, value in (options | ({"parallel": "on"} if threads > 1 else {})).items():
        _require(highs.setOptionValue(name, value), f"the option {name}")
    highs.run()
    info = highs.getInfo()
    has_plan = info.primal_solution_status == highspy.kSolutionStatusFeasible
    if has_plan:
        report(info.objective_function_value, info.mip_dual_bound)
    outcomes = {
        Code.kOptimal: "optimal",
        Code.kInfeasible: "infeasible",
        Code.kTimeLimit: "feasible" if has_plan else "no_solution",
    }
    return outcomes.get(highs.getModelStatus(), "failed")


def _loaded(milp: Milp, cost: Floats) -> highspy.Highs:
    highs, matrix = highspy.Highs(), milp.rows.matrix
    highs.silent()
    sizes = (len(cost), len(milp.rows), matrix.nnz)
    form = (int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0)
    bounds = (milp.lower, milp.upper, milp.rows.lower, milp.rows.upper)
    entries = (matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data)
    _require(
        highs.passModel(*sizes, *form, cost, *bounds, *entries, milp.integer.astype(np.int32)), "the model"
    )
    return highs


def _require(status: highspy.HighsStatus, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise RuntimeError(f"HiGHS refused {what}.")

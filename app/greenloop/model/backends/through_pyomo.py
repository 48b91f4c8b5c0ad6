"""Solvers other than HiGHS, which get the same matrix through Pyomo.

Pyomo redirects the whole process's output while it solves, so only one thread may use it.
"""

import logging
import math
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from greenloop.model.algebra import Milp
from greenloop.model.backends.solver import OnSolution, Result, SolveLimits, Status
from greenloop.model.solvers import THROUGH_PYOMO, SolverName
from greenloop.network.arrays import Floats, Ints

logger = logging.getLogger(__name__)

_STATUS = {
    "optimal": Status.OPTIMAL,
    "infeasible": Status.INFEASIBLE,
    "unbounded": Status.UNBOUNDED,
    "infeasibleOrUnbounded": Status.UNBOUNDED,
    **dict.fromkeys(("maxTimeLimit", "feasible", "intermediateNonInteger", "userInterrupt"), Status.STOPPED),
}


def solve(
    name: SolverName,
    milp: Milp,
    cost: Floats,
    limits: SolveLimits,
    start: Floats | None,
    on_solution: OnSolution | None,
) -> Result:
    """Solves a MILP by the named solver, which takes no warm start and reports no incumbents on the way."""
    if (milp.lower > milp.upper).any() or not np.diff(milp.rows.matrix.indptr)[milp.rows.needed()].all():
        return Result(Status.INFEASIBLE, None, np.inf)
    model = _pyomo_model(milp, cost)
    # These solvers have no soft deadline, so one run ends there, and another follows if it found nothing.
    result = _run(name, model, limits, min(limits.remaining, limits.until_soft_deadline))
    if result.status is Status.STOPPED and result.x is None and start is None and limits.remaining:
        result = _run(name, model, limits, limits.remaining)
    return result


def _pyomo_model(milp: Milp, cost: Floats) -> Any:
    model, rows = pyo.ConcreteModel(), milp.rows.only(milp.rows.needed())
    model.x = pyo.Var(
        range(len(cost)),
        domain=lambda _, j: pyo.Integers if milp.integer[j] else pyo.Reals,
        bounds=lambda _, j: (_finite(milp.lower[j]), _finite(milp.upper[j])),
    )

    def linear(columns: Ints, factors: Floats) -> Any:
        variables = [model.x[j] for j in columns.tolist()]
        return LinearExpression(linear_coefs=factors.tolist(), linear_vars=variables)

    def row(_: Any, i: int) -> Any:
        terms = slice(*rows.matrix.indptr[i : i + 2])
        body = linear(rows.matrix.indices[terms], rows.matrix.data[terms])
        low, high = _finite(rows.lower[i]), _finite(rows.upper[i])
        return body == low if low == high else (low, body, high)

    model.rows = pyo.Constraint(range(len(rows)), rule=row)
    # Some solvers refuse a model with no row, or a cost with no term.
    model.anchor = pyo.Var(bounds=(0, 0))
    model.anchored = pyo.Constraint(expr=model.anchor == 0)
    model.cost = pyo.Objective(expr=linear(np.flatnonzero(cost), cost[cost != 0]) + model.anchor)
    return model


def _run(name: SolverName, model: Any, limits: SolveLimits, seconds: float) -> Result:
    interface = THROUGH_PYOMO[name]
    options = {interface.time_limit: math.ceil(min(seconds, 1e6)), interface.gap: limits.gap}
    results = pyo.SolverFactory(interface.pyomo_name).solve(model, options=options, load_solutions=False)
    condition = str(results.solver.termination_condition)
    if condition not in _STATUS:
        logger.warning("%s stopped with: %s. %s", name, condition, results.solver.termination_message)
        return Result(Status.FAILED)
    status = _STATUS[condition]
    if status in (Status.INFEASIBLE, Status.UNBOUNDED):
        return Result(status, None, np.inf if status is Status.INFEASIBLE else -np.inf)
    if not len(results.solution) or condition == "intermediateNonInteger":
        return Result(Status.STOPPED)
    results.solver.status = pyo.SolverStatus.ok  # Or Pyomo warns of the time limit that we set.
    model.solutions.load_from(results)
    x = np.array([variable.lb if variable.value is None else variable.value for variable in model.x.values()])
    return Result(status, x.astype(float), _bound(status, results, pyo.value(model.cost), limits.gap))


def _bound(status: Status, results: Any, value: float, gap: float) -> float:
    """The dual bound of a run. Some solvers give their incumbent as the bound even if they stop at a gap."""
    if status is Status.OPTIMAL:
        return value - gap * abs(value)
    bound = results.problem.lower_bound
    return float(bound) if isinstance(bound, int | float) and bound < value else -np.inf


def _finite(bound: Any) -> float | None:
    return float(bound) if np.isfinite(bound) else None

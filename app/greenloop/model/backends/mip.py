"""Solves a MILP in the user's units, on any solver.

A MILP solver's dual bound cannot be verified as an LP's can. So the solver gets only numbers within its safe
range. Those outside it are relaxed, which can weaken its bound but not make it invalid.
"""

import logging
from dataclasses import replace

import numpy as np

from greenloop.model.algebra import Milp, Rows, with_entries
from greenloop.model.backends import highs
from greenloop.model.backends.lp import Lp
from greenloop.model.backends.scaling import MAX_COST, Scaling
from greenloop.model.backends.solver import Monitor, OnSolution, Result, Solve, SolveLimits, Status
from greenloop.network.arrays import Bools, Floats
from greenloop.network.indexing import power_of_two, sums

logger = logging.getLogger(__name__)

MIN_TERM, MIN_COEFFICIENT = 1e-4, 1e-9
"""Smaller scaled terms are relaxed: presolve and cuts fail near their tolerance of 1e-6."""
MAX_COARSENESS = 2**10
"""A bound is void if the solver's cost unit is this many times too large for the optimum."""


def solve(
    milp: Milp,
    cost: Floats,
    limits: SolveLimits,
    start: Floats | None = None,
    on_solution: OnSolution | None = None,
    solver: Solve | None = None,
) -> Result:
    """Minimises a cost, by HiGHS unless another `solver` is given.

    UNBOUNDED says only that an improving ray exists: the program may still be infeasible.
    """
    if solver is None and not milp.integer.any():
        return Lp(milp, limits).minimise(cost)
    scaling = Scaling.of(milp)
    units, scaled = scaling.column_unit, _without_tiny_terms(scaling.milp(milp))

    def run(cost_unit: float, limits: SolveLimits, start: Floats | None) -> Result:
        scaled_cost = _capped(cost * units / cost_unit, scaled)
        scaled_start = None if start is None else start / units
        report = on_solution and (lambda x: on_solution(x * units))
        if limits.monitor:
            limits = replace(limits, monitor=_in_solver_units(limits.monitor, scaling, cost_unit))
        found = (solver or highs.solve)(scaled, scaled_cost, limits, scaled_start, report)
        return Result(found.status, None if found.x is None else found.x * units, found.bound * cost_unit)

    unit = _cost_unit(scaling, cost, start)
    result = run(unit, limits, start)
    if result.status is Status.FAILED and limits.remaining:
        logger.warning("The solver failed. It tries again with other settings.")
        limits = replace(limits, careful=not limits.careful, seed=(limits.seed + 1) % 2**31)
        result = run(unit, limits, start)
    while (finer := _cost_unit(scaling, cost, result.x)) < unit / MAX_COARSENESS:
        # The solution is so cheap that the tolerances could hide a better one, so its bound is void.
        if result.status is not Status.OPTIMAL or (again := run(finer, limits, result.x)).x is None:
            return Result(Status.STOPPED, result.x)
        unit, result = finer, again
    return result


def solve_part(
    milp: Milp, free: Bools, x: Floats, cost: Floats, limits: SolveLimits, *, from_x: bool = False
) -> Floats | None:
    """The best solution found that differs from `x` only in `free` columns. `from_x` warm-starts at `x`."""
    part = milp.part(free, x)
    found = solve(part.milp, cost[part.columns], limits, x[part.columns] if from_x else None).x
    return None if found is None else part.expanded(found)


def _in_solver_units(monitor: Monitor, scaling: Scaling, cost_unit: float) -> Monitor:
    def on_bound(bound: float) -> float:
        # Near 0 the optimum may yet prove too cheap for this unit, which would void the bound.
        return monitor.on_bound(bound * cost_unit if abs(bound) > scaling.largest else -np.inf)

    return Monitor(on_bound, lambda: None if (x := monitor.offered()) is None else x / scaling.column_unit)


def _cost_unit(scaling: Scaling, cost: Floats, x: Floats | None) -> float:
    """A cost unit that is fine enough for the typical charge, and for the charges of a known solution."""
    unit = scaling.cost_unit(cost)
    if x is None:
        return unit
    charges = np.abs(cost) * scaling.magnitude
    paid = float(np.abs(cost) @ np.abs(x))
    size = max(paid, charges[charges > 0].min(initial=np.inf))
    return min(unit, float(power_of_two(size / scaling.largest))) if np.isfinite(size) else unit


def _capped(cost: Floats, milp: Milp) -> Floats:
    """Costs capped at `MAX_COST`. On non-negative columns that is a relaxation, so bounds stay valid."""
    return np.where(milp.lower >= 0, np.minimum(cost, MAX_COST), cost)


def _without_tiny_terms(milp: Milp) -> Milp:
    """A relaxation in which each row's sides make room for all that its tiny terms could add."""
    rows, matrix = milp.rows, milp.rows.matrix
    reach = np.maximum(np.abs(milp.lower), np.abs(milp.upper))[matrix.indices]
    size = np.abs(matrix.data)
    is_small = (reach < MIN_TERM / np.maximum(size, MIN_COEFFICIENT)) | (size < MIN_COEFFICIENT)
    tiny = is_small & np.isfinite(reach) & (size > 0)
    if not tiny.any():
        return milp
    row = np.repeat(np.arange(len(rows)), np.diff(matrix.indptr))[tiny]
    ends = matrix.data[tiny] * np.array([milp.lower, milp.upper])[:, matrix.indices[tiny]]
    least, most = (sums(row, end, len(rows)) for end in (ends.min(axis=0), ends.max(axis=0)))
    kept = with_entries(matrix, np.where(tiny, 0, matrix.data))
    return replace(milp, rows=Rows(kept, rows.lower - most, rows.upper - least))

"""Proofs that a large model has no front. They take seconds, where the MILP solver takes minutes."""

from dataclasses import replace

import numpy as np

from greenloop.model.backends import ColumnGeneration, SolveLimits, Status, has_ray, some_solution
from greenloop.network.arrays import Floats
from greenloop.search.core import Search, Subproblem
from greenloop.search.lp.program import Program
from greenloop.search.lp.relaxation import Relaxation

_SHARE_OF_TIME = 0.5
_MARGIN = 1e-6


def _is_large(search: Search) -> bool:
    flows = int(search.model.layout.variables("flow").sum())
    return flows > search.params.aggregation.max_flows_of_small_model


def is_plainly_infeasible(search: Search) -> bool:
    """Whether a large model's LP is proven infeasible, or a bound on an objective passes its limit."""
    if not _is_large(search):
        return False
    model, limits = search.model, search.limits.within(_SHARE_OF_TIME * search.limits.remaining)
    rows, capping = model.milp.rows, model.layout.constraints("objective_limit")
    nothing, careful = np.zeros(len(model.milp.lower)), replace(limits, careful=True)
    program = Program.of(model, search.objectives).without(capping, nothing > 0)
    lp = ColumnGeneration.if_large(program.milp, model.flow_nodes, careful, search.params.columns)
    return lp.optimise(nothing).status is Status.INFEASIBLE or any(
        _is_out_of_reach(search, program, rows.matrix[[row]].toarray(), rows.upper[row], limits)
        for row in np.flatnonzero(capping)
    )


def _is_out_of_reach(
    search: Search, program: Program, objective: Floats, most: float, limits: SolveLimits
) -> bool:
    if most:  # The relaxation's tolerances are relative only to values above 1.
        objective, most = objective / abs(most), np.sign(most)
    relaxation, cutoff = Relaxation(replace(program, objectives=objective), search.params), most + _MARGIN
    relaxation.set_subproblem(Subproblem.least(0, 1), limits)
    return bool(cutoff <= relaxation.relaxed(cutoff, tolerance=1e-4).bound < np.inf)


def is_plainly_unbounded(search: Search) -> bool:
    """Whether a large model has an improving ray, and a checked plan to start it from."""
    model, milp = search.model, search.model.milp
    costs = [cost for cost in search.objectives if (cost[np.isinf(milp.upper)] < 0).any()]
    if not costs or not _is_large(search) or model.network.fleets_to_route:
        return False
    limits = search.limits.within(_SHARE_OF_TIME * search.limits.remaining)
    if not any(has_ray(milp, cost, limits) for cost in costs):
        return False
    x = some_solution(milp, model.flow_nodes, limits, search.params.columns)
    return x is not None and search.entry(model.completed(x)) is not None

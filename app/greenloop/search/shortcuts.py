"""Proofs that a large model has no front. They take seconds, where the MILP solver takes minutes."""

from dataclasses import replace

import numpy as np

from greenloop.model.cone import has_ray
from greenloop.model.sifting import SiftedLp, some_solution
from greenloop.model.solver import Effort, Status
from greenloop.network.arrays import Floats
from greenloop.search.anytime.program import Program
from greenloop.search.anytime.relaxation import Relaxation
from greenloop.search.goal import Goal
from greenloop.search.search import Search

MOST_FLOWS_OF_A_SMALL_MODEL = 5000
_SHARE_OF_TIME = 0.5
_MARGIN = 1e-6


def _is_large(search: Search) -> bool:
    return bool(search.model.layout.named("flow").sum() > MOST_FLOWS_OF_A_SMALL_MODEL)


def is_plainly_infeasible(search: Search) -> bool:
    """The LP has no solution, without presolve. Or a bound on an objective lies beyond its limit."""
    if not _is_large(search):
        return False
    model, effort = search.model, search.effort.within(_SHARE_OF_TIME * search.effort.remaining)
    rows, limits, flows = (
        model.milp.rows,
        model.layout.rows_named("objective_limit"),
        model.layout.named("flow"),
    )
    program = Program.of(model, search.objectives).without(limits, np.zeros_like(flows))
    lp = SiftedLp(program.milp, flows, replace(effort, careful=True))
    return lp.minimise(np.zeros(len(flows))).status is Status.INFEASIBLE or any(
        _is_out_of_reach(program, rows.matrix[[row]].toarray(), rows.upper[row], effort)
        for row in np.flatnonzero(limits)
    )


def _is_out_of_reach(program: Program, objective: Floats, most: float, effort: Effort) -> bool:
    if most:  # The relaxation's tolerances are relative only to values above 1.
        objective, most = objective / abs(most), np.sign(most)
    relaxation, cutoff = (
        Relaxation(replace(program, objectives=objective)),
        most + _MARGIN,
    )
    relaxation.aim(Goal.least(0, 1), effort)
    return bool(cutoff <= relaxation.solve(cutoff, tolerance=1e-4).bound < np.inf)


def is_plainly_unbounded(search: Search) -> bool:
    """There is a ray, and a checked plan to start it from."""
    model, milp = search.model, search.model.milp
    costs = [cost for cost in search.objectives if (cost[np.isinf(milp.upper)] < 0).any()]
    if not costs or not _is_large(search) or model.network.fleets_to_route:
        return False
    effort = search.effort.within(_SHARE_OF_TIME * search.effort.remaining)
    if not any(has_ray(milp, cost, effort) for cost in costs):
        return False
    x = some_solution(milp, model.layout.named("flow"), effort)
    return x is not None and search.entry(model.settled(x)) is not None

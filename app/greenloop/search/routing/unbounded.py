"""Proof without legs that a network is unbounded: any plan, and a ray that leaves its tours alone."""

import numpy as np

from greenloop.model.cone import has_ray
from greenloop.model.milp import Milp
from greenloop.search.routing.driving import QUICK, Drive
from greenloop.search.routing.router import Errand, Router
from greenloop.search.search import NoFrontError, Search


def rule_out_unbounded(search: Search, router: Router) -> None:
    """Raises NoFrontError where it has that proof."""
    milp, effort = search.model.milp, search.effort
    if not _has_ray(search, milp):
        return
    if plan := router.plan(Errand(milp.upper, np.zeros(search.count), Drive(effort, QUICK, effort.seed))):
        held = np.flatnonzero(router.likeness.of_tours)
        if _has_ray(search, milp.bounded(held, plan.x[held], plan.x[held])):
            raise NoFrontError("unbounded")


def _has_ray(search: Search, milp: Milp) -> bool:
    return any(has_ray(milp, cost, search.effort) for cost in search.objectives)

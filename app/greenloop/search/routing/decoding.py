"""Tours for the metaheuristics, and the proof without legs that a network with tours is unbounded."""

from dataclasses import replace

import numpy as np

from greenloop.model.algebra import Milp
from greenloop.model.backends import has_ray
from greenloop.network.arrays import Floats
from greenloop.search.core import Entry, NoFrontError, Search
from greenloop.search.lp import Program
from greenloop.search.routing.pyvrp_search import VrpLimits
from greenloop.search.routing.router import Router, RoutingRequest
from greenloop.search.routing.surrogate import RoutingSurrogate


def rule_out_unbounded(search: Search, router: Router) -> None:
    """Raises NoFrontError where it has that proof."""
    milp, limits = search.model.milp, search.limits
    if not _has_ray(search, milp):
        return
    if plan := router.plan(
        RoutingRequest(
            milp.upper, np.zeros(search.count), VrpLimits(limits, search.params.routing.quick, limits.seed)
        )
    ):
        held = np.flatnonzero(router.surrogate.of_tours)
        if _has_ray(search, milp.bounded(held, plan.x[held], plan.x[held])):
            raise NoFrontError("unbounded")


def _has_ray(search: Search, milp: Milp) -> bool:
    return any(has_ray(milp, cost, search.limits) for cost in search.objectives)


class TourDecoding:
    def __init__(self, search: Search, program: Program) -> None:
        self._search, self._router = search, Router(search, RoutingSurrogate(search.model, program))
        rule_out_unbounded(search, self._router)
        program = self._router.surrogate.stage(0)
        self.program = replace(program, objectives=program.objectives[:-1])

    def plan(self, relaxed: Floats, weights: Floats) -> Entry | None:
        limits = self._search.limits
        return self._router.plan(
            RoutingRequest(
                relaxed, weights, VrpLimits(limits, self._search.params.routing.quick, limits.seed)
            )
        )

    def refined(self, entry: Entry, weights: Floats) -> Entry | None:
        """The same sites, after a longer search for their tours."""
        limits = self._search.limits
        how = VrpLimits(limits, self._search.params.routing.thorough, limits.seed + 1)
        return self._router.plan(RoutingRequest(entry.x, weights, how, entry.plan.tours))

"""Proof that there is no front, for searches that cannot give it themselves, or only slowly."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from greenloop.model import highs
from greenloop.model.cone import Cone
from greenloop.model.sifting import MOST_FLOWS_AT_ONCE, some_solution
from greenloop.model.solver import Status
from greenloop.search.exact.minimiser import Minimiser
from greenloop.search.goal import Goal
from greenloop.search.search import NoFrontError, Search


def rule_out_endless(search: Search) -> None:
    """Raises NoFrontError where a ray and a plan show in seconds what a large MILP takes minutes to."""
    model, effort = search.model, search.effort.within(0.3 * search.effort.remaining)
    milp, flows = model.milp, model.layout.named("flow")
    costs = [cost for cost in search.objectives if (cost[np.isinf(milp.upper)] < 0).any()]
    if not costs or flows.sum() <= MOST_FLOWS_AT_ONCE or model.network.fleets_to_route:
        return
    with suppress(TimeoutError):
        cone = Cone(milp, effort)
        if any(cone.improving(cost) is not None for cost in costs):
            x = some_solution(milp, flows, effort)
            if x is not None and search.entry(model.settled(x)):
                raise NoFrontError("unbounded")


def rule_out(search: Search) -> None:
    """Raises NoFrontError if the network is infeasible or unbounded. It keeps no plan."""
    model = search.model
    if not model.touring.is_relaxed:
        for objective in range(search.count):
            Minimiser(search).ask(Goal.least(objective, search.count))
        return
    careful = replace(search.effort, careful=True)
    if highs.solve(model.milp, np.zeros(len(model.milp.lower)), careful).status is Status.INFEASIBLE:
        raise NoFrontError("infeasible")

"""For a search that found no plan: proof that there is no front, where a MILP solver can give it."""

from dataclasses import replace

import numpy as np

from greenloop.model import mip
from greenloop.model.solver import Status
from greenloop.search.exact.minimiser import Minimiser
from greenloop.search.goal import Goal
from greenloop.search.search import NoFrontError, Search
from greenloop.search.shortcuts import is_plainly_infeasible


def rule_out(search: Search) -> None:
    """Raises NoFrontError if the network is infeasible or unbounded. It keeps no plan."""
    model = search.model
    if not model.touring.is_relaxed:
        if is_plainly_infeasible(search):
            raise NoFrontError("infeasible")
        for objective in range(search.count):
            Minimiser(search).ask(Goal.least(objective, search.count))
        return
    careful = replace(search.effort, careful=True)
    if mip.solve(model.milp, np.zeros(len(model.milp.lower)), careful).status is Status.INFEASIBLE:
        raise NoFrontError("infeasible")

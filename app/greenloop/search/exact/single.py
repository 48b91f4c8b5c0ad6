"""One objective."""

import time
from dataclasses import replace

import numpy as np

from greenloop.search.exact.crew import Crew
from greenloop.search.exact.minimiser import Minimiser
from greenloop.search.goal import Goal
from greenloop.search.points import no_worse

LEAST_TIE_BREAK = 2.0
"""Seconds that breaking ties may take, however quick the optimum was."""


def single_objective(crew: Crew) -> bool:
    search, started = crew.search, time.monotonic()
    search.stage = "optimising"
    (answer,) = crew.minimise([Goal.least(0, 1)], 1)
    if answer.proven:
        prefer_cheapest(crew.members[0], max(LEAST_TIE_BREAK, time.monotonic() - started))
    return answer.proven


def prefer_cheapest(minimiser: Minimiser, seconds: float) -> None:
    """An objective that ignores money is indifferent to which sites open. The planner is not."""
    search = minimiser.search
    if search.problem.objectives[0] in ("cost", "profit"):
        return
    search.stage = "breaking ties"
    best, cost = search.archive.entries[0], search.model.objectives["cost"]
    caps = Goal(np.ones(1), best.point).rows(search.objectives)
    effort = replace(search.effort.within(seconds), gap=max(search.effort.gap, 1e-4))
    x = minimiser.solve(minimiser.milp.with_rows(caps), cost, effort, best.x, None).x
    polished = None if x is None else search.polisher.polish(x, search.objectives[0], caps, search.effort)
    entry = None if polished is None else search.entry(polished)
    if entry and no_worse(entry.point, best.point) and entry.plan.values["cost"] < best.plan.values["cost"]:
        search.archive.replace(best, entry)

"""A first design for each end of the front, by rounding the LP relaxation. They set the scale."""

from dataclasses import dataclass

import numpy as np

from greenloop.model.solver import Effort, Status
from greenloop.network.arrays import Bools, Floats
from greenloop.search.anytime.diving import TOLERANCE, dive
from greenloop.search.anytime.relaxation import Relaxation
from greenloop.search.anytime.slopes import towards_end, weighted
from greenloop.search.population.screen import Screen


@dataclass(frozen=True)
class End:
    design: Bools
    point: Floats


def ends_of(screen: Screen, effort: Effort) -> list[End] | Status:
    """Or the reason why the relaxation has no optimum."""
    relaxation, objectives = Relaxation(screen.program, cuts=screen.is_small), screen.program.objectives
    ends: list[End] = []
    for objective in range(len(objectives)):
        points = np.array([end.point for end in ends]).reshape(-1, len(objectives))
        relaxation.aim(weighted(towards_end(objective, points)), effort)
        relaxation.narrow(relaxation.free_lower, relaxation.free_upper)
        relaxed = relaxation.solve(tolerance=TOLERANCE)
        if relaxed.status is not Status.OPTIMAL or relaxed.x is None:
            return relaxed.status
        rounded = dive(relaxation, relaxed.x)
        x = relaxed.x if rounded is None else screen.without_idle_sites(rounded)
        ends.append(End(screen.design_in(x), objectives @ x))
    return ends

"""The complete front: ask about each unexplored region until none is left."""

import numpy as np

from greenloop.network.arrays import Floats
from greenloop.search.branch_and_bound.solver_pool import SolverPool
from greenloop.search.core import Entry, Search, Subproblem
from greenloop.search.lp import FixedDesignLp
from greenloop.search.methods.exact.sampling import Regions

FINEST = 1e-8
"""The share of an objective's size below which the solver cannot tell two values apart."""


class ContinuousFrontError(Exception):
    """The front has infinitely many points."""


def enumerate_front(pool: SolverPool) -> bool:
    """Find every efficient plan, from an archive that holds the pay-off table. True if complete."""
    search = pool.search
    search.stage = "listing the front"
    points = search.archive.points
    if any(_slides(search, entry) for entry in search.archive.entries):
        raise ContinuousFrontError
    regions = Regions(points.min(axis=0), _steps(search, points))
    for point in points:
        regions.add_plan(point)
    while len(regions.upper):
        # The highest regions first: their answers tend to settle many others.
        corners = regions.upper[np.lexsort(regions.upper.T)[-len(pool) :]]
        if search.count == 2 and len(corners) < len(pool):
            # Two objectives leave one region at a time. A plan from its middle makes work for another core.
            corners = np.vstack([corners, (corners[0] + points.min(axis=0)) / 2 + regions.step])
        caps = [np.append(np.inf, (corner - regions.step)[1:]) for corner in corners]
        subproblems = [Subproblem.least(0, search.count, each) for each in caps]
        answers = pool.ask(subproblems, 1)
        are_new = search.keep(*(answer.entry for answer in answers))
        for subproblem, answer, is_new in zip(subproblems, answers, are_new, strict=True):
            if not answer.proven:
                return False
            if answer.entry and is_new:
                regions.add_plan(answer.entry.point)
                _refuse_if_continuous(pool, answer.entry)
            regions.close(np.append(answer.entry.point[0] if answer.entry else np.inf, subproblem.caps[1:]))
    return True


def _steps(search: Search, points: Floats) -> Floats:
    """Half of each objective's granularity, where the solver can resolve that."""
    finest = FINEST * np.maximum(np.abs(points).max(axis=0), 100)
    steps = search.steps / 2
    for k in np.flatnonzero((steps < finest) & search.objectives[:, 1:].any(axis=1)).tolist():
        search.note_resolution(k, finest[k])
    return np.maximum(steps, finest)


def _slides(search: Search, entry: Entry) -> bool:
    """Whether other flows for the same integers improve some objective of a plan.

    Near an efficient plan that slides lie infinitely many efficient points: finitely many could dominate
    the nearby plans only by dominating this one too.
    """
    lp = FixedDesignLp.of_solution(search.model, entry.x, search.limits)
    return any(
        lp.minimise(cost, precisely=True) and cost @ lp.solution < value - FINEST * max(abs(value), 100)
        for cost, value in zip(search.objectives, entry.point, strict=True)
    )


def _refuse_if_continuous(pool: SolverPool, entry: Entry) -> None:
    """Raise ContinuousFrontError if the efficient plan at or below this one can shift its flows."""
    search = pool.search
    if _slides(search, entry):
        (efficient,) = pool.ask([Subproblem(np.ones(search.count), entry.point)], 1)
        if efficient.proven and efficient.entry and _slides(search, efficient.entry):
            raise ContinuousFrontError

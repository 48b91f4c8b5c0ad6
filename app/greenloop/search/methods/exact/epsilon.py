"""The ε-constraint method: the ends, then the plans between them, then any proof still missing."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from greenloop.model.algebra import ONE
from greenloop.search.branch_and_bound.solver_pool import SolverPool
from greenloop.search.core import Search, augmented
from greenloop.search.methods.exact.anchors import Payoff, single_objective
from greenloop.search.methods.exact.enumeration import ContinuousFrontError, enumerate_front
from greenloop.search.methods.exact.sampling import BoxSampler, resolution
from greenloop.search.points import spans
from greenloop.search.request import DEFAULT_POINTS

MAX_ROUNDS = 20
MAX_STEP = 0.01
"""A front is not called complete if plans that differ by this share of its range may count as one."""


def epsilon(search: Search) -> bool:
    return exact_front(SolverPool.general(search))


def exact_front(pool: SolverPool) -> bool:
    """Find and prove the front by a pool's solvers. Returns whether the search is finished."""
    search = pool.search
    if search.count == 1:
        return single_objective(pool)
    if search.problem.request.points != "all":
        return to_resolution(search, lambda: _sample(pool, Payoff(pool)))
    payoff = Payoff(pool)
    try:
        return (payoff.solve(1 / 2) or payoff.solve(1)) and enumerate_front(pool)
    except ContinuousFrontError:
        search.max_plans = DEFAULT_POINTS
        search.notes = [
            "The front is continuous: flows can shift by any amount, so it has infinitely many plans. "
            f"These are {DEFAULT_POINTS} at most, spread along it. Ask for a number of `points` to get more."
        ]
        search.limits = replace(search.limits, gap=search.problem.request.gap)
        _sample(pool, payoff)
        return False


def to_resolution(search: Search, run: Callable[[], bool]) -> bool:
    """Runs a method, and again with a finer gap while the gap could be hiding plans that were asked for.

    The gap is a share of each value. Where all plans share a large cost, it can be wider than the front.
    """
    while run():
        if len(search.chosen()) >= search.max_plans and search.problem.weights is None:
            return True
        points, varies = search.archive.points, search.objectives[:, ONE + 1 :].any(axis=1)
        if varies.sum() < 2:
            return True
        size = np.maximum(np.abs(points).max(axis=0), 1)
        needed = float((resolution(points) / size)[varies].min())
        if search.limits.gap <= needed:
            return _is_resolved(search)
        search.limits = replace(search.limits, gap=needed / 2)
    return False


def _is_resolved(search: Search) -> bool:
    """False, with a note, where the values have too few digits left to tell the front's plans apart."""
    points = search.archive.points
    span, step = np.ptp(points, axis=0), resolution(points)
    coarse = np.flatnonzero((span > step / 4) & (step > MAX_STEP * span))
    for k in coarse.tolist():
        search.note_resolution(k, step[k])
    return not len(coarse)


def _sample(pool: SolverPool, payoff: Payoff) -> bool:
    search = pool.search
    for attempt in range(MAX_ROUNDS):
        # At first no solve may take the time of those after it. Later rounds go back to what was cut short.
        ends = payoff.solve(1 / 2 if attempt else 1 / (2 * search.count))
        filled = bool(len(search.archive)) and BoxSampler(pool).fill()
        plans = len(search.chosen())
        prove(pool)
        if ends and filled and len(search.chosen()) == plans and all(map(search.is_proven, search.chosen())):
            return True
        if not search.limits.remaining:
            break
    return False


def prove(pool: SolverPool) -> None:
    """Close the gap of each plan that is to be returned, or find the plan that beats it."""
    search = pool.search
    search.stage = "proving"
    unproven = [entry.point for entry in search.chosen() if not search.is_proven(entry)]
    pool.minimise([augmented(point, spans(search.archive.points)) for point in unproven], 1)

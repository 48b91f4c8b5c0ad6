"""A MILP solve that is paused between steps keeps its work, and takes solutions from outside."""

import threading
from contextlib import closing

import numpy as np
import pytest
from scipy.sparse import csr_array

from greenloop.model.algebra import Milp, Rows
from greenloop.model.backends import SolveLimits, Status, mip
from greenloop.model.backends.stepping import SteppedSolve

LIMITS = SolveLimits()


def knapsack(items=14):
    """A knapsack with three rows, and its best choice by enumeration."""
    random = np.random.default_rng(3)
    weights = random.integers(10, 100, (3, items)).astype(float)
    cost, room = -1e3 * (weights.sum(axis=0) + random.integers(0, 30, items)), weights.sum(axis=1) / 2
    choices = (np.arange(2**items)[:, None] >> np.arange(items)) & 1
    fitting = choices[(choices @ weights.T <= room).all(axis=1)]
    milp = Milp(
        Rows.at_most(csr_array(weights), room), np.zeros(items), np.ones(items), np.ones(items, dtype=bool)
    )
    return milp, cost, fitting[(fitting @ cost).argmin()].astype(float)


def stepped(milp, cost, on_solution=None):
    return SteppedSolve(
        lambda monitor: mip.solve(milp, cost, SolveLimits(monitor=monitor), None, on_solution), max_step=60
    )


def test_a_solve_in_many_steps_reaches_the_optimum_and_no_bound_passes_it():
    (milp, cost, best), bounds = knapsack(), []
    with closing(stepped(milp, cost)) as solve:
        while not (result := solve.advance(0, LIMITS)):
            bounds.append(solve.bound)
    assert (result.status, cost @ result.x) == (Status.OPTIMAL, pytest.approx(cost @ best))
    assert len(bounds) > 2
    assert -np.inf < max(bounds) <= cost @ best + 1e-3


def test_an_offered_solution_becomes_the_solvers_own():
    """It then finds none of the worse solutions that it would have found on its way."""
    (milp, cost, best), counts = knapsack(), []
    for offered in (None, best):
        found = []
        with closing(stepped(milp, cost, found.append)) as solve:
            solve.offered = offered
            solve.advance(60, LIMITS)
        counts.append(sum(cost @ x > cost @ best + 1 for x in found))
    assert counts[1] < counts[0]


@pytest.mark.parametrize("steps", [0, 2])
def test_closing_a_solve_ends_its_thread(steps):
    before = set(threading.enumerate())
    with closing(stepped(*knapsack()[:2])) as solve:
        (thread,) = set(threading.enumerate()) - before
        assert not any(solve.advance(0, LIMITS) for _ in range(steps))
    thread.join(60)
    assert not thread.is_alive()


def test_a_failure_in_the_solvers_thread_is_raised_by_the_step():
    with closing(SteppedSolve(lambda _: 1 / 0, max_step=60)) as solve, pytest.raises(ZeroDivisionError):
        solve.advance(0, LIMITS)

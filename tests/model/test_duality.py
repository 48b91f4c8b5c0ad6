"""Bounds from duals hold whatever the duals are. SciPy gives the optimum that they are held to."""

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csr_array

from greenloop.model.algebra.milp import Milp, Rows
from greenloop.model.backends import highs
from greenloop.model.backends.lp import Lp
from greenloop.model.backends.solver import SolveLimits, Status


def covering(seed, quantity=1.0, money=1.0):
    """A covering LP, its cost, and its optimum. Only the optimum is found in units near 1."""
    random = np.random.default_rng(seed)
    matrix, need, cost = random.random((6, 9)), random.uniform(1, 5, 6), random.uniform(-0.2, 1, 9)
    least = linprog(cost, -matrix, -need, bounds=(0, 10)).fun
    rows = Rows(csr_array(matrix), need * quantity, np.full(6, np.inf))
    milp = Milp(rows, np.zeros(9), np.full(9, 10 * quantity), np.zeros(9, dtype=bool))
    return milp, cost * money / quantity, least * money


@pytest.mark.parametrize("money", [1e-6, 1, 1e6])
@pytest.mark.parametrize("quantity", [1e-3, 1, 1e9])
def test_the_bound_meets_the_optimum_in_any_units(quantity, money):
    for seed in range(10):
        milp, cost, least = covering(seed, quantity, money)
        assert Lp(milp, SolveLimits()).minimise(cost).bound == pytest.approx(least, rel=1e-8)


def test_false_duals_weaken_the_bound_and_never_falsify_it(monkeypatch):
    random, duals = np.random.default_rng(0), highs.Simplex.row_duals
    monkeypatch.setattr(highs.Simplex, "row_duals", lambda lp: duals(lp) * random.normal(1, 1, 6))
    for seed in range(30):
        milp, cost, least = covering(seed)
        assert -np.inf < Lp(milp, SolveLimits()).minimise(cost).bound <= least + 1e-12


def test_infeasible_is_believed_only_with_a_certificate(monkeypatch):
    milp, cost, _ = covering(0)
    assert Lp(milp.bounded(np.arange(9), 0, 0.01), SolveLimits()).minimise(cost).status is Status.INFEASIBLE
    monkeypatch.setattr(highs.Simplex, "run", lambda *_: Status.INFEASIBLE)
    monkeypatch.setattr(highs.Simplex, "ray", lambda _: np.ones(6))
    result = Lp(milp, SolveLimits()).minimise(cost)
    assert (result.status, result.bound) == (Status.FAILED, -np.inf)

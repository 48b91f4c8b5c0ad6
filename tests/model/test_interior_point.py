"""The interior-point method and its linear algebra, against dense algebra and the simplex method."""

import numpy as np
import pytest
from scipy.sparse import block_diag, coo_array, csr_array, random_array, triu

from greenloop.model.algebra import Milp, Rows
from greenloop.model.backends import Lp, SolveLimits
from greenloop.model.backends.block_cholesky import BlockCholesky, Pattern
from greenloop.model.backends.elimination import Elimination
from greenloop.model.backends.interior_point import InteriorPoint, WarmStart
from greenloop.model.backends.standard_form import StandardForm


def residual(solver, pattern, diagonal, entries):
    upper = coo_array((entries, (pattern.row, pattern.column)), (pattern.size,) * 2)
    right = np.random.default_rng(0).random(pattern.size)
    solver.factorise(diagonal, entries)
    found = solver.solve(right)
    return np.abs((upper + upper.T) @ found + diagonal * found - right).max()


@pytest.mark.parametrize(("columns", "rows", "density"), [(900, 300, 0.004), (60, 20, 0.3), (5, 1, 1)])
@pytest.mark.parametrize("linking", [0, 3])
def test_elimination_solves_a_quasi_definite_system(columns, rows, density, linking):
    random = np.random.default_rng(columns)
    terms = random_array((rows, columns), density=density, rng=random)
    pattern, index = Pattern(columns + rows, terms.col, columns + terms.row), np.arange(columns + rows)
    solver = Elimination(pattern, index < columns - linking, (index >= columns - linking) & (index < columns))
    diagonal = np.append(-random.uniform(1, 2, columns), np.ones(rows))
    assert residual(solver, pattern, diagonal, terms.data) < 1e-8


def test_blocks_that_only_a_border_joins_are_factorised_apart():
    random, size, border = np.random.default_rng(1), 4 * 210 + 12, 12
    matrix = block_diag([*(random.random((210, 210)) for _ in range(4)), np.ones((border, border))]).tolil()
    matrix[:, -border:] = random.random((size, border))
    order = random.permutation(size)
    whole = csr_array(triu(matrix, 1))
    upper = triu((whole + whole.T)[order][:, order], 1).tocoo()
    pattern, nothing = Pattern(size, upper.row, upper.col), np.zeros(size, dtype=bool)
    solver = BlockCholesky(pattern, nothing)
    assert residual(solver, pattern, np.full(size, 1000.0), upper.data) < 1e-12
    dense = BlockCholesky(Pattern(size, *np.triu_indices(size, 1)), nothing)
    assert solver.work < dense.work / 5


def location_lp(seed, unit):
    """Six sites with capacities and nine customers: the LP, its costs, and each flow's site."""
    random, sites, customers = np.random.default_rng(seed), 6, 9
    demand, site = random.uniform(1, 9, customers) * unit, np.repeat(np.arange(sites), customers)
    served = np.hstack([np.zeros((customers, sites)), np.tile(np.eye(customers), sites)])
    used = np.hstack([-np.eye(sites) * demand.sum() / 2, np.repeat(np.eye(sites), customers, axis=1)])
    counted = np.append(np.ones(sites), np.zeros(len(site)))[None]
    rows = Rows(csr_array(served), demand, demand) + Rows.at_most(used, np.zeros(sites))
    rows += Rows(csr_array(counted), np.full(1, 2.2), np.full(1, 4.0))
    upper = np.append(np.ones(sites), np.tile(demand, sites))
    cost = np.append(random.uniform(20, 60, sites), random.uniform(1, 9, len(site)) / unit)
    linking_vars = np.array([np.append(np.full(sites, -1), site), np.full(len(upper), -1)])
    return Milp(rows, np.zeros(len(upper)), upper, upper < 0), cost, linking_vars


def by_simplex(milp, cost, linking_vars):
    flows = np.flatnonzero(linking_vars[0] >= 0)
    bounds = np.eye(len(cost))[flows] - np.eye(len(cost))[linking_vars[0, flows]] * milp.upper[flows, None]
    return Lp(milp.with_rows(Rows.at_most(bounds, np.zeros(len(flows)))), SolveLimits()).minimise(cost)


@pytest.mark.parametrize("unit", [1e-4, 1, 1e7])
@pytest.mark.parametrize("seed", range(4))
def test_the_method_reaches_the_optimum_with_all_variable_upper_bounds(seed, unit):
    milp, cost, linking_vars = location_lp(seed, unit)
    form, start = StandardForm.of(milp, cost, linking_vars, milp.upper), None
    for _ in ("cold", "warm"):
        method = InteriorPoint(form, start)
        for _ in range(40):
            if method.gap > 1e-6:
                assert method.step()
        assert cost @ method.x == pytest.approx(by_simplex(milp, cost, linking_vars).bound, rel=1e-7)
        assert method.infeasibility < 1e-7
        start = WarmStart(method.x, method.duals)

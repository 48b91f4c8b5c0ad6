"""Lagrangian bounds, their cuts and the tree for a whole front, against every design of small networks."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.networks.units import Units, rescaled
from greenloop.generators.families import generate
from greenloop.model.backends import Lp, SolveLimits, Status
from greenloop.model.backends.duality import checked_duals
from greenloop.search.branch_and_bound.tree import Tree
from greenloop.search.core import Search, Subproblem
from greenloop.search.lp import Program, Relaxation
from greenloop.search.lp.feasibility import CapacityCheck
from greenloop.search.lp.flow_covers import FlowCovers
from greenloop.search.lp.interior import InteriorRelaxation
from greenloop.search.lp.joint import Aim, JointGapLp
from greenloop.search.lp.lagrangian import Lagrangian
from greenloop.search.lp.nodes import Node
from greenloop.search.lp.program import Branchables
from greenloop.search.methods.auto import strategy
from tests.solving import problem_of, solve_body, tuned

BY_PRICES = tuned(
    portfolio={"exact_share": 0, "min_step": 0.002, "lps_for_milp": np.inf},
    interior={"min_arcs": 0, "arcs_per_row": 0},
)
UNITS = [Units(1, 1, 1), Units(1e-3, 1e6, 1e-4), Units(1e6, 1e-5, 1e3)]


def two_levels(seed, units=UNITS[0]):
    """Three plants and four depots of limited size, two modes between them, and seven customers."""
    random = np.random.default_rng(seed)

    def drawn(low, high):
        return int(random.integers(low, high))

    def sites(group, count, cost, capacity):
        return [
            {"id": f"{group}{k}", "group": group, "fixed_cost": drawn(*cost), "capacity": drawn(*capacity)}
            | {"fixed_emissions": drawn(5, 60)}
            for k in range(count)
        ]

    plants, depots = sites("plant", 3, (200, 400), (60, 140)), sites("depot", 4, (80, 200), (40, 90))
    customers = [{"id": f"customer{k}"} for k in range(7)]
    legs = [
        *itertools.product(plants, depots, ["road", "rail"]),
        *itertools.product(depots, customers, ["road"]),
    ]
    instance = {
        "items": [{"id": "x"}, {"id": "y", "size": 2}],
        "modes": [{"id": "road"}, {"id": "rail"}],
        "sites": [*plants, *depots, *customers],
        "supplies": [{"site": "plant", "item": item} for item in "xy"],
        "demands": [
            {"site": site["id"], "item": item, "quantity": drawn(1, 8)} for site in customers for item in "xy"
        ],
        "lanes": [
            {
                "from": a["id"],
                "to": b["id"],
                "mode": mode,
                "unit_cost": drawn(1, 15),
                "unit_emissions": drawn(1, 9),
            }
            for a, b, mode in legs
        ],
    }
    return {"instance": rescaled(instance, units), "objectives": ["cost", "emissions"]}


class Designs:
    """A network's program, and the best solution of each of its designs by the simplex method."""

    def __init__(self, body):
        self.search = Search(problem_of(body), SolveLimits(), 1, lambda front: None)
        self.program = Program.of(self.search.model, self.search.objectives)
        self.sites = Branchables.of(self.program, self.program.is_site)
        self.cost, lp, self.best = self.program.objectives[0], Lp(self.program.milp, SolveLimits()), {}
        for design in itertools.product([0.0, 1.0], repeat=len(self.sites.columns)):
            lp.bound_columns(self.sites.columns, np.array(design), np.array(design))
            self.best[design] = lp.minimise(self.cost).x
        self.solutions = np.array([x for x in self.best.values() if x is not None])
        self.optimum = (self.solutions @ self.cost).min()

    def bounds_of(self, design):
        count = len(design)
        return np.append(design, self.sites.lower[count:]), np.append(design, self.sites.upper[count:])

    def root(self, params=BY_PRICES):
        relaxation = InteriorRelaxation(self.program, params, SolveLimits())
        bounds = relaxation.branchables.lower, relaxation.branchables.upper
        node = Node(Subproblem.least(0, 2), bounds, self.optimum, 1e-6 * self.optimum)
        return relaxation.solve_node(node, SolveLimits())


@pytest.fixture(scope="module", params=range(3))
def designs(request):
    return Designs(two_levels(request.param, UNITS[request.param]))


def test_any_prices_and_shares_bound_every_design(designs):
    milp, random, lagrangian = designs.program.milp, np.random.default_rng(0), Lagrangian(designs.program)
    lp = Lp(milp, SolveLimits())
    lp.minimise(designs.cost)
    for noise in (0, 0.01, 0.3):
        prices = lp.duals().rows * random.normal(1, noise, len(milp.rows))
        sides, gross = (milp.rows.lower, milp.rows.upper), abs(milp.rows.matrix) @ milp.upper
        duals = checked_duals(
            prices, designs.cost, [milp.rows.matrix], sides, gross, (milp.lower, milp.upper)
        )
        shares = random.choice([0, 0.3, 1, np.nan], len(designs.cost))
        priced = lagrangian.priced(duals, milp.lower, milp.upper, shares)
        costs, is_open = priced.site_costs[designs.sites.columns], designs.solutions[:, designs.sites.columns]
        of_designs = priced.bound + is_open @ costs - np.minimum(costs, 0).sum()
        assert (of_designs <= designs.solutions @ designs.cost * (1 + 1e-12)).all()
        assert priced.bound >= duals.bound(milp.lower, milp.upper) - 1e-12 * designs.optimum


def test_the_root_bound_is_that_of_the_lp_with_all_variable_upper_bounds_and_counts(designs):
    program = designs.program.with_least_counts(SolveLimits())
    strong = program.milp.with_rows(program.vubs.rows(program.vubs.all_cuts()))
    without_cuts = replace(BY_PRICES, interior=replace(BY_PRICES.interior, max_cuts=0, first_share_open=1))
    least = Lp(strong, SolveLimits()).minimise(designs.cost).bound
    assert least * (1 - 1e-5) <= designs.root(without_cuts).bound <= designs.optimum


def test_flow_covers_cut_off_a_fractional_solution_and_no_plan(designs):
    program, random = designs.program, np.random.default_rng(0)
    covers, lp, found = FlowCovers(program, Lagrangian(program).most), Lp(program.milp, SolveLimits()), 0
    for _ in range(10):
        x = lp.minimise(designs.cost * random.uniform(0.2, 2, len(designs.cost))).x
        cuts = covers.violated(x, designs.cost, 100)
        found += len(cuts)
        assert (cuts.violation(x) > 0).all()
        assert all(cuts.hold(plan, 1e-9 * program.milp.upper) for plan in designs.solutions)
    assert found


def test_the_capacity_check_rules_out_just_the_designs_without_a_plan(designs):
    """All sites of a level have lanes to all of the next, so capacity alone decides."""
    check = CapacityCheck(designs.program, BY_PRICES)
    ruled_out = {each for each in designs.best if check.rules_out(designs.bounds_of(each), SolveLimits())}
    assert ruled_out == {design for design, x in designs.best.items() if x is None}
    counts = (designs.program.cardinalities @ designs.solutions.T).min(axis=1)
    assert check.with_least_counts(SolveLimits()).lower[-2:].tolist() == counts.tolist()


def test_a_design_without_a_plan_is_proven_infeasible(designs):
    relaxation = InteriorRelaxation(designs.program, BY_PRICES, SolveLimits())
    node = Node(Subproblem.least(0, 2), designs.bounds_of((0.0,) * 7), designs.optimum, 1)
    assert relaxation.solve_node(node, SolveLimits()).status is Status.INFEASIBLE


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("seed", range(3))
def test_the_tree_on_prices_alone_proves_the_optimum(seed, threads, monkeypatch):
    body = two_levels(seed, UNITS[seed]) | {"objectives": ["cost"]}
    designs = Designs(body)
    monkeypatch.setattr(Tree, "minimise", lambda *_: -np.inf)
    monkeypatch.setattr(strategy, "exact_front", lambda _: True)
    front = solve_body(body | {"params": BY_PRICES}, threads=threads)
    (best,) = front.solutions
    assert front.outcome == "optimal"
    assert best.plan.values["cost"] == pytest.approx(designs.optimum * designs.search.units[0], rel=1e-4)


@pytest.mark.parametrize("seed", range(2))
def test_no_plan_of_the_exact_front_passes_a_joint_gap_that_was_ever_reported(seed):
    body, reports = two_levels(seed) | {"points": 5}, []
    exact = solve_body(body | {"method": "epsilon", "points": 40, "gap": 0}).solutions
    assert solve_body(body | {"params": BY_PRICES, "gap": 0.003}, reports.append).outcome == "optimal"
    points = np.array([[each.plan.values[name] for name in body["objectives"]] for each in exact])
    claims = [each for front in reports for each in front.solutions if each.joint_gap is not None]
    assert any(each.joint_gap > 0.003 for each in claims)
    for each in claims:
        point = np.array([each.plan.values[name] for name in body["objectives"]])
        assert (1 - points / point).min(axis=1).max() <= each.joint_gap + 1e-7


def test_a_model_too_dense_to_factorise_is_left_to_the_simplex_method():
    params = replace(BY_PRICES, interior=replace(BY_PRICES.interior, max_seconds=0))
    body = generate("continental", "40", 1) | {"objectives": ["cost"]}
    fronts = [solve_body(body | {"params": each}) for each in (params, tuned())]
    assert [front.outcome for front in fronts] == ["optimal"] * 2
    costs = [front.solutions[0].plan.values["cost"] for front in fronts]
    assert costs[0] == pytest.approx(costs[1], rel=1e-4)


def test_other_trees_take_over_once_every_joint_gap_is_small_enough():
    """A joint gap of 2% proves no plan to 2%, so waiting for the tree on prices would never end."""
    body = two_levels(1) | {"points": 5, "gap": 0.02, "params": BY_PRICES}
    assert solve_body(body).outcome == "optimal"


def test_caps_beyond_the_elastic_column_do_not_rule_a_leaf_out(designs):
    size = np.abs(designs.solutions @ designs.program.objectives.T).min(axis=0)
    lp = JointGapLp(designs.program, size * [1, 1e-6], lambda wide: Relaxation(wide, BY_PRICES))
    aim, bounds = (
        Aim(0, size * [1, 0.1], size, 0, 1e-6, np.ones(2)),
        (lp.branchables.lower, lp.branchables.upper),
    )
    relaxed = lp.solve(aim, bounds, None, SolveLimits())
    assert relaxed.status is Status.OPTIMAL
    assert (designs.solutions @ designs.program.objectives.T @ relaxed.weights >= relaxed.height).all()

"""Each of `auto`'s reductions gives the optimum of the general path, and no bound passes it."""

from functools import cache

import numpy as np
import pytest

from benchmarks.networks.random_networks import OBJECTIVES, random_network
from greenloop.generators import FAMILIES, generate
from greenloop.model.backends import mip
from greenloop.model.backends.solver import SolveLimits, Status
from greenloop.model.formulation import formulate
from greenloop.network.faults import InvalidInputError
from greenloop.search.aggregation.periods import summed
from greenloop.search.aggregation.pooling import can_pool, pooled
from greenloop.search.branch_and_bound.subproblems import Formulations
from greenloop.search.branch_and_bound.tree import Incumbent, Tree
from greenloop.search.core.scalarisation import Subproblem
from greenloop.search.core.search import Search
from greenloop.search.evaluation.evaluator import DesignEvaluator
from greenloop.search.lp.program import Program
from greenloop.search.lp.relaxation import Relaxation
from tests.networks import one_lane, sources
from tests.solving import AS_IF_LARGE, optimum, problem_of, solve_body, tuned
from tests.sweeps import sweep

PAIRS = [[first, second] for first in OBJECTIVES for second in ("emissions", "cost") if first != second]
FIRST = Subproblem.least(0, 2)


def body_of(seed):
    return {"instance": random_network(seed), "objectives": PAIRS[seed % len(PAIRS)]}


def program_of(model, objectives):
    return Program.of(model, np.array([model.objectives[name] for name in objectives]))


def plain_optimum(program, subproblem, *, whole=True):
    """By HiGHS on all the columns, with no cut and no branching of ours."""
    milp = program.milp.with_rows(subproblem.rows(program.objectives))
    return mip.solve(
        milp if whole else milp.relaxed(), subproblem.weights @ program.objectives, SolveLimits()
    )


@cache
def solvable(count=16):
    """The first random networks that have an optimum."""
    found = []
    for seed in range(1000, 2000):
        try:
            problem = problem_of(body_of(seed))
        except InvalidInputError:
            continue
        program = program_of(problem.model, problem.objectives)
        ends = [plain_optimum(program, Subproblem.least(k, 2)) for k in (0, 1)]
        if all(end.status is Status.OPTIMAL for end in ends):
            found.append((seed, problem, program, np.array([program.objectives @ end.x for end in ends])))
        if len(found) == count:
            break
    return found


@pytest.fixture(params=sweep(range(16), wide=[5]))
def case(request):
    return solvable()[request.param]


def close_to(value):
    return pytest.approx(value, rel=1e-5, abs=1e-3)


@pytest.mark.wide(but=[0, 4, 9, 13])
def test_pricing_lanes_in_reaches_the_value_of_all_lanes(case):
    _, _, program, _ = case
    sifted = Relaxation(program, tuned(columns={"first_flows": 1}), cuts=False)
    sifted.set_subproblem(FIRST, SolveLimits())
    value = plain_optimum(program, FIRST, whole=False).bound
    assert sifted.relaxed(tolerance=1e9).bound <= value + 1e-6 * max(1, abs(value))
    assert sifted.relaxed().bound == close_to(value)


@pytest.mark.wide(but=[0, 4, 9, 13])
def test_one_tree_serves_every_cap_in_any_order(case):
    _, _, program, ends = case
    tree = Tree(program, tuned())
    for share in (0.7, 0.2, 0.9):
        subproblem = Subproblem.least(
            0, 2, np.array([np.inf, ends[1, 1] + share * np.ptp(ends[:, 1]) + 1e-4])
        )
        least, best = plain_optimum(program, subproblem).bound, Incumbent(gap=0)
        assert tree.bound(subproblem) <= least + 1e-5 * max(100, abs(least))
        bound = tree.minimise(subproblem, SolveLimits(), best)
        assert bound <= least + 1e-5 * max(100, abs(least))
        assert (bound >= best.cutoff, best.value) == (True, close_to(least))


def test_pooled_lanes_and_summed_periods_are_relaxations(case):
    _, problem, program, ends = case
    programs = [summed(problem.model.layout, program, np.arange(1)).program]
    if can_pool(problem.network):
        try:
            model = formulate(pooled(problem.network), problem.objectives)
        except InvalidInputError:
            pass
        else:
            programs += [program_of(model, problem.objectives)]
            programs += [summed(model.layout, programs[-1], np.arange(1)).program]
    for relaxed in programs:
        for objective in (0, 1):
            bound = Tree(relaxed, tuned()).minimise(
                Subproblem.least(objective, 2), SolveLimits(), Incumbent(gap=0), max_nodes=30
            )
            assert bound <= ends[objective, objective] + 1e-5 * max(100, abs(ends[objective, objective]))


@pytest.mark.wide(but=[0, 4, 9, 13])
def test_the_way_for_large_models_ends_at_the_same_optimum(case):
    seed, problem, _, ends = case
    objective = problem.objectives[0]
    sign = 1 if problem.network.objectives[objective] == "min" else -1
    bounds = []

    def note_bound(front):
        values = [(sign * each.plan.values[objective], each.gap) for each in front.solutions]
        bounds.extend(value - gap * abs(value) for value, gap in values if gap is not None)

    front = solve_body(
        body_of(seed) | {"objectives": [objective], "gap": 0, "params": AS_IF_LARGE},
        note_bound,
        threads=1 + seed % 2,
    )
    assert front.outcome == "optimal"
    assert sign * front.solutions[0].plan.values[objective] == close_to(ends[0, 0])
    assert max(bounds) <= ends[0, 0] + 1e-5 * max(100, abs(ends[0, 0]))


@pytest.mark.parametrize(
    ("family", "size", "threads"),
    [
        ("continental", "15", 3),
        ("omnichannel", "small", 1),
        ("carbon_tax", FAMILIES["carbon_tax"].default_size, 3),
        pytest.param("continental", "15", 1, marks=pytest.mark.wide),
        pytest.param("omnichannel", "small", 3, marks=pytest.mark.wide),
        pytest.param("carbon_tax", FAMILIES["carbon_tax"].default_size, 1, marks=pytest.mark.wide),
    ],
)
@pytest.mark.wide
def test_no_gap_reported_on_the_way_passes_the_optimum(family, size, threads):
    body, seen = generate(family, size, 1) | {"points": 5, "gap": 1e-3, "params": AS_IF_LARGE}, {}
    problem = problem_of(body)
    program = program_of(problem.model, problem.objectives)
    signs = np.array([1 if problem.network.objectives[name] == "min" else -1 for name in problem.objectives])
    front = solve_body(
        body, lambda front: seen.update({each.key: each for each in front.solutions}), threads=threads
    )
    assert (front.outcome, len(front.solutions)) == ("optimal", 5)
    for solution in [each for each in seen.values() if each.gap is not None][-8:]:
        value, cap = signs * [solution.plan.values[name] for name in problem.objectives]
        least = plain_optimum(
            program, Subproblem.least(0, 2, np.array([np.inf, cap + 1e-9 * abs(cap)]))
        ).bound
        assert value - solution.gap * abs(value) <= least + 1e-5 * abs(least)


def test_a_large_infeasible_network_is_still_proven_so():
    body = generate("continental", "15", 1)
    body["instance"]["carbon"] = {"cap": 1}
    assert solve_body(body | {"params": AS_IF_LARGE}, threads=2).outcome == "infeasible"


def test_a_large_model_gets_past_a_binary_that_leaks():
    instance = sources((0, 0), (0, 0), demands=[{"site": "town", "item": "a", "quantity": 1e9 + 1.5}])
    instance["sites"][0]["fixed_cost"] = 1000
    instance["supplies"][1]["capacity"] = 1e9
    assert optimum(instance, params=AS_IF_LARGE).values["cost"] == 1000


def test_a_relaxation_that_is_unbounded_is_dropped():
    sell = {"id": "sell", "site": "town", "inputs": {"a": 1}, "price": 9}
    instance = one_lane(periods=3, processes=[sell], modes=[{"id": "road", "capacity": 12}])
    reports = []
    front = solve_body(
        {"instance": instance, "objectives": ["profit"], "params": AS_IF_LARGE}, reports.append
    )
    assert (front.outcome, front.solutions[0].plan.values["profit"]) == ("optimal", 3 * (2 * 9 - 12 * 3))
    assert len(reports) < 100


@pytest.mark.parametrize(("capacity", "status"), [(2, Status.OPTIMAL), (1, Status.INFEASIBLE)])
def test_lanes_left_out_are_found_when_only_they_make_a_plan_possible(capacity, status):
    # Each source's three cheapest lanes, and each town's, lead elsewhere than the dear ones that are needed.
    instance = sources(*[(0, 0)] * 8, supplies=[{"site": "source", "item": "a", "capacity": capacity}])
    instance["sites"] += [{"id": f"t{k}", "group": "decoy", "status": "open"} for k in range(3)]
    instance["processes"] = [{"id": "dump", "site": "decoy", "inputs": {"a": 1}, "price": 0.1}]
    instance["lanes"] = [{"from": "source", "to": "town", "unit_cost": 5}, {"from": "source", "to": "decoy"}]
    problem = problem_of({"instance": instance})
    sifted = Relaxation(program_of(problem.model, problem.objectives), tuned())
    sifted.set_subproblem(FIRST, SolveLimits())
    assert sifted.relaxed().status is status


def test_sites_that_the_lp_splits_are_given_one_source():
    # The LP takes 8 from the cheap source and 2 from the dear one.
    instance = sources((1, 0), (2, 0), single_source=True)
    instance["supplies"][0]["capacity"] = 8
    search = Search(problem_of({"instance": instance}), SolveLimits().within(60), 1, lambda front: None)
    evaluator = DesignEvaluator(search, Formulations(search).reduction())
    assert evaluator.plan(np.ones((3, 1), dtype=bool), FIRST.weights).plan.values["cost"] == 20


@pytest.mark.parametrize(("rows", "stock"), [(10_000, 10), (0, 0)])
def test_a_large_design_is_first_tried_with_its_early_periods_apart(rows, stock):
    supplies = [{"site": "works", "item": "a", "unit_cost": [1, 9, 1, 1, 1, 1]}]
    instance = one_lane(
        periods=6, supplies=supplies, stocks=[{"site": "works", "item": "a", "holding_cost": 1}]
    )
    problem = problem_of({"instance": instance, "params": tuned(evaluation={"max_coupled_rows": rows})})
    search = Search(problem, SolveLimits(), 1, lambda front: None)
    evaluator = DesignEvaluator(search, Formulations(search).reduction())
    assert evaluator.plan(np.ones((2, 6), dtype=bool), FIRST.weights).plan.stocks.sum() == stock

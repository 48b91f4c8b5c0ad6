"""Answers that were once wrong, and what happens when a solver errs or a bound passes a plan."""

import gzip
import json
import logging
from pathlib import Path

import numpy as np
import pytest

from benchmarks.exactness.cases import case_of
from greenloop.model.backends import highs, mip
from greenloop.model.backends.solver import Result, SolveLimits, Status
from greenloop.network.load import load
from greenloop.search.branch_and_bound.subproblems import Formulations
from greenloop.search.core.dual_bounds import ContradictionWarning, DualBounds
from greenloop.search.core.search import Search
from tests.networks import TWO_DEPOTS, sources
from tests.solving import points_of, problem_of, solve_body

NO_CAPS = np.full(2, np.inf)
COST = np.array([1.0, 0.0])
BY_EPSILON = {"instance": TWO_DEPOTS, "objectives": ["cost"], "method": "epsilon"}


def case(name):
    (path,) = Path(__file__).with_name("cases").glob(f"{name}.json*")
    return json.loads(gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes())


@pytest.fixture(params=[1, 2], ids=["1 thread", "2 threads"])
def threads(request):
    return request.param


@pytest.mark.parametrize("method", ["auto", "epsilon"])
@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("large-quantities", 200e6),
        ("ordinary-depots", 30_134_368.06),
        ("tiny-demand-called-infeasible", 3.8e9),
        ("tiny-demand-crash", 50_000),
        ("tiny-demand-single-source", 64_000),
        ("whole-trucks", 125_056.8),
    ],
)
def test_the_optimum_is_the_true_one(name, cost, method, threads):
    front = solve_body(case(name)["request"] | {"method": method}, threads=threads)
    assert front.outcome == "optimal"
    assert front.solutions[0].plan.values["cost"] == pytest.approx(cost, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "count"), [("front-loses-its-middle", 5), ("large-quantities-complete-front", 3)]
)
def test_a_short_front_comes_back_whole(name, count, threads):
    front = solve_body(case(name)["request"], threads=threads)
    assert (front.outcome, len(front.solutions)) == ("optimal", count)


def test_money_in_millions_is_searched_to_the_same_gap(threads):
    front = solve_body(case("money-in-millions")["request"], threads=threads)
    assert front.solutions[0].plan.values["profit"] >= 0.0019495


@pytest.mark.wide
def test_no_bound_over_52_periods_passes_the_best_plan_known(threads):
    known, reports = 38_738_400, []
    front = solve_body(case("bound-above-its-own-plan")["request"], reports.append, threads=threads)
    solutions = [each for report in (*reports, front) for each in report.solutions if each.gap is not None]
    assert front.solutions[0].plan.values["cost"] <= known
    assert max(each.plan.values["cost"] * (1 - each.gap) for each in solutions) <= known


def test_a_bound_above_a_known_plan_raises():
    dual_bounds = DualBounds(2)
    dual_bounds.check(np.array([10.0, 5.0]))
    with pytest.raises(ContradictionWarning):
        dual_bounds.add(COST, NO_CAPS, 11)


def test_a_plan_below_an_earlier_bound_drops_only_that_bound():
    dual_bounds = DualBounds(2)
    for bound, caps in ((8, NO_CAPS), (11, NO_CAPS), (20, np.array([np.inf, 4]))):
        dual_bounds.add(COST, caps, bound)
    with pytest.warns(ContradictionWarning):
        dual_bounds.check(np.array([10.0, 5.0]))
    assert dual_bounds.contradictions == 1
    assert [dual_bounds.least(np.array([30.0, cap])) for cap in (5, 4)] == pytest.approx([8, 20])


def test_a_job_with_a_false_bound_keeps_its_plan_and_is_not_optimal(monkeypatch, caplog):
    honest, solve = solve_body(BY_EPSILON), highs.solve

    def boasting(*arguments):
        result = solve(*arguments)
        return Result(result.status, result.x, 2 * abs(result.bound))

    monkeypatch.setattr(highs, "solve", boasting)
    with pytest.warns(ContradictionWarning), caplog.at_level(logging.ERROR):
        front = solve_body(BY_EPSILON)
    assert (honest.outcome, front.outcome) == ("optimal", "feasible")
    assert points_of(front) == points_of(honest)
    assert front.contradictions == len(caplog.records) > 0
    assert "contradicted" in front.notes[0]


@pytest.mark.parametrize("failures", [1, np.inf])
def test_a_milp_solver_that_fails_does_not_fail_the_job(failures, monkeypatch):
    honest, solve, efforts = solve_body(BY_EPSILON), highs.solve, []

    def failing(milp, cost, limits, *more):
        efforts.append(limits)
        return Result(Status.FAILED) if len(efforts) <= failures else solve(milp, cost, limits, *more)

    monkeypatch.setattr(highs, "solve", failing)
    front = solve_body(BY_EPSILON)
    assert (front.outcome, points_of(front)) == ("optimal", points_of(honest))
    assert efforts[0].careful != efforts[1].careful


def test_an_lp_that_fails_is_tried_with_other_settings(monkeypatch):
    honest, run = solve_body(BY_EPSILON), highs.Simplex.run
    monkeypatch.setattr(
        highs.Simplex,
        "run",
        lambda lp, seconds, attempt: run(lp, seconds, attempt) if attempt else Status.FAILED,
    )
    front = solve_body(BY_EPSILON | {"method": "auto"})
    assert (front.outcome, points_of(front)) == ("optimal", points_of(honest))


def far_apart(small, **changes):
    network = sources((1, 0), (2, 0), **changes)
    network["sites"].append({"id": "hut"})
    network["lanes"].append({"from": "source", "to": "hut"})
    amounts = {"town": 1e9, "hut": small}
    return network | {"demands": [{"site": site, "item": "a", "quantity": q} for site, q in amounts.items()]}


def test_amounts_past_the_safe_range_are_named_and_get_no_proof():
    (warning,) = load(far_apart(1e-5)).warnings
    assert (warning.code, warning.pointer) == ("wide_range", "/demands/1/quantity")
    assert "'hut'" in warning.detail
    front = solve_body({"instance": far_apart(1e-5), "objectives": ["cost"]})
    assert (front.outcome, front.solutions[0].gap, front.notes) == ("feasible", None, [warning.detail])


def test_past_the_safe_range_no_network_is_called_infeasible():
    short = {"supplies": [{"site": "source", "item": "a", "capacity": 1}]}
    outcomes = [solve_body({"instance": far_apart(small, **short)}).outcome for small in (1e-3, 1e-5)]
    assert outcomes == ["infeasible", "no_solution"]


@pytest.mark.parametrize("with_start", [False, True])
def test_presolve_is_not_believed_that_there_is_no_plan_or_no_better_one(with_start):
    """HiGHS 1.16.1's presolve calls this network's reduced program infeasible. 920.4 is by enumeration."""
    search = Search(problem_of(case_of(1239).body), SolveLimits(), 1, lambda front: None)
    program, careful = Formulations(search).reduction().program, SolveLimits(careful=True)
    start = mip.solve(program.milp, program.objectives[0], careful).x if with_start else None
    result = mip.solve(program.milp, program.objectives[1], SolveLimits(), start)
    assert result.bound * search.units[1] == pytest.approx(920.4)

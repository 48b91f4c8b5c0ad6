"""What every metaheuristic promises, whatever its algorithm."""

import threading
from functools import cache

import numpy as np
import pytest

from benchmarks.networks.random_networks import OBJECTIVES, random_network
from greenloop.examples import example
from greenloop.generators import generate
from greenloop.model.backends import highs
from greenloop.network.faults import InvalidInputError
from greenloop.plan.checker import check
from greenloop.search.points import hypervolume
from greenloop.search.request import METAHEURISTICS
from tests.networks import TWO_DEPOTS, one_lane, sources
from tests.solving import optimum, points_of, problem_of, solve_body, tuned
from tests.sweeps import sweep

each_method = pytest.mark.parametrize("method", METAHEURISTICS)


def run(instance, method="nsga2", iterations=3, options=None, threads=1, **settings):
    options = {"iterations": iterations, "population": 8, **(options or {})}
    return solve_body(
        {"instance": instance, "method": method, "options": options, **settings}, threads=threads
    )


@cache
def depots():
    return generate("continental", "12", 3)["instance"]


@cache
def exact_front():
    return np.array(points_of(solve_body({"instance": depots(), "points": 10})))


def share_of_exact(front):
    exact = exact_front()
    low, span = exact.min(axis=0), np.ptp(exact, axis=0)
    return hypervolume((np.array(points_of(front)) - low) / span) / hypervolume((exact - low) / span)


@each_method
@pytest.mark.wide(but=["nsga2", "goa"])
def test_it_nears_the_exact_front_and_its_gaps_hold(method):
    front = run(depots(), method, 24, {"population": 16}, points=10, seed=1)
    assert share_of_exact(front) > 0.97
    assert front.history[-1].hypervolume > front.history[0].hypervolume
    assert front.outcome == "feasible"
    for (cost, emissions), solution in zip(points_of(front), front.solutions, strict=True):
        least = min(known for known, its_emissions in exact_front() if its_emissions <= emissions + 1e-3)
        assert cost - solution.gap * cost <= least * (1 + 1e-6)


@each_method
@pytest.mark.wide(but=["nsga2", "goa"])
def test_a_seed_repeats_on_any_number_of_cores_and_another_seed_differs(method):
    options = {"archive": 4} if method in ("mopso", "goa", "spea2") else {}
    first, again, other = (
        points_of(run(depots(), method, 4, options, threads, seed=seed))
        for threads, seed in ((1, 1), (2, 1), (1, 2))
    )
    assert first == again
    assert first != other


@each_method
@pytest.mark.parametrize("count", sweep([1, 3, 5], wide=[3]))
def test_one_to_five_objectives_give_checked_plans(method, count):
    body = example("five-objectives")
    front = run(body["instance"], method, 2, objectives=body["objectives"][:count], points=6)
    network = problem_of(body).network
    assert (1 if count == 1 else 3) <= len(front.solutions) <= 6
    assert [check(network, solution.plan) for solution in front.solutions] == [[]] * len(front.solutions)


@each_method
def test_a_network_with_nothing_to_choose_has_its_one_plan(method):
    network = one_lane(sites=[{"id": "works", "status": "open"}, {"id": "town"}])
    assert points_of(run(network, method)) == [(30, 0)]
    assert run(network, method, objectives=["cost"]).outcome == "optimal"


@each_method
def test_no_milp_chooses_its_sites(method, monkeypatch):
    monkeypatch.setattr(highs, "solve", lambda *_: pytest.fail("a MILP was solved"))
    assert points_of(run(TWO_DEPOTS, method))[0][0] == 2900


@pytest.mark.parametrize("seed", range(300, 324))
@pytest.mark.wide(but=[300])
def test_on_random_networks_no_plan_or_bound_passes_the_optimum(seed):
    body = {"instance": random_network(seed), "objectives": [OBJECTIVES[seed % len(OBJECTIVES)]]}
    try:
        exact = solve_body(body | {"gap": 0})
    except InvalidInputError:
        pytest.skip("the network needs a capacity")
    found = run(body["instance"], METAHEURISTICS[seed % 6], 6, objectives=body["objectives"])
    if not exact.solutions:
        assert found.outcome in (exact.outcome, "no_solution")
        return
    (name,), (solution,) = body["objectives"], found.solutions
    sign = 1 if problem_of(body).network.objectives[name] == "min" else -1
    value, best = (sign * each.plan.values[name] for each in (solution, exact.solutions[0]))
    assert -1e-6 <= (value - best) / max(1, abs(value)) <= solution.gap + 1e-6


def test_flows_fill_a_straight_front_that_no_weighted_sum_would():
    points = np.array(points_of(run(sources((1, 3), (3, 1)), iterations=10, points=9)))
    assert points.sum(axis=1) == pytest.approx([40] * 9)
    assert (points[0, 0], points[-1, 0]) == (10, 30)
    assert np.diff(points[:, 0]).max() < 5


def test_a_network_without_a_front_is_reported_as_such():
    short = one_lane(supplies=[{"site": "works", "item": "a", "capacity": 9}])
    assert run(short).outcome == "infeasible"
    resold = one_lane(
        sites=[{"id": "works", "status": "open"}, {"id": "town"}],
        processes=[{"id": "sell", "site": "works", "inputs": {"a": 1}, "price": 5}],
    )
    assert run(resold).outcome == "unbounded"


def test_finding_nothing_is_not_called_infeasible():
    network = sources((1, 1), (2, 1), single_source=True)
    network["supplies"] = [row | {"capacity": 6} for row in network["supplies"]]
    front = run(network, iterations=None, options={"patience": 3})
    assert front.outcome == "no_solution"
    assert "'auto' can prove" in front.notes[0]


def test_a_site_that_only_split_flows_leave_idle_can_be_chosen():
    network = sources((1, 1), (2, 1), (5, 1), single_source=True)
    network["supplies"][:2] = [row | {"capacity": 6} for row in network["supplies"][:2]]
    network["sites"][2]["fixed_cost"] = 100
    assert points_of(run(network)) == [(100 + 50, 10)]


def test_an_objective_that_is_0_at_the_first_end_still_gets_its_own():
    wanted = {"site": "town", "item": "a", "quantity": 10, "shortage": "lost"}
    front = run(one_lane(demands=[wanted]), objectives=["shortage", "cost"], points=5)
    points = points_of(front, "shortage", "cost")
    assert (points[0], points[-1]) == ((0, 30), (10, 0))


def test_a_cancel_keeps_the_plans_so_far():
    stop = threading.Event()

    def report(front):
        if front.history and front.history[-1].iteration == 2:
            stop.set()

    front = solve_body({"instance": depots(), "method": "mosa", "time_limit": 600}, report, stop)
    assert (front.outcome, front.history[-1].iteration) == ("feasible", 2)
    assert front.solutions


def test_the_history_thins_out_and_ends_at_the_front():
    front = run(
        TWO_DEPOTS,
        iterations=21,
        objectives=["profit", "emissions"],
        params=tuned(population={"max_milestones": 6}),
    )
    assert [each.iteration for each in front.history] == [0, 8, 16, 21]
    assert front.history[-1].best["profit"] == front.solutions[0].plan.values["profit"] == -2900


def test_it_stops_once_the_front_no_longer_improves():
    assert run(TWO_DEPOTS, iterations=None, options={"patience": 5}).history[-1].iteration <= 7


def test_averaged_periods_lead_to_plans_of_the_real_ones():
    network = example("fuzzy-demand-and-carbon-tax")["instance"]
    params = tuned(aggregation={"max_rows": 0}, population={"max_rows_to_warm_start": 0})
    front = run(network, objectives=["cost", "emissions"], params=params)
    assert len(front.solutions) > 2
    assert points_of(front)[0][0] < 1.02 * optimum(network).values["cost"]


def test_a_surrogate_that_hides_a_peak_is_given_up():
    """On average one works will do. Period 3 needs all four."""
    network = sources((1, 4), (2, 3), (3, 2), (4, 1), periods=6)
    network["sites"] = [site | {"fixed_cost": 100, "capacity": 10} for site in network["sites"][:4]]
    network["sites"].append({"id": "town"})
    network["demands"][0]["quantity"] = [1, 1, 35, 1, 1, 1]
    front = run(network, iterations=30, objectives=["cost"], params=tuned(aggregation={"max_rows": 0}))
    assert front.solutions[0].plan.values["cost"] == 2400 + 5 + 10 + 20 + 30 + 20


@pytest.mark.parametrize(("p", "expected"), [(1, (10, 30)), ("inf", (15, 25))])
def test_goa_with_weights_returns_the_plan_of_least_lp_metric(p, expected):
    """Under `inf`, 3 (cost − 10) / 20 = (emissions − 10) / 20 on the line cost + emissions = 40."""
    weights = {"cost": 3, "emissions": 1}
    (point,) = points_of(run(sources((1, 3), (3, 1)), "goa", 40, {"p": p}, weights=weights))
    assert point == pytest.approx(expected, abs=0.2)


@pytest.mark.parametrize(
    ("settings", "pointer", "words"),
    [
        ({"method": "nsga2", "options": {"inertia": 1}}, "/options/inertia", "inertia"),
        ({"method": "mosa", "options": {"cooling": 1}}, "/options/cooling", "1"),
        ({"method": "goa", "options": {"c_min": 2}}, "/options", "above `c_max`"),
        ({"method": "spea2", "points": "all"}, "/points", "cannot find every plan"),
        ({"method": "mopso", "solver": "scip"}, "/solver", "only linear programs"),
    ],
)
def test_a_setting_that_does_not_suit_the_method_is_refused(settings, pointer, words):
    with pytest.raises(InvalidInputError) as refusal:
        problem_of({"instance": TWO_DEPOTS, **settings})
    assert [(fault.pointer, words in fault.detail) for fault in refusal.value.faults] == [(pointer, True)]


@pytest.mark.wide
def test_without_the_rounded_ends_the_search_finds_them_itself():
    front = run(depots(), "spea2", 32, {"rounded_ends": False, "population": 16}, points=10)
    assert front.history[0].best["cost"] > exact_front()[0, 0] + 1
    assert share_of_exact(front) > 0.97

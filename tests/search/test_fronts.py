import threading
from dataclasses import replace

import numpy as np
import pytest

from greenloop.model.model import Model
from greenloop.network.faults import InvalidInputError
from greenloop.plan.tables import open_sites
from tests.networks import TWO_DEPOTS, one_lane, sources
from tests.solving import optimum, points_of, problem_of, solve_body

BENT = sources((1, 9), (2, 2), (9, 1))
STEPS = [(1, 9), (2, 8.5), (3, 4), (4, 4), (6, 3.9), (9, 1)]


@pytest.fixture(params=["auto", "epsilon"])
def solve(request):
    return lambda instance, **settings: solve_body(
        {"instance": instance, "method": request.param, **settings}
    )


def test_a_continuous_front_is_evenly_spread_and_proven(solve):
    front = solve(BENT, points=11, gap=0)
    points = np.array(points_of(front))
    assert front.outcome == "optimal"
    assert [solution.gap for solution in front.solutions] == [0] * 11
    assert points[[0, -1]].tolist() == [[10, 90], [90, 10]]
    assert points[:, 1] == pytest.approx(np.interp(points[:, 0], [10, 20, 90], [90, 20, 10]), abs=1e-4)
    steps = np.linalg.norm(np.diff(points, axis=0), axis=1)
    assert steps.max() < 2.5 * np.median(steps)


def test_a_short_front_is_returned_whole_with_its_unsupported_points(solve):
    front = solve(sources(*STEPS, single_source=True))
    assert front.outcome == "optimal"
    assert points_of(front) == [(10, 90), (20, 85), (30, 40), (60, 39), (90, 10)]


def test_ends_that_coincide_give_one_plan(solve):
    front = solve(sources((1, 1), (1, 2), (2, 1)))
    assert (front.outcome, points_of(front)) == ("optimal", [(10, 10)])


@pytest.mark.parametrize(("points", "expected"), [(1, [(10, 90)]), (2, [(10, 90), (90, 10)])])
def test_the_ends_come_first(solve, points, expected):
    front = solve(BENT, points=points)
    assert (front.outcome, points_of(front)) == ("optimal", expected)


def test_a_maximised_objective_puts_its_best_first(solve):
    instance = {**BENT, "demands": [{"site": "town", "item": "a", "quantity": 10, "price": 5}]}
    assert points_of(solve(instance, points=2), "profit", "emissions") == [(40, 90), (-40, 10)]


def test_infeasibility_from_whole_choices_is_proven(solve):
    instance = sources((1, 2), (2, 1), single_source=True)
    for supply in instance["supplies"]:
        supply["capacity"] = 6
    front = solve(instance)
    assert (front.outcome, front.solutions) == ("infeasible", [])


def test_no_time_is_neither_infeasible_nor_optimal(solve):
    assert solve(TWO_DEPOTS, time_limit=1e-6).outcome == "no_solution"


@pytest.mark.parametrize("method", ["auto", "epsilon"])
def test_a_stop_keeps_what_was_found(method):
    stop = threading.Event()
    body = {"instance": BENT, "points": 5000, "method": method}
    front = solve_body(body, lambda front: len(front.solutions) > 1 and stop.set(), stop)
    assert front.outcome == "feasible"
    assert 1 < len(front.solutions) < 5000


def test_a_plan_that_fails_the_checker_is_never_reported(solve, monkeypatch):
    honest = Model.plan
    monkeypatch.setattr(Model, "plan", lambda *a: replace(honest(*a), supplies=honest(*a).supplies / 2))
    front = solve(TWO_DEPOTS, time_limit=2)
    assert (front.outcome, front.solutions) == ("no_solution", [])


def sites_open_in(instance, objective):
    return open_sites(problem_of({"instance": instance}).network, optimum(instance, objective))


def test_an_idle_site_is_closed_even_where_it_is_free():
    assert sites_open_in(sources((1, 0), (2, 0), (3, 0)), "cost") == ["s0", "town"]


def test_an_idle_site_stays_open_where_closing_costs_money():
    instance = sources((1, 1), (2, 2))
    instance["sites"][1] |= {"status": "existing", "closing_cost": 4}
    assert sites_open_in(instance, "emissions") == ["s0", "s1", "town"]


def test_among_the_cleanest_plans_the_cheapest_is_chosen():
    instance = sources((1, 1), (1, 1), (1, 1))
    for site, fixed_cost in zip(instance["sites"], (9, 2, 5), strict=False):
        site["fixed_cost"] = fixed_cost
    assert sites_open_in(instance, "emissions") == ["s1", "town"]


def test_among_the_cheapest_flows_the_cleanest_are_chosen():
    modes = [{"id": "road"}, {"id": "rail"}, {"id": "air"}]
    lanes = [
        {"from": "works", "to": "town", "mode": m["id"], "unit_emissions": e}
        for m, e in zip(modes, (2, 1, 3), strict=True)
    ]
    assert optimum(one_lane(modes=modes, lanes=lanes)).values["emissions"] == 10


def test_faults_of_the_request_and_the_network_come_together():
    body = {
        "instance": one_lane(periods=0),
        "objectives": ["cost", "emisions"],
        "gap": -1,
        "options": {"x": 1},
    }
    with pytest.raises(InvalidInputError, match="Did you mean 'emissions'") as refusal:
        solve_body(body)
    assert [fault.pointer for fault in refusal.value.faults] == [
        "/gap",
        "/options/x",
        "/objectives/1",
        "/instance/periods",
    ]

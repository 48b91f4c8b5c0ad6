"""The search for sites and tours, against worked optima and the exact model."""

import threading
from functools import cache

import numpy as np
import pytest

from greenloop.generators import generate
from greenloop.network.faults import InvalidInputError
from greenloop.search.params import RoutingParams, SearchParams
from greenloop.search.request import METAHEURISTICS
from greenloop.search.routing.pyvrp_search import split_capacity
from tests.solving import points_of, problem_of, solve_body, tuned
from tests.tours.mixed_cases import with_a_fleet
from tests.tours.networks import DEMAND, DEPOT, SHOPS, rectangle, van, with_pick_up
from tests.tours.test_optima import CASES, DIESEL, TWO_LEVELS
from tests.tours.towns import town

HEURISTIC = {"options": {"tours": "heuristic"}}
BRIEF = {"options": {"iterations": 2, "population": 4}}


def cheapest(instance, **settings):
    (solution,) = solve_body(
        {"instance": instance, "objectives": ["cost"], **HEURISTIC, **settings}
    ).solutions
    return solution.plan


@pytest.mark.parametrize("name", [name for name in CASES if name != "a floor on emissions"])
@pytest.mark.wide(
    but=[
        "one tour",
        "a pick-up forces a crossing",
        "a subsidy pays no empty tour",
        "a toll one way",
        "rates of lanes",
        "two modes share a stop",
        "the bulky return is left",
        "discounting",
    ]
)
def test_it_finds_the_worked_optima(name):
    """All but the one that asks for a longer tour than is needed, which PyVRP never makes."""
    instance, cost = CASES[name]
    assert cheapest(instance).values["cost"] == pytest.approx(cost)


def two_depots(capacity):
    """`near` lies beside the shops, and `far` 20 below it."""
    depots = [
        {"id": "near", "group": "depot", "x": 0, "y": 0, "capacity": capacity},
        {"id": "far", "group": "depot", "x": 3, "y": -20},
    ]
    return rectangle(van(trip_cost=0, vehicle_capacity=8), sites=[*depots, *SHOPS])


@pytest.mark.parametrize("entries", [1000, 0], ids=["together", "by depot"])
def test_a_full_depot_gives_up_the_stop_that_is_cheapest_to_move(entries):
    plan = cheapest(
        two_depots(8), method="nsga2", params=tuned(routing={"max_matrix_entries": entries}), **BRIEF
    )
    assert plan.values["cost"] == pytest.approx((5 + 3 + 4) + 2 * 20)


def test_a_depots_capacity_is_divided_among_its_vehicles():
    assert split_capacity(25, np.zeros(0), 10).tolist() == [10, 10, 5]
    assert split_capacity(25, np.array([7.0, 9, 8]), 10).tolist() == [8, 9, 8]


def test_fractions_of_loads_and_costs_survive_pyvrp():
    """Truncated, all three would fit, and all legs would be free."""
    tiny = van(vehicle_capacity=0.9, trip_cost=0.001, trip_cost_per_distance=0.0001)
    plan = cheapest(rectangle(tiny, demands=[{**DEMAND, "quantity": 0.45}]), method="nsga2", **BRIEF)
    assert plan.values["cost"] == pytest.approx(0.002 + 0.0018)


def test_a_load_that_fits_only_when_rounded_down_gets_another_vehicle():
    network = rectangle(van(vehicle_capacity=1), demands=[{**DEMAND, "quantity": 0.3333339}])
    assert len(cheapest(network, method="nsga2", **BRIEF).tours) == 2


def test_a_pick_up_takes_the_room_of_an_earlier_delivery():
    """One van brings p a full load, and then takes one from q."""
    network = with_pick_up("q", 12, van({"vehicles": 1}), demands=[{**DEMAND, "site": "p", "quantity": 12}])
    assert cheapest(network).values["cost"] == pytest.approx(100 + 3 + 4 + 5)


@pytest.mark.parametrize(
    ("fleet", "short"),
    [({"vehicles": 2}, 2), ({"vehicles": 1, "max_length": 10}, 12)],
    ids=["two vans of 10 for three loads of 6", "one van that can reach one shop"],
)
def test_sales_that_the_vehicles_cannot_take_are_lost(fleet, short):
    wanted = {**DEMAND, "quantity": 6, "shortage": "lost", "shortage_cost": 1000}
    network = rectangle(van(fleet, vehicle_capacity=10), demands=[wanted])
    assert cheapest(network, method="nsga2", **BRIEF).values["shortage"] == pytest.approx(short)


@pytest.mark.parametrize("settings", [HEURISTIC, {"method": "goa"}], ids=["auto", "goa"])
def test_an_endless_sale_beside_the_tours_is_unbounded(settings):
    network = rectangle(
        items=[{"id": "a"}, {"id": "b"}],
        sites=[DEPOT, *SHOPS, {"id": "mint", "status": "open"}],
        supplies=[{"site": "depot", "item": "a"}, {"site": "mint", "item": "b", "unit_cost": 2}],
        processes=[{"id": "sell", "site": "mint", "inputs": {"b": 1}, "price": 1}],
    )
    body = {"instance": network, "objectives": ["cost", "revenue"], **settings}
    assert solve_body(body).outcome == "unbounded"


def test_the_limit_on_vehicles_holds_over_all_depots():
    """Alone, each depot would serve the shop beside it."""
    depots = [{"id": f"d{k}", "group": "depot", "x": s["x"], "y": s["y"]} for k, s in enumerate(SHOPS)]
    network = rectangle(van({"vehicles": 1}, trip_cost=0), sites=[*depots, *SHOPS])
    plan = cheapest(network, method="nsga2", **BRIEF)
    assert (len(plan.tours), plan.values["cost"]) == (1, pytest.approx(4 + 3 + 5))


@pytest.mark.parametrize("seed", [2, 9, 13, 14, 15])
@pytest.mark.wide(but=[2, 14])
def test_beside_every_other_rule_it_nears_the_optimum_and_its_gap_holds(seed):
    body = {"instance": with_a_fleet(seed), "objectives": ["cost"]}
    best = solve_body(body | {"method": "epsilon"}).solutions[0].plan.values["cost"]
    (found,) = solve_body(body | HEURISTIC).solutions
    assert -2e-4 <= 1 - best / found.plan.values["cost"] <= min(0.02, found.gap + 1e-6)


@cache
def exact_front():
    return np.array(points_of(solve_body(generate("routing", "1", 1))))


@pytest.mark.parametrize("most", [450, 12], ids=["whole", "by region"])
@pytest.mark.wide
def test_its_front_is_the_exact_one_with_its_unsupported_points(most):
    # With less than its full patience, it finds the unsupported points only by chance.
    params = SearchParams(routing=RoutingParams(max_tours_in_region=most, max_tours_of_other_fleets=most))
    front = solve_body(generate("routing", "1", 1) | HEURISTIC | {"params": params})
    assert np.array(points_of(front)) == pytest.approx(exact_front())


@pytest.mark.parametrize("method", METAHEURISTICS)
def test_every_metaheuristic_plans_both_levels_and_repeats(method):
    body = {"instance": TWO_LEVELS, "method": method, **BRIEF}
    first, again = solve_body(body), solve_body(body, threads=2)
    assert points_of(first, "cost") == points_of(again, "cost") == [(216,)]
    assert {tour.fleet for tour in first.solutions[0].plan.tours} == {0, 1}


def test_auto_proves_a_small_network_and_bounds_a_large_one():
    body = {"instance": rectangle(), "objectives": ["cost"]}
    assert solve_body(body).outcome == "optimal"
    body["params"] = tuned(routing={"max_legs_of_auto": 0})
    assert problem_of(body).model.tour_model.is_relaxed
    front = solve_body(body)
    assert (front.outcome, points_of(front, "cost")) == ("optimal", [(114,)])
    front = solve_body(
        body
        | {"instance": town(2, yards=3), "params": tuned(routing={"max_legs_of_auto": 0, "max_nodes": 2})}
    )
    assert (front.outcome, 0 < front.solutions[0].gap < 0.3) == ("feasible", True)


@pytest.mark.parametrize("settings", [{"points": "all"}, {"solver": "scip"}, {"method": "weighted"}])
def test_what_needs_the_exact_model_is_refused_where_that_is_too_large(settings):
    with pytest.raises(InvalidInputError, match="12 legs"):
        problem_of({"instance": rectangle(), "params": tuned(routing={"max_legs": 0}), **settings})


def test_no_tours_found_is_infeasible_only_where_that_is_proven():
    body = {"objectives": ["cost"], **HEURISTIC}
    one_small_van = rectangle(van({"vehicles": 1}, vehicle_capacity=8))
    assert solve_body(body | {"instance": one_small_van}).outcome == "infeasible"
    just_below_the_way_round = rectangle(DIESEL, carbon={"cap": 27})
    front = solve_body(body | {"instance": just_below_the_way_round})
    assert (front.outcome, "no proof" in front.notes[0]) == ("no_solution", True)


def test_a_cancel_keeps_the_plans_so_far():
    stop = threading.Event()
    body = generate("routing", "S1", 1) | {"time_limit": 600}
    front = solve_body(body, lambda front: front.solutions and stop.set(), stop)
    assert (front.outcome, bool(front.solutions[0].plan.tours)) == ("feasible", True)

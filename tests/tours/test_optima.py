"""Tours beside the other rules of the format, with the arithmetic of each optimum."""

import json
import re

import pytest

from greenloop.model.formulation import formulate
from greenloop.network.load import load
from tests.networks import TWO_DEPOTS
from tests.solving import optimum, solve_body
from tests.tours.networks import DELIVER, DEMAND, DEPOT, PICK_UP, SHOPS, rectangle, van, with_pick_up

SMALL = van(vehicle_capacity=8)
LOST = {**DEMAND, "shortage": "lost", "shortage_cost": 30}
DIESEL = van(trip_emissions_per_distance=2)
ELECTRIC = van(id="electric", trip_cost=150, trip_emissions_per_distance=0.5)
TOLL = {"from": "p", "to": "q", "trip_cost": 5}

TWO_LEVELS = with_pick_up(
    "q",
    10,
    van({"depots": "hub"}),
    van({"depots": "plant"}, id="truck", trip_cost=50, trip_cost_per_distance=2),
    sites=[
        {"id": "plant", "x": 0, "y": -10},
        {**DEPOT, "group": "hub", "fixed_cost": 10},
        {"id": "beyond", "group": "hub", "x": 0, "y": 8},
        *SHOPS,
    ],
    supplies=[{"site": "plant", "item": "a"}],
    processes=[{"id": "recycle", "site": "plant", "inputs": {"used": 1}}],
    lanes=[
        {"from": "plant", "to": "hub", "item": "a", "mode": "truck"},
        {"from": "hub", "to": "plant", "item": "used", "mode": "truck"},
        {**DELIVER, "from": "hub", "mode": "van"},
        {**PICK_UP, "to": "hub", "mode": "van"},
    ],
)
TWO_SIZES = rectangle(
    items=[{"id": "a"}, {"id": "b", "size": 2}],
    supplies=[{"site": "depot", "item": ["a", "b"]}],
    demands=[{**LOST, "site": "p", "item": ["a", "b"], "quantity": 6}],
    lanes=[{"from": "depot", "to": "p"}],
)

TWO_RETURNS = rectangle(
    items=TWO_SIZES["items"],
    demands=[],
    returns=[{"site": "p", "item": ["a", "b"], "quantity": 6, "uncollected_cost": 30}],
    processes=[{"id": item, "site": "depot", "inputs": {item: 1}} for item in "ab"],
    lanes=[{"from": "p", "to": "depot"}],
)

CASES = {
    "one tour": (rectangle(), 100 + 3 + 4 + 3 + 4),
    "two tours": (rectangle(SMALL), 200 + 6 + 12),
    "a pick-up comes last": (with_pick_up("p", 10), 100 + 14),
    "a pick-up forces a crossing": (with_pick_up("q", 10), 100 + 3 + 5 + 3 + 5),
    "load factor": (rectangle(van(vehicle_capacity=16, load_factor=0.5)), 200 + 6 + 12),
    "max length": (rectangle(van({"max_length": 12})), 200 + 6 + 12),
    "a subsidy pays no empty tour": (rectangle(van(trip_cost=-10)), -30 + 6 + 10 + 8),
    "vehicles": (rectangle(van({"vehicles": 2}, trip_cost=-10)), -20 + 6 + 12),
    "a toll is avoided": (rectangle(distances=[TOLL]), 100 + 3 + 5 + 3 + 5),
    "a toll one way": (rectangle(distances=[TOLL, {"from": "q", "to": "p"}]), 100 + 14),
    "a way through an idle stop": (
        rectangle(
            demands=[{**DEMAND, "site": ["p", "r"]}], distances=[{"from": "p", "to": "r", "distance": 50}]
        ),
        100 + 14,
    ),
    "no subtour without a load": (rectangle(items=[{"id": "a", "size": 0}]), 100 + 14),
    "rates of lanes": (
        rectangle(van(cost_per_distance=2), lanes=[{**DELIVER, "unit_cost": 1}]),
        114 + 96 + 12,
    ),
    "two levels": (TWO_LEVELS, 10 + (50 + 2 * 20) + (100 + 16)),
    "an ordinary lane beside": (
        rectangle(SMALL, {"id": "post"}, lanes=[DELIVER, {**DELIVER, "mode": "post", "unit_cost": 20}]),
        100 + 12 + 4 * 20,
    ),
    "two modes share a stop": (
        rectangle(van(), van(id="bike"), demands=[{**DEMAND, "site": "p", "quantity": 20}]),
        2 * (100 + 6),
    ),
    "lost sales": (rectangle(van(vehicle_capacity=10), demands=[{**LOST, "min_fill": 0.5}]), 114 + 2 * 30),
    "the bulky item is left": (TWO_SIZES, 100 + 6 + 3 * 30),
    "the bulky return is left": (TWO_RETURNS, 100 + 6 + 3 * 30),
    "lead time": (rectangle(van(lead_time=1), periods=2, demands=[{**DEMAND, "quantity": [0, 4]}]), 114),
    "stock saves a tour": (
        rectangle(
            van(vehicle_capacity=24), periods=2, stocks=[{"site": "shop", "item": "a", "holding_cost": 1}]
        ),
        114 + 12,
    ),
    "discounting": (rectangle(periods=2, discount_rate=0.25), 114 + 114 / 1.25),
    "carbon tax": (rectangle(DIESEL, ELECTRIC, carbon={"price": 2}), 114 + 2 * 28),
    "carbon cap": (rectangle(DIESEL, ELECTRIC, carbon={"cap": 10}), 150 + 14),
    "a floor on emissions": (rectangle(DIESEL, limits=[{"measure": "emissions", "min": 33}]), 100 + 18),
}


@pytest.mark.parametrize(("instance", "cost"), CASES.values(), ids=CASES)
def test_least_cost(instance, cost):
    assert optimum(instance).values["cost"] == pytest.approx(cost)


def test_a_vehicle_bounds_what_could_earn_without_limit():
    selling = [{"id": "sell", "site": "p", "inputs": {"a": 1}, "price": 20}]
    instance = rectangle(sites=[{**DEPOT, "fixed_cost": 5}, *SHOPS], demands=[], processes=selling)
    assert optimum(instance, "profit").values["profit"] == pytest.approx(12 * 20 - 5 - 106)


def up_to(likely, high):
    return {"low": likely, "likely": likely, "high": high}


def robust_cost(instance, budget):
    return optimum(instance, uncertainty={"method": "robust", "level": 1, "budget": budget}).values["cost"]


@pytest.mark.parametrize(("budget", "harm"), [(0, 0), (1, 2 * 30), (1.5, 2 * 30 + 18 / 2)])
def test_a_modes_rate_is_one_uncertain_number(budget, harm):
    instance = rectangle(SMALL | {"trip_cost": up_to(100, 130), "trip_cost_per_distance": up_to(1, 2)})
    assert robust_cost(instance, budget) == pytest.approx(218 + harm)


def test_a_toll_is_one_uncertain_number_for_trips_and_tours():
    instance = rectangle(
        van(),
        {"id": "truck", "vehicle_capacity": 4, "capacity": 4},
        demands=[{**DEMAND, "site": "p", "quantity": 16}],
        lanes=[{**DELIVER, "to": "p"}],
        distances=[{"from": "depot", "to": "p", "trip_cost": up_to(0, 10)}],
    )
    assert robust_cost(instance, 1) == pytest.approx(106 + (2 + 1) * 10)


def test_too_few_vehicles_leave_no_plan():
    front = solve_body({"instance": rectangle(van({"vehicles": 1}, vehicle_capacity=8))})
    assert (front.outcome, front.notes) == ("infeasible", [])


def test_the_front_names_a_stop_that_no_vehicle_can_serve():
    instance = with_pick_up("q", 13)
    front = solve_body({"instance": instance})
    assert (front.outcome, front.notes) == ("infeasible", [load(instance).warnings[0].detail])


def test_another_solver_agrees():
    instance, cost = CASES["two levels"]
    assert optimum(instance, solver="scip").values["cost"] == pytest.approx(cost)


def families(instance, legs=True):
    blocks = formulate(load(instance).network, ["cost"], legs).layout.row_blocks
    return {block.name for block in blocks if block.present.any()}


def test_every_family_of_rows_in_the_docs_is_exercised_here(request):
    before, section = (request.config.rootpath / "docs" / "formulation.md").read_text().split("## Tours")
    cells = re.findall(r"^\| (`.*?`) \|", section.split("### Rows")[1], re.MULTILINE)
    documented = {name for cell in cells for name in re.findall(r"`(.*?)`", cell)}
    used = set().union(*(families(each, legs) for each, _ in CASES.values() for legs in (True, False)))
    own = {name for name in used - families(TWO_DEPOTS) if f"`{name}`" not in before}
    assert {re.sub(r"^(to_drop|taken_on|tokens|travelled)_", "…_", name) for name in own} == documented


def test_the_network_in_the_docs_costs_what_they_say(request):
    section = (request.config.rootpath / "docs" / "format.md").read_text().split("## Tours")[1]
    cost = optimum(json.loads(section.split("```json")[1].split("```")[0])).values["cost"]
    assert f"costs {cost:.0f}." in section

"""Input that has no effect gets a warning, and the warning is true: the optimum is the same without it."""

import json
import re
from pathlib import Path

import jsonpatch
import pytest
from jsonpointer import resolve_pointer

from benchmarks.networks.random_networks import random_network
from greenloop.network import warnings as package
from greenloop.network.load import load
from tests.networks import one_lane, sources
from tests.solving import optimum, problem_of, solve_body
from tests.tours.networks import rectangle, van

LANE, LEG = {"from": "works", "to": "town", "unit_cost": 1}, {"from": "works", "to": "town"}
AT_WORKS, AT_TOWN = {"site": "works", "item": "a"}, {"site": "town", "item": "a"}
SUPPLY, DEMAND = AT_WORKS | {"unit_cost": 2}, AT_TOWN | {"quantity": 10}
TRUCK = {"id": "truck", "vehicle_capacity": 4}
REMOVABLE = ("no_effect", "overridden", "toll_without_vehicle", "closing_cost_waived")


def sites(works=(), town=(), **changes):
    return one_lane(sites=[{"id": "works", **dict(works)}, {"id": "town", **dict(town)}], **changes)


def demand(**fields):
    return one_lane(demands=[DEMAND | fields])


def lane(**fields):
    return one_lane(lanes=[LANE | fields])


def levels(*quantities):
    return [{"min_quantity": each, "unit_cost": 1 / each} for each in quantities]


def with_spare(**fields):
    network = sources((2, 0), (3, 0))
    network["sites"][1] |= fields
    return network


def found(document):
    return [(warning.code, warning.pointer) for warning in load(document).warnings]


def without(document, *pointers):
    return jsonpatch.apply_patch(document, [{"op": "remove", "path": each} for each in pointers])


NO_EFFECT = [
    ("/discount_rate", one_lane(discount_rate=0.1)),
    ("/carbon/allowance", one_lane(carbon={"allowance": 5})),
    ("/carbon/price", one_lane(carbon={"price": 5})),
    ("/carbon/cap", one_lane(carbon={"cap": 5})),
    ("/items/0/size", one_lane(items=[{"id": "a", "size": 3}])),
    ("/sites/0/timing", sites({"timing": "any"})),
    ("/sites/1/timing", sites(town={"timing": "phased"}, periods=2)),
    ("/sites/1/opening_cost", sites(town={"opening_cost": 7})),
    ("/sites/0/opening_emissions", sites({"status": "existing", "opening_emissions": 7})),
    ("/sites/0/closing_cost", sites({"closing_cost": 7, "timing": "phased"}, periods=2)),
    ("/sites/0/capacity", sites({"capacity": 0, "throughput_on": "in"})),
    ("/sites/0/handling_cost", sites({"handling_cost": 3, "throughput_on": "in"})),
    ("/sites/0/single_source", sites({"single_source": True})),
    ("/sites/1/single_destination", sites(town={"single_destination": True})),
    ("/demands/0/shortage_cost", demand(shortage_cost=0.5)),
    ("/demands/0/shortage_cost", demand(shortage="lost", min_fill=1, shortage_cost=0.5)),
    ("/demands/0/min_fill", demand(min_fill=0.5)),
    ("/demands/0/shortage", demand(shortage="backlog")),
    ("/lanes/0/load_factor", lane(load_factor=0.5)),
    ("/lanes/0/past_horizon", lane(past_horizon=True)),
    ("/modes/0/whole_trips", one_lane(modes=[{"id": "m", "whole_trips": True}])),
    ("/modes/0/whole_trips", rectangle(van(whole_trips=True))),
    ("/modes/0/vehicle_capacity", one_lane(modes=[TRUCK])),
    (
        "/modes/0/circuity",
        one_lane(
            modes=[{"id": "m", "circuity": 2, "cost_per_distance": 1}], distances=[LEG | {"distance": 5}]
        ),
    ),
    ("/distances/0/distance", one_lane(distances=[LEG | {"distance": 5}])),
]
IDLE = [
    *(("no_effect", pointer, pointer, document) for pointer, document in NO_EFFECT),
    (
        "no_effect",
        "/limits/0/max",
        "/limits/0",
        one_lane(limits=[{"measure": "open_sites", "max": 1, "scope": "site"}]),
    ),
    (
        "no_effect",
        "/supplies/0/discounts/1/min_quantity",
        "/supplies/0/discounts/1",
        one_lane(supplies=[SUPPLY | {"capacity": 10, "discounts": levels(10, 11)}]),
    ),
    (
        "no_effect",
        "/lanes/1/allowed",
        "/lanes/1",
        one_lane(lanes=[LANE, {"from": "town", "to": "works", "allowed": False}]),
    ),
    ("closing_cost_waived", "/sites/1/closing_cost", None, with_spare(status="closed", closing_cost=9)),
    ("lane_to_itself", "/lanes/1", None, one_lane(lanes=[LANE, LANE | {"from": "town"}])),
    ("toll_without_vehicle", "/distances/0/trip_cost", None, one_lane(distances=[LEG | {"trip_cost": 5}])),
    (
        "overridden",
        "/supplies/1/unit_cost",
        None,
        one_lane(supplies=[SUPPLY, AT_WORKS | {"site": ["works"], "unit_cost": 1, "capacity": 10}]),
    ),
    (
        "overridden",
        "/modes/0/capacity",
        None,
        one_lane(modes=[{"id": "m", "capacity": 1}], lanes=[LANE | {"capacity": 10}]),
    ),
    (
        "limit_counts_nothing",
        "/limits/0",
        None,
        one_lane(limits=[{"measure": "inflow", "site": "works", "max": 1}]),
    ),
    ("limit_counts_nothing", "/limits/0", None, one_lane(limits=[{"measure": "shortage", "max": 1}])),
    ("never_used", "/metrics/0", None, one_lane(metrics=[{"id": "jobs"}])),
    ("never_used", "/stocks/0", None, one_lane(supplies=[AT_TOWN], stocks=[AT_WORKS], lanes=[LANE])),
    ("never_used", "/processes/0", None, one_lane(processes=[{"id": "p", "site": "town", "capacity": 1}])),
    (
        "never_used",
        "/modes/1",
        None,
        one_lane(modes=[{"id": "m"}, {"id": "n"}], lanes=[LANE | {"mode": "m"}]),
    ),
    ("never_used", "/distances/0", None, with_spare() | {"distances": [{"from": "s0", "to": "s1"}]}),
    (
        "never_used",
        "/returns/0/lag",
        "/returns/0",
        one_lane(returns=[AT_TOWN | {"of": "a", "rate": 0.5, "lag": 1}]),
    ),
    (
        "never_used",
        "/lanes/1/lead_time",
        "/lanes/1",
        with_spare()
        | {"lanes": [{"from": "s1", "to": "town"}, {"from": "s0", "to": "town", "lead_time": 1}]},
    ),
    (
        "never_used",
        "/lanes/1",
        None,
        sites(
            {"x": 0, "y": 0},
            {"x": 0, "y": 9},
            modes=[{"id": "m", "max_distance": 5}],
            lanes=[LANE | {"max_distance": 9}, {"from": "town", "to": "works"}],
        ),
    ),
]


@pytest.mark.parametrize(("code", "pointer", "removed", "document"), IDLE, ids=[case[1] for case in IDLE])
def test_idle_input_is_named_and_changes_no_optimum(code, pointer, removed, document):
    rest = without(document, removed or pointer)
    assert [each for each in found(document) if each not in found(rest)] == [(code, pointer)]
    ours, theirs = (optimum(each).values for each in (document, rest))
    assert {name: ours[name] for name in theirs} == pytest.approx(theirs)


SOUND = {
    "default values": sites({"timing": "once", "closing_cost": 0}, demands=[DEMAND | {"shortage_cost": 0}]),
    "a site that may reopen": sites({"status": "existing", "timing": "any", "opening_cost": 1}, periods=2),
    "a row that counts for one key": one_lane(
        supplies=[SUPPLY],
        demands=[
            DEMAND | {"site": ["works", "town"], "shortage_cost": 1},
            AT_TOWN | {"shortage": "lost"},
        ],
    ),
    "rows that agree": one_lane(supplies=[SUPPLY | {"site": ["works"]}, SUPPLY | {"item": ["a"]}]),
    "a group with itself": one_lane(lanes=[LANE | {"from": ["works", "town"], "to": ["works", "town"]}]),
    "a toll with a vehicle": one_lane(modes=[TRUCK], distances=[LEG | {"trip_cost": 5}]),
    "a toll between stops": rectangle(van()) | {"distances": [{"from": "p", "to": "q", "trip_cost": 1}]},
    "the way back": one_lane(
        modes=[{"id": "m", "cost_per_distance": 1}],
        distances=[LEG | {"distance": 1}, {"from": "town", "to": "works", "distance": 2}],
    ),
    "a customer that may be lost": sites(
        town={"status": "candidate"}, demands=[DEMAND | {"shortage": "lost"}]
    ),
    "a customer that opens later": sites(
        town={"status": "candidate", "timing": "phased"}, periods=2, demands=[DEMAND | {"quantity": [0, 1]}]
    ),
    "a customer's capacity": sites(town={"capacity": 10}),
    "an offset": one_lane(processes=[{"id": "p", "site": "town", "unit_emissions": -1, "capacity": 1}]),
}


@pytest.mark.parametrize("name", SOUND)
def test_input_that_may_count_gets_no_warning(name):
    assert found(SOUND[name]) == []


def test_a_sites_own_demand_passes_outside_its_capacity():
    document = sites({"capacity": 10}, demands=[DEMAND, DEMAND | AT_WORKS])
    assert found(document) == [("own_demand_not_counted", "/sites/0/capacity")]
    assert optimum(document).values["cost"] == 20 * 2 + 10


def test_goods_with_nowhere_to_go_are_named_at_each_end():
    make = {"id": "make", "site": "town", "inputs": {"b": 1}, "outputs": {"a": 1}}
    document = one_lane(
        items=[{"id": "a"}, {"id": "b"}],
        supplies=[SUPPLY, SUPPLY | {"item": "b"}],
        processes=[make],
        lanes=[LANE | {"item": "a"}],
    )
    assert found(document) == [("never_used", "/supplies/1"), ("never_used", "/processes/0")]


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("lane-to-itself-dropped", "lane_to_itself"),
        ("toll-without-a-vehicle", "toll_without_vehicle"),
        ("demand-forces-a-candidate-open", "demand_forces_open"),
    ],
)
def test_a_job_carries_the_warning(name, code):
    case = json.loads((Path(__file__).parent / "cases" / f"{name}.json").read_text())
    pointers = [each.pointer for each in problem_of(case["request"]).warnings if each.code == code]
    assert pointers
    assert all(each.startswith(case["expect"]["warns"]) for each in pointers)


ONE, UNCERTAIN = {"objectives": ["cost"]}, {"low": 1, "likely": 2, "high": 3}


@pytest.mark.parametrize(
    ("pointer", "settings"),
    [
        ("/objectives/1", {"objectives": ["cost", "shortage"]}),
        ("/points", ONE | {"points": 5}),
        ("/points", {"method": "weighted", "weights": {"cost": 1}, "points": 5}),
        ("/weights", ONE | {"weights": {"cost": 1}}),
        ("/options/scale", ONE | {"method": "weighted", "options": {"scale": "ideal"}}),
        ("/options/p", {"method": "goa", "options": {"p": "inf"}}),
        ("/options/tours", {"options": {"tours": "heuristic"}}),
        ("/options/start_iterations", {"method": "mosa", "options": {"start_iterations": 3}}),
        ("/uncertainty", {"uncertainty": {"method": "fuzzy", "confidence": 1}}),
        (
            "/uncertainty/budget",
            {
                "uncertainty": {"method": "robust", "level": 1, "budget": 1},
                "instance": demand(quantity=UNCERTAIN),
            },
        ),
    ],
)
def test_an_idle_setting_is_named(pointer, settings):
    body = {"instance": sources((2, 3), (5, 1))} | settings
    assert [(each.code, each.pointer) for each in problem_of(body).warnings] == [("no_effect", pointer)]
    assert problem_of(without(body, pointer)).warnings == []


def test_a_default_that_a_form_fills_in_gets_no_warning():
    assert problem_of({"instance": one_lane(), "points": 20, **ONE}).warnings == []


def best(document, objective):
    front = solve_body({"instance": document, "objectives": [objective], "method": "epsilon", "gap": 0})
    return front.outcome, [pytest.approx(each.plan.values[objective]) for each in front.solutions]


@pytest.mark.parametrize("seed", [0, 2, 3, 4, 5, 6])
def test_a_random_network_has_the_same_optimum_without_its_idle_fields(seed):
    document = random_network(seed)
    warnings = [each for each in load(document).warnings if each.pointer]
    for warning in warnings:
        resolve_pointer(document, warning.pointer)
    # A row needs its bound and its `min_quantity`, and without `allowed` it would make lanes.
    idle = {w.pointer for w in warnings if w.code in REMOVABLE and not w.pointer.endswith(("max", "allowed"))}
    idle = {each for each in idle if not each.endswith("min_quantity")}
    assert idle
    for objective in ("profit", "emissions"):
        assert best(document, objective) == best(without(document, *idle), objective)


def test_every_code_is_documented(request):
    listed = (request.config.rootpath / "docs" / "format.md").read_text().split("## Warnings")[1]
    source = "".join(path.read_text() for path in Path(package.__file__).parent.glob("*.py"))
    codes = set(re.findall(r'(?:for_any_key|for_field|at_rows|Fault)\(\s*"(\w+)"', source))
    assert "lane_to_itself" in codes
    assert [code for code in {*codes, "no_effect", "never_used"} if f"`{code}`" not in listed] == []

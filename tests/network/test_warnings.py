import pytest

from greenloop.network.load import load
from greenloop.network.warnings.rows import MAX_WARNINGS_PER_KIND
from tests.networks import TWO_DEPOTS, one_lane

LANE = {"from": "works", "to": "town", "unit_cost": 1}
BACK = {"from": "town", "to": "works", "unit_cost": 1}
UNCERTAIN = [{"site": "town", "item": "a", "quantity": {"low": 1, "likely": 2, "high": 3}}]
TWO_MODES = [{"id": "road", "cost_per_distance": 1}, {"id": "air", "cost_per_distance": 1}]
BY_ROAD = [{**lane, "mode": "road"} for lane in TWO_DEPOTS["lanes"]]

SUSPECTS = [
    (one_lane(lanes=[BACK]), "demand_unreached", "/demands/0"),
    (one_lane(sites=[{"id": "works"}, {"id": "town"}, {"id": "isle"}]), "site_without_lanes", "/sites/2"),
    (one_lane(items=[{"id": "a"}, {"id": "b"}]), "item_not_consumed", "/items/1"),
    (
        one_lane(returns=[{"site": "works", "item": "a", "of": "a", "rate": 1}]),
        "returns_never_arise",
        "/returns/0",
    ),
    (one_lane(lanes=[LANE, {"from": "town", "to": "works"}]), "lane_without_cost", "/lanes/1"),
    (one_lane(lanes=[{**LANE, "item": "a", "capacity": 20}]), "binds_all_items", "/lanes/0/capacity"),
    (one_lane(lanes=[{**LANE, "price": 3}, BACK]), "price_on_cycle", "/lanes/0"),
    (one_lane(lanes=[{**LANE, "price": 3}], demands=UNCERTAIN), "price_beside_uncertain_demand", "/lanes/0"),
    (one_lane(stocks=[{"site": "works", "item": "a", "initial": 1}]), "stock_forces_open", "/stocks/0"),
    (
        one_lane(
            sites=[{"id": "works", "capacity": 20}, {"id": "town"}],
            lanes=[LANE, BACK],
            processes=[{"id": "dump", "site": "works", "inputs": {"a": 1}}],
        ),
        "disposal_not_counted",
        "/sites/0",
    ),
    (
        {**TWO_DEPOTS, "lanes": [*TWO_DEPOTS["lanes"], {"from": "east", "to": "town"}]},
        "row_widens_lanes",
        "/lanes/3",
    ),
    (
        {
            **TWO_DEPOTS,
            "modes": TWO_MODES,
            "lanes": [*BY_ROAD, {"from": "east", "to": "town", "item": "phone"}],
        },
        "row_widens_lanes",
        "/lanes/3",
    ),
]


@pytest.mark.parametrize(("document", "code", "pointer"), SUSPECTS, ids=[case[1] for case in SUSPECTS])
def test_a_likely_mistake_gets_one_warning(document, code, pointer):
    assert [(warning.code, warning.pointer) for warning in load(document).warnings] == [(code, pointer)]


def test_a_sound_network_with_an_override_gets_none():
    override = {"from": "east", "to": "town", "item": "phone", "unit_cost": 2}
    assert load({**TWO_DEPOTS, "lanes": [*TWO_DEPOTS["lanes"], override]}).warnings == []


def test_many_warnings_of_one_kind_end_in_a_count():
    items = [{"id": "a"}, *({"id": f"spare{k}"} for k in range(MAX_WARNINGS_PER_KIND + 5))]
    warnings = load(one_lane(items=items)).warnings
    assert len(warnings) == MAX_WARNINGS_PER_KIND + 1
    assert warnings[-1].detail.startswith("5 more")

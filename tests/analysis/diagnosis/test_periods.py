"""A finding begins in the first period that cannot keep its rule, and names a lead time that causes it."""

import json
from pathlib import Path

import pytest

from tests.analysis.diagnosis.repairing import diagnosed, only_finding, steps
from tests.networks import one_lane

LANE, AT_WORKS = {"from": "works", "to": "town"}, {"site": "works", "item": "a"}
AT_TOWN = {"site": "town", "item": "a"}


def from_stock(initial, quantity, **fields):
    demands = [AT_TOWN | {"quantity": quantity, **fields}]
    return one_lane(
        periods=len(quantity), supplies=[], stocks=[AT_WORKS | {"initial": initial}], demands=demands
    )


def test_stock_covers_period_1_and_the_lead_time_costs_period_2():
    case = json.loads(Path(__file__).with_name("diagnosis-blames-the-wrong-period.json").read_text())
    finding = only_finding(case["request"]["instance"])
    assert finding.detail == (
        "The demand for 'g' at 'c' in period 2 is short by 5: 5 of 10 can be met. "
        "The cause is the `lead_time` of the lane from 's' to 'w' by 'default'."
    )
    assert finding.pointers == ["/instance/demands/0/quantity", "/instance/lanes/0/lead_time"]
    assert steps(finding) == [("/instance/demands/0/quantity", [10, 5, 10])]


@pytest.mark.parametrize("unit", [1e-3, 1, 1e6])
@pytest.mark.parametrize(
    ("initial", "wanted", "met"),
    [(15, [10, 10, 10], [10, 5, 0]), (105, [100, 10], [100, 5]), (30, [1, 20, 5, 50, 2], [1, 20, 5, 4, 0])],
)
def test_demand_is_met_until_the_stock_runs_out(initial, wanted, met, unit):
    finding = only_finding(from_stock(initial * unit, [each * unit for each in wanted]))
    assert steps(finding)[0][1] == pytest.approx([each * unit for each in met], rel=1e-5)
    assert "lead_time" not in finding.detail


def test_a_min_fill_is_kept_until_the_stock_runs_out():
    finding = only_finding(from_stock(52, [100, 10], shortage="lost", min_fill=0.5))
    assert steps(finding) == [("/instance/demands/0/min_fill", [0.5, 0.2])]


def test_of_two_customers_the_later_one_is_short():
    network = from_stock(105, [100, 0])
    network["sites"].append({"id": "village"})
    network["demands"].append({"site": "village", "item": "a", "quantity": [0, 10]})
    network["lanes"].append(LANE | {"to": "village"})
    finding = only_finding(network)
    assert (finding.where["site"], finding.periods, finding.amount) == ("village", [2], 5)


def test_a_capacity_rises_when_stock_can_no_longer_make_up_for_it():
    network = from_stock(0, [10, 10, 10]) | {"supplies": [AT_WORKS | {"capacity": [20, 4, 4]}]}
    assert steps(only_finding(network)) == [("/instance/supplies/0/capacity", [20, 4, 6])]


def test_returns_are_collected_until_the_store_is_full():
    network = one_lane(
        periods=3,
        supplies=[],
        demands=[],
        returns=[AT_WORKS | {"quantity": [20, 10, 10]}],
        stocks=[AT_TOWN | {"capacity": 35}],
        limits=[{"measure": "stock", "max": 35}],
    )
    finding = only_finding(network)
    assert (finding.code, finding.periods, finding.amount) == ("returns", [3], 5)


def test_a_minimum_is_kept_until_the_stock_runs_out():
    network = from_stock(25, [30, 30], shortage="lost")
    network["sites"][0] |= {"status": "open", "min_throughput": [20, 10]}
    assert steps(only_finding(network)) == [("/instance/sites/0/min_throughput", [20, 5])]


@pytest.mark.parametrize("lead_time", [1, 2])
def test_demand_before_the_first_arrival_names_the_lead_time_on_its_way(lead_time):
    network = one_lane(
        periods=2, lanes=[LANE | {"lead_time": lead_time}, LANE | {"to": "isle", "lead_time": 1}]
    )
    network["sites"].append({"id": "isle"})
    finding = only_finding(network)
    assert finding.detail.endswith(
        "because of the `lead_time` of the lane from 'works' to 'town' by 'default'."
    )
    assert finding.pointers[1:] == ["/instance/lanes/0/lead_time"]


def test_returns_after_the_last_departure_name_the_lead_time():
    finding = only_finding(
        one_lane(
            periods=2,
            demands=[],
            returns=[AT_WORKS | {"quantity": 3}],
            processes=[{"id": "dump", "site": "town", "inputs": {"a": 1}}],
            modes=[{"id": "barge", "lead_time": 1}],
        )
    )
    assert "by the last period, because of the `lead_time`" in finding.detail
    assert (finding.periods, finding.pointers[-1]) == ([2], "/instance/modes/0/lead_time")


def test_a_lead_time_is_blamed_only_for_what_it_causes():
    network = one_lane(periods=3, lanes=[LANE | {"lead_time": 2}], stocks=[AT_TOWN | {"initial": 15}])
    network["sites"] += [{"id": "farm"}, {"id": "village"}]
    network["supplies"].append({"site": "farm", "item": "a", "capacity": 9})
    network["demands"].append({"site": "village", "item": "a", "quantity": 10})
    network["lanes"].append({"from": "farm", "to": "village"})
    blamed = {each.where["site"]: "lead_time" in each.detail for each in diagnosed(network).findings}
    assert blamed == {"town": True, "farm": False}

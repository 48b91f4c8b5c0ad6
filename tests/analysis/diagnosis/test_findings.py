import threading
import time

import pytest

from greenloop.model.backends.solver import SolveLimits
from tests.analysis.diagnosis.repairing import diagnosed, diagnoses, only_finding, pointers_of, steps
from tests.networks import one_lane, sources
from tests.solving import tuned
from tests.tours.networks import DEMAND, rectangle, van

WORKS, TOWN = {"id": "works"}, {"id": "town"}
NO_LEGS = tuned(routing={"max_legs_of_auto": 0})
SUPPLY, LANE = {"site": "works", "item": "a"}, {"from": "works", "to": "town"}


def wanting(quantity=10, **fields):
    return [{"site": "town", "item": "a", "quantity": quantity, **fields}]


def two_sources(first, second, **changes):
    network = sources((2, 3), (5, 1), **changes)
    network["sites"][0] |= first
    network["sites"][1] |= second
    return network


def test_a_key_that_shares_its_row_gets_one_of_its_own():
    sites = [WORKS, TOWN | {"group": "market"}, {"id": "island", "group": "market"}]
    finding = only_finding(one_lane(sites=sites, demands=[{"site": "market", "item": "a", "quantity": 5}]))
    assert finding.detail == "The demand for 'a' at 'island' in period 1 is short by 5: no lane reaches it."
    assert (finding.pointers, finding.amount) == (["/instance/demands/0/quantity"], 5)
    assert steps(finding) == [("/instance/demands/-", {"site": "island", "item": "a", "quantity": 0})]


@pytest.mark.parametrize(
    ("fields", "patch"),
    [({}, ("quantity", [0, 10])), ({"shortage": "backlog", "min_fill": 0.5}, ("min_fill", [0, 0.5]))],
)
def test_only_the_periods_before_the_first_arrival_change(fields, patch):
    finding = only_finding(one_lane(periods=2, lanes=[LANE | {"lead_time": 1}], demands=wanting(**fields)))
    assert "in time" in finding.detail
    assert steps(finding) == [(f"/instance/demands/0/{patch[0]}", patch[1])]


def test_a_process_without_its_inputs_feeds_nothing():
    make = {"id": "make", "site": "works", "inputs": {"ore": 1}, "outputs": {"a": 1}}
    finding = only_finding(one_lane(items=[{"id": "a"}, {"id": "ore"}], supplies=[], processes=[make]))
    assert "no supply or process that can run" in finding.detail


def test_a_process_that_feeds_itself_is_a_source():
    breed = {"id": "breed", "site": "works", "inputs": {"a": 1}, "outputs": {"a": 2}, "capacity": 8}
    finding = only_finding(one_lane(supplies=[], processes=[breed]))
    assert steps(finding) == [("/instance/processes/0/capacity", 10)]


def test_many_findings_of_a_kind_are_joined():
    sites = [WORKS, TOWN, *({"id": f"i{k}", "group": "island"} for k in range(30))]
    findings = diagnosed(
        one_lane(sites=sites, demands=[{"site": "island", "item": "a", "quantity": 2}])
    ).findings
    assert (len(findings), findings[-1].amount, len(findings[-1].patch)) == (20, 22, 11)


def test_a_capacity_rises_only_in_the_period_that_needs_it():
    diagnosis = diagnosed(one_lane(periods=2, supplies=[SUPPLY | {"capacity": 8}], demands=wanting([5, 12])))
    (finding,) = diagnosis.findings
    assert (
        finding.detail == "The `capacity` of the supply of 'a' at 'works' is 8 in period 2, and 12 is needed."
    )
    assert steps(finding) == [("/instance/supplies/0/capacity", [8, 12])]
    assert [cause.pointers for cause in diagnosis.conflict] == [["/instance/demands/0/quantity"]]
    assert "17 of 'a' must be delivered, and at most 16" in diagnosis.notes[0]
    assert diagnosis.whole_numbers == []


def test_a_modes_capacity_is_raised_on_one_lane_without_opening_others():
    network = one_lane(
        items=[{"id": "a"}, {"id": "b"}],
        modes=[{"id": "van", "capacity": 8}],
        lanes=[LANE | {"item": "a"}, {"from": "town", "to": "works", "item": "b"}],
    )
    finding = only_finding(network)
    assert finding.pointers == ["/instance/modes/0/capacity"]
    assert steps(finding) == [("/instance/lanes/-", LANE | {"mode": "van", "item": ["a"], "capacity": 10})]


def test_rows_that_agree_change_together():
    rows = [SUPPLY | {"site": ["works"], "capacity": 8}, SUPPLY | {"item": ["a"], "capacity": 8}]
    assert [value for _, value in steps(only_finding(one_lane(supplies=rows)))] == [10, 10]


def test_one_large_change_is_preferred_to_many_small_ones():
    sites = [WORKS | {"capacity": 1}, *({"id": f"t{k}", "group": "town"} for k in range(3))]
    assert steps(only_finding(one_lane(sites=sites))) == [("/instance/sites/0/capacity", 30)]


def test_two_faults_get_a_finding_each():
    stocks = [{"site": "town", "item": "a", "capacity": 3, "final": 4}]
    findings = diagnosed(
        one_lane(stocks=stocks, lanes=[LANE | {"capacity": 12}], demands=wanting(20))
    ).findings
    assert len(findings) == 2
    assert {each.where.get("site") for each in findings} <= {"town", None}


def test_a_backlog_must_be_cleared_by_the_end():
    sites = [WORKS | {"capacity": 6}, TOWN]
    network = one_lane(
        periods=2, sites=sites, lanes=[LANE | {"capacity": 6}], demands=wanting(shortage="backlog")
    )
    finding = only_finding(network)
    assert (finding.code, finding.amount) == ("demand", 8)


def test_a_least_fill_falls_to_what_can_be_delivered():
    sites, demands = [WORKS | {"capacity": 6}, TOWN], wanting(shortage="lost", min_fill=0.9)
    finding = only_finding(one_lane(sites=sites, lanes=[LANE | {"capacity": 6}], demands=demands))
    assert steps(finding) == [("/instance/demands/0/min_fill", 0.6)]


def test_the_change_suits_the_jobs_reading_of_uncertain_numbers():
    demands, robust = wanting({"low": 5, "likely": 8, "high": 12}), {"method": "robust", "level": 0.5}
    finding = only_finding(one_lane(supplies=[SUPPLY | {"capacity": 9}], demands=demands), uncertainty=robust)
    assert steps(finding) == [("/instance/supplies/0/capacity", 10)]


def test_a_closed_site_that_is_needed():
    finding = only_finding(one_lane(sites=[WORKS | {"status": "closed"}, TOWN]))
    assert steps(finding) == [("/instance/sites/0/status", "candidate")]


@pytest.mark.parametrize(
    ("changes", "path", "value"),
    [
        ({"carbon": {"cap": 4}}, "carbon/cap", 10),
        ({"limits": [{"measure": "cost", "max": 4}]}, "limits/0/max", 20),
        ({"limits": [{"measure": "profit", "min": 0}]}, "limits/0/min", -20),
        ({"limits": [{"measure": "cost", "min": 70}]}, "limits/0/min", 50),
        ({"limits": [{"measure": "cost", "max": 20}], "carbon": {"cap": 10}}, "limits/0/max", 50),
        ({"limits": [{"measure": "supply", "max": 4.5}]}, "limits/0/max", 5),
        ({"limits": [{"measure": "outflow", "min": 12, "scope": "horizon"}]}, "limits/0/min", 10),
    ],
)
def test_a_limit_moves_to_the_best_that_is_possible(changes, path, value):
    assert steps(only_finding(sources((2, 3), (5, 1), **changes))) == [(f"/instance/{path}", value)]


def test_the_cap_is_set_against_the_least_possible():
    finding = only_finding(sources((2, 300), (5, 116.25), carbon={"cap": 1000}))
    assert finding.detail == "carbon.cap is 1,000 and the least possible is 1,162.5."
    assert (finding.amount, finding.bound) == pytest.approx((162.5, 1162.5))


SMALL, TRIPS = {"capacity": 6}, [{"id": "van", "vehicle_capacity": 8, "whole_trips": True, "trip_cost": 10}]
DISCOUNT = {"unit_cost": 2, "discounts": [{"min_quantity": 12, "unit_cost": 1}]}
STORE = [SUPPLY | {"holding_cost": 2}]


def costing(most, **changes):
    return one_lane(limits=[{"measure": "cost", "max": most}], lanes=[LANE], **changes)


@pytest.mark.parametrize(
    ("network", "choice", "pointer"),
    [
        (two_sources(SMALL, SMALL, single_source=True), "single_partners", "sites/2/single_source"),
        (two_sources({"min_throughput": 12}, {"min_throughput": 15}), "open_sites", "sites/0/min_throughput"),
        (
            two_sources(SMALL, SMALL, limits=[{"measure": "open_sites", "site": "source", "max": 1.9}]),
            "open_sites",
            "limits/0/max",
        ),
        (costing(35, modes=TRIPS), "whole_trips", "limits/0/max"),
        (costing(15, supplies=[SUPPLY | DISCOUNT], stocks=STORE), "discounts", "limits/0/max"),
        (rectangle(van({"vehicles": 2}, vehicle_capacity=6)), "tours", "modes/0/tours/vehicles"),
    ],
)
def test_a_conflict_of_whole_numbers_alone(network, choice, pointer):
    diagnosis = diagnosed(network)
    assert diagnosis.whole_numbers == [choice]
    assert [each.pointers for each in diagnosis.findings] == [[f"/instance/{pointer}"]]


@pytest.mark.parametrize(
    ("mode", "patch"),
    [
        (van({"max_length": 9}), ("tours/max_length", 10)),
        (van(vehicle_capacity=6, load_factor=0.5), ("vehicle_capacity", 8)),
    ],
)
def test_a_stop_that_no_vehicle_can_serve(mode, patch):
    finding = only_finding(rectangle(mode, demands=[DEMAND]))
    assert steps(finding) == [(f"/instance/modes/0/{patch[0]}", patch[1])]


def test_the_vehicles_of_a_large_fleet_are_counted_in_a_plan():
    finding = only_finding(rectangle(van({"vehicles": 1}, vehicle_capacity=8)), params=NO_LEGS)
    assert "drives 2 tours" in finding.detail
    assert steps(finding) == [("/instance/modes/0/tours/vehicles", 2)]


def test_a_held_design_is_told_which_site_it_lacks():
    diagnosis = diagnosed(two_sources(SMALL, SMALL), design={"sites": ["s0"]})
    (finding,) = diagnosis.findings
    assert finding.detail == "The design keeps 's1' closed in period 1, but it is needed."
    assert steps(finding) == [("/design", {"sites": ["s0", "s1"]})]
    assert "/instance/sites/0/capacity" in pointers_of(diagnosis)


def test_a_held_site_that_cannot_reach_its_minimum():
    network = two_sources({}, {"min_throughput": 50})
    assert steps(only_finding(network, design={"sites": ["s0", "s1"]})) == [("/design", {"sites": ["s0"]})]


@pytest.mark.parametrize(
    ("changes", "code"),
    [({"supplies": [SUPPLY | {"capacity": 9}]}, "supply_capacity"), ({"demands": wanting(8)}, "held_flows")],
)
def test_held_flows_that_no_longer_fit(changes, code):
    plan = {"openings": [{"site": "works"}], "flows": [LANE | {"item": "a", "quantity": 10}]}
    assert only_finding(one_lane(**changes), design={"plan": plan, "with_flows": True}).code == code


def test_every_activity_that_earns_without_limit_is_named():
    sell = {"id": "sell", "site": "works", "inputs": {"a": 1}, "price": 9}
    lanes = [LANE | {"price": 3}, {"from": "town", "to": "works"}]
    network = one_lane(sites=[WORKS | {"status": "open"}, TOWN], processes=[sell], lanes=lanes)
    process, lane = diagnosed(network, "unbounded", objectives=["profit"]).findings
    assert process.detail.startswith(
        "The process 'sell' at 'works' improves 'profit' without limit in period 1, by 7 a run."
    )
    assert process.pointers[:2] == ["/instance/processes/0", "/instance/supplies/0"]
    assert lane.where == LANE | {"mode": "default"}


@pytest.mark.parametrize("cause", ["time", "cancel"])
def test_a_diagnosis_that_is_cut_short_claims_nothing(cause):
    stop = threading.Event()
    if cause == "cancel":
        stop.set()
    limits = SolveLimits(time.monotonic() + (0 if cause == "time" else 60), stop=stop)
    diagnosis = diagnoses({"instance": one_lane(lanes=[])}, limits)[-1]
    assert (diagnosis.verified, diagnosis.finished) == (False, False)
    assert "cut short" in diagnosis.summary
    assert [each.code for each in diagnosis.findings] == ["demand_unreached"]


def test_estimated_tours_only_bound_the_most_possible():
    finding = only_finding(rectangle(limits=[{"measure": "cost", "min": 1e6}]), params=NO_LEGS)
    assert "the most found is" in finding.detail
    assert finding.patch[0].value <= 324  # A tour to each shop.


def test_protection_does_not_meet_a_least_cost():
    supplies = [SUPPLY | {"unit_cost": {"low": 2, "likely": 2, "high": 9}}]
    network = one_lane(supplies=supplies, limits=[{"measure": "cost", "min": 50}])
    robust = {"method": "robust", "level": 1, "budget": 1}
    assert steps(only_finding(network, uncertainty=robust)) == [("/instance/limits/0/min", 30)]

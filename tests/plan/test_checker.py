from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest

from greenloop.plan.checker import RULES, check
from greenloop.plan.plan import Flows
from tests.plan.chain import chain, found
from tests.plan.round_trip import round_trip, tour
from tests.tours.networks import van

LOST, BACKLOG, ANY = {"shortage": "lost"}, {"shortage": "backlog"}, {"timing": "any"}
BOUGHT_EARLY = {"supplies": {"works part": [14, 6]}, "stocks": {"works part": [4, 0]}}
LAST_GOES_DIRECT = {
    "flows": {"works hub phone": [10, 0], "hub town phone": [10, 0], "works town phone": [0, 10]}
}
LEAVES_LATE = {"supplies": {"works part": [10, 13]}, "flows": {"works spare part": [0, 3]}}
ARRIVES_LATER = {
    "supplies": {"works part": [13, 10]},
    "flows": {"works spare part": [3, 0]},
    "stocks": {"spare part": [0, 3]},
}
SLOW, BEYOND = {"lead_time": 1}, {"lead_time": 1, "past_horizon": True}


def spare(states, **site):
    return partial(chain, {"open": {"spare": states}}, spare=site)


def edited(*, flows=None, values=(), **fields):
    """The feasible plan with fields replaced and its claims left as they were."""

    def case():
        network, plan = chain()
        changed = flows(plan.flows) if flows else plan.flows
        return network, replace(plan, flows=changed, values=plan.values | dict(values), **fields)

    return case


def halves(flows):
    """The first flow, stated as two entries of half its quantity."""
    order = [0, *range(len(flows.lane))]
    quantity = flows.quantity[order]
    quantity[:2] /= 2
    return Flows(flows.lane[order], flows.period[order], quantity)


# The only rule that the case breaks, the case, and words of its first violation.
BROKEN = [
    ("shape", edited(tours=(tour("p"),)), "tour 1 holds the fleet index 0, but the network has 0 fleets"),
    ("empty_tour", partial(round_trip, tour("prq"), tour("")), "tour 2, by 'van' from 'depot' in period 1"),
    ("tour_stop", partial(round_trip, tour("prqt")), "visits site 't', which has no lane"),
    ("closed_site", partial(round_trip, tour("sprq"), closed=["s"]), "visits site 's', which is closed"),
    ("repeated_visit", partial(round_trip, tour("prq"), tour("r")), "site 'r', as tour 1 already does"),
    ("uncarried_flow", partial(round_trip, tour("pq")), "to 'r' by 'van' in period 1 is 4, but no tour"),
    ("uncarried_flow", partial(round_trip, periods=2), "in period 2 is 4"),
    ("vehicle_capacity", partial(round_trip, tour("pqr")), "carries 14 from 'q' to 'r'"),
    ("vehicle_capacity", partial(round_trip, mode=van(load_factor=0.9)), "12 from 'depot' to 'p'"),
    ("tour_length", partial(round_trip, mode=van({"max_length": 15})), "is 16 long"),
    ("vehicles", partial(round_trip, tour("pr"), tour("q"), mode=van({"vehicles": 1})), "drives 2 tours"),
    (
        "shape",
        edited(runs=np.zeros((2, 3))),
        "runs must hold numbers of shape (2, 2), not float64 of shape (2, 3)",
    ),
    ("shape", edited(open=np.ones((4, 2))), "open must hold booleans"),
    ("shape", edited(flows=lambda f: replace(f, quantity=f.quantity[1:])), "flows.quantity must hold"),
    ("shape", edited(flows=lambda f: replace(f, lane=f.lane * 1.0)), "flows.lane must hold integers"),
    ("shape", edited(flows=lambda f: replace(f, lane=f.lane + 5)), "index 5, but the network has 5 lanes"),
    ("shape", edited(flows=lambda f: replace(f, period=f.period - 1)), "flows.period holds the index -1"),
    ("not_finite", edited(supplies=np.array([[10, np.nan]])), "'part' at site 'works' in period 2 is nan"),
    ("not_finite", edited(supplies=np.array([[1e308, 10]])), "in period 1 is 1e+308"),
    ("not_finite", edited(flows=lambda f: replace(f, quantity=f.quantity * np.inf)), "is inf"),
    (
        "negative",
        partial(chain, {"supplies": {"works part": [9, 11]}, "stocks": {"works part": [-1, 0]}}),
        "the stock of 'part' at site 'works' in period 1 is -1, below 0",
    ),
    (
        "negative",
        partial(chain, {"flows": {"works hub phone": 11, "hub town phone": 11, "works town phone": -1}}),
        "the flow of 'phone' from 'works' to 'town' by 'default' in period 1 is -1",
    ),
    ("repeated_flow", edited(flows=halves), "in period 1 is 5, but an earlier entry states it too"),
    ("status", spare(0, status="open"), "site 'spare' is closed in period 1, but its status is 'open'"),
    ("status", spare(1, status="closed"), "is open in period 1, but its status is 'closed'"),
    ("timing", spare([0, 1]), "site 'spare' opens in period 2, which its timing 'once' forbids"),
    ("timing", spare([1, 0], status="existing"), "closes in period 2"),
    ("timing", spare([1, 0], timing="phased"), "closes in period 2, which its timing 'phased'"),
    ("timing", spare([0, 1], timing="phased", status="existing"), "opens in period 2"),
    (
        "closed_site",
        partial(chain, {"open": {"hub": 0}}),
        "from 'hub' to 'town' by 'default' in period 1 is 10",
    ),
    (
        "closed_site",
        partial(chain, {"open": {"spare": 0}, "flows": {"works spare part": 1e-8}}),
        "is 1e-08, but its destination is closed",
    ),
    (
        "closed_site",
        partial(chain, LEAVES_LATE | {"open": {"spare": [1, 0]}}, spare=ANY, siding=BEYOND),
        "in period 2 is 3, but its destination is closed",
    ),
    ("site_capacity", partial(chain, hub={"capacity": [20, 19]}), "period 2 is 20, above its capacity of 19"),
    (
        "site_capacity",
        partial(chain, town={"capacity": 19, "throughput_on": "in"}),
        "'town' in period 1 is 20",
    ),
    ("min_throughput", spare(1, min_throughput=1), "site 'spare' in period 1 is 0, below its minimum of 1"),
    ("supply_capacity", partial(chain, supply={"capacity": 9.99999}), "is 10, above its capacity of 9.99999"),
    (
        "process_capacity",
        partial(chain, make={"capacity": 9}),
        "runs of 'make' at site 'works' in period 1 is 10",
    ),
    ("stock_capacity", partial(chain, BOUGHT_EARLY, stock={"capacity": 3}), "is 4, above its capacity of 3"),
    (
        "initial_stock",
        partial(chain, {"open": {"spare": 0}}, reserve={"initial": 1e-7}),
        "starts at 1e-07, but the site is closed in period 1",
    ),
    ("final_stock", partial(chain, stock={"final": 1}), "in period 2 is 0, but it must end at 1"),
    (
        "final_stock",
        partial(chain, ARRIVES_LATER, siding=SLOW, reserve={"final": 2}),
        "is 3, but it must end at 2",
    ),
    (
        "lane_capacity",
        partial(chain, trunk={"capacity": 19}),
        "to 'hub' by 'default' in period 1 is 20, above",
    ),
    ("lane_capacity", partial(chain, LEAVES_LATE, siding=BEYOND | {"capacity": [9, 2]}), "period 2 is 3"),
    (
        "past_horizon",
        partial(chain, LEAVES_LATE, siding=SLOW),
        "is 3, but it would arrive after the last period",
    ),
    (
        "single_source",
        partial(chain, LAST_GOES_DIRECT, town={"single_source": True}),
        "site 'town' deals with 'works' (10 units), 'hub' (10 units), but may receive from only one",
    ),
    (
        "single_destination",
        partial(chain, LEAVES_LATE, siding=BEYOND, works={"single_destination": True}),
        "site 'works' deals with 'hub' (20 units), 'spare' (3 units)",
    ),
    ("unmet_demand", partial(chain, sold=(10, 9)), "at site 'town' in period 2 is 9, below the demand of 10"),
    ("over_delivery", partial(chain, sold=(10, 11)), "is 11, above the demand of 10"),
    ("over_delivery", partial(chain, sold=(9, 11), demand=LOST), "is 11, above the demand of 10"),
    ("over_delivery", partial(chain, sold=(11, 9), demand=BACKLOG), "is 11, above the demand so far of 10"),
    (
        "final_backlog",
        partial(chain, sold=(8, 11), demand=BACKLOG),
        "is 19, but must end at the whole demand of 20",
    ),
    (
        "min_fill",
        partial(chain, sold=(10, 7), demand=LOST | {"min_fill": 0.8}),
        "is 7, but min_fill asks for 8",
    ),
    ("min_fill", partial(chain, sold=(7, 13), demand=BACKLOG | {"min_fill": 0.8}), "in period 1 is 7"),
    (
        "uncollected",
        partial(chain, collected=[2, 1]),
        "from sales of 'phone' in period 2 is 1, but must be all",
    ),
    ("over_collection", partial(chain, collected=3, back={"uncollected_cost": 1}), "what arises is only 2"),
    ("over_collection", partial(chain, back={"lag": 1}), "in period 1 is 2, but what arises is only 0"),
    (
        "balance",
        partial(chain, {"supplies": {"works part": [10, 10.00001]}}),
        "site 'works' has 10.00001 of 'part' in period 2, but ships, uses, delivers and keeps 10",
    ),
    (
        "balance",
        partial(chain, make={"outputs": {"phone": 0.9}}),
        "site 'works' has 9 of 'phone' in period 1",
    ),
    ("balance", partial(chain, stock={"initial": 1}), "site 'works' has 11 of 'part' in period 1"),
    ("balance", partial(chain, trunk=BEYOND), "site 'hub' has 0 of 'phone' in period 1"),
    (
        "limit",
        partial(chain, top={"limits": [{"id": "quota", "measure": "supply", "max": [10, 9]}]}),
        "limit 'quota': supply at site 'works' in period 2 is 10, above its max of 9",
    ),
    (
        "objective_limit",
        partial(chain, top={"limits": [{"measure": "cost", "max": 59}]}),
        "cost is 60, above",
    ),
    ("objective_limit", partial(chain, top={"limits": [{"measure": "profit", "min": 0}]}), "is -60, below"),
    ("carbon_cap", partial(chain, top={"carbon": {"cap": 19.9999}}), "are 20, above its max of 19.9999"),
    ("claimed_value", edited(values={"cost": 60.0001}), "cost is 60, but the plan claims 60.0001"),
    ("claimed_value", edited(values={"shortage": np.nan}), "shortage is 0, but the plan claims nan"),
    ("claimed_value", edited(values={"jobs": 1}), "'jobs', which is no objective"),
]

SOUND = {
    "unchanged": chain,
    "at every bound": partial(
        chain,
        BOUGHT_EARLY,
        hub={"capacity": 20, "min_throughput": 20, "single_source": True, "single_destination": True},
        supply={"capacity": 14},
        make={"capacity": 10},
        stock={"capacity": 4, "final": 0},
        trunk={"capacity": 20},
        top={"carbon": {"cap": 20}},
    ),
    "a tour at every bound": partial(round_trip, mode=van({"vehicles": 1, "max_length": 16})),
    "a visit with nothing to carry": partial(round_trip, tour("prq"), tour("s")),
    "noise": partial(chain, {"supplies": {"works part": 10 + 5e-7}}, supply={"capacity": 10}),
    "noise on large amounts": partial(chain, sold=(1e9 + 1, 1e9 - 1), demand={"quantity": 1e9}),
    "noise in a claim": edited(values={"cost": 60.00005}),
    "noise is no second source": partial(
        chain, {"flows": {"works town phone": 1e-7}}, town={"single_source": True}
    ),
    "candidate opens later": spare([0, 1], timing="phased"),
    "existing site closes later": spare([1, 0], timing="phased", status="existing"),
    "existing site closes at once": spare(0, status="existing"),
    "site reopens": spare([0, 1], timing="any", status="existing"),
    "closed site needs no throughput": spare(0, min_throughput=5),
    "destination opens for the arrival": partial(
        chain, ARRIVES_LATER | {"open": {"spare": [0, 1]}}, spare=ANY, siding=SLOW
    ),
    "shipment leaves the plan": partial(chain, LEAVES_LATE, siding=BEYOND, spare={"capacity": 0}),
    "initial stock is used": partial(chain, {"supplies": {"works part": [6, 10]}}, stock={"initial": 4}),
    "lost sales": partial(chain, sold=(0, 8), demand=LOST | {"min_fill": [0, 0.8]}),
    "backlog is cleared": partial(chain, sold=(4, 16), demand=BACKLOG),
    "returns are left": partial(chain, collected=1, back={"uncollected_cost": 0}),
    "rate of the period of return": partial(chain, collected=[0, 5], back={"lag": 1, "rate": [0.1, 0.5]}),
}


@pytest.mark.parametrize(("rule", "case", "words"), BROKEN, ids=[rule for rule, _, _ in BROKEN])
def test_a_broken_plan_is_rejected(rule, case, words):
    violations = check(*case())
    assert {violation.rule for violation in violations} == {rule}
    assert words in violations[0].detail


def test_a_tour_starts_at_an_open_depot_of_its_mode():
    violations = check(*round_trip(tour("prq"), tour("s", depot="t"), closed=["t"]))
    assert [violation.rule for violation in violations] == ["tour_depot", "closed_site", "tour_stop"]


def test_every_rule_has_a_plan_that_breaks_it():
    # A tour from a site that is no depot also has stops without a lane, so it has its own test.
    # So has `design`, among the tests of jobs that hold one.
    assert {rule for rule, _, _ in BROKEN} | {"tour_depot", "design"} == set(RULES)


def test_every_rule_is_documented():
    manual = (Path(__file__).parents[2] / "docs" / "checker.md").read_text(encoding="utf-8")
    assert [rule for rule in RULES if f"`{rule}`" not in manual] == []


@pytest.mark.parametrize("case", SOUND.values(), ids=SOUND)
def test_a_sound_plan_passes(case):
    assert found(*case()) == []


@pytest.mark.parametrize("subject", ["purchase", "number of runs", "stock", "delivery", "collection"])
def test_a_closed_site_does_nothing(subject):
    case = chain(BOUGHT_EARLY | {"open": {"works": 0, "town": 0}}, town={"status": "candidate"})
    assert any(line.startswith(f"closed_site: the {subject} of") for line in found(*case))


def test_every_objective_must_be_claimed():
    network, plan = chain()
    del plan.values["emissions"]
    assert found(network, plan) == ["claimed_value: emissions is 20, but the plan claims no value for it"]


def test_a_claims_tolerance_grows_with_terms_that_cancel():
    network, plan = chain(supply={"unit_cost": [1e6, -1e6]})  # Terms of ±1e7 allow 20.
    assert found(network, replace(plan, values=plan.values | {"cost": 19})) == []
    assert len(found(network, replace(plan, values=plan.values | {"cost": 21}))) == 1

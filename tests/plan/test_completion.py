"""A supplied plan that leaves tables out."""

import numpy as np
import pytest

from greenloop.network.faults import InvalidInputError
from greenloop.plan.checker import check
from greenloop.plan.completion import complete_plan
from greenloop.plan.input.schema import as_records
from greenloop.plan.tables import tabulate
from tests.plan.chain import chain
from tests.plan.priced_loop import priced_loop
from tests.plan.round_trip import round_trip

NO_STOCK = {"stock": {"capacity": 0}}


def only(network, plan, *names):
    tables = as_records(tabulate(network, plan))
    return {name: tables[name] for name in ("openings", "flows", *names)}


def refusal(network, tables):
    with pytest.raises(InvalidInputError) as refused:
        complete_plan(network, tables)
    return [(fault.code, fault.pointer) for fault in refused.value.faults]


@pytest.mark.parametrize(
    ("case", "given"),
    [
        (lambda: chain(**NO_STOCK), []),
        (lambda: chain(sold=(4, 16), demand={"shortage": "backlog"}, **NO_STOCK), []),
        (priced_loop, ["supplies"]),
        (priced_loop, ["stocks"]),
        (round_trip, ["tours"]),
    ],
)
def test_what_the_balances_settle_is_worked_out_and_reported(case, given):
    network, plan = case()
    completed, inferred = complete_plan(network, only(network, plan, *given))
    for field in ("supplies", "runs", "stocks", "deliveries", "collected"):
        np.testing.assert_allclose(getattr(completed, field), getattr(plan, field))
    assert completed.values == pytest.approx(plan.values)
    assert {"runs", "deliveries", "returns"} <= {each.table for each in inferred} - set(given)


def test_what_they_leave_open_is_asked_for():
    network, plan = priced_loop()  # The works may buy early and keep stock.
    assert refusal(network, only(network, plan)) == [("unsettled", "/supplies"), ("unsettled", "/stocks")]
    network, plan = round_trip()
    assert refusal(network, only(network, plan)) == [("unsettled", "/tours")]
    assert refusal(network, {"openings": []}) == [("missing_field", "/flows")]


def test_a_short_shipment_shows_as_unmet_demand():
    network, plan = chain(sold=(10, 5), **NO_STOCK)
    completed, _ = complete_plan(network, only(network, plan))
    assert [violation.rule for violation in check(network, completed)] == ["unmet_demand"]


def test_a_violation_names_tours_as_the_planner_numbered_them():
    network, plan = round_trip()
    stops = {7: "prq", 20: "p"}
    tours = [{"tour": number, "depot": "depot", "to": stop} for number in stops for stop in stops[number]]
    completed, _ = complete_plan(network, only(network, plan) | {"tours": tours})
    (detail,) = (each.detail for each in check(network, completed) if each.rule == "repeated_visit")
    assert (detail.startswith("tour 20,"), detail.endswith("as tour 7 already does")) == (True, True)

"""The baseline is the oracle of other tests, so here it is held to sums worked out in the test."""

import ast
from pathlib import Path

import pytest

from benchmarks import baseline
from benchmarks.baseline import Answer, optimise

BUDGETED = {"method": "robust", "level": 1}


def two_sources(**changes):
    """A town wants 10. `cheap` sells at 2 and emits 3; `dear` sells at 5 and emits 1."""
    return {
        "items": [{"id": "a"}],
        "sites": [{"id": "cheap", "group": "source"}, {"id": "dear", "group": "source"}, {"id": "town"}],
        "supplies": [
            {"site": "cheap", "item": "a", "unit_cost": 2, "unit_emissions": 3},
            {"site": "source", "item": "a", "unit_cost": 5, "unit_emissions": 1},
        ],
        "demands": [{"site": "town", "item": "a", "quantity": 10}],
        "lanes": [{"from": "source", "to": "town"}],
    } | changes


def spread(low, likely, high):
    return {"low": low, "likely": likely, "high": high}


def test_it_imports_nothing_from_greenloop():
    trees = [
        ast.parse(path.read_text(encoding="utf-8")) for path in Path(baseline.__file__).parent.glob("*.py")
    ]
    imports = [
        node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Import | ast.ImportFrom)
    ]
    assert imports
    assert not [line for line in map(ast.unparse, imports) if "greenloop" in line]


def test_a_bound_on_another_objective_holds():
    assert optimise(two_sources(), "cost").value == pytest.approx(10 * 2)
    assert optimise(two_sources(), "cost", no_worse_than={"emissions": 18}).value == pytest.approx(
        4 * 2 + 6 * 5
    )
    assert optimise(two_sources(), "cost", no_worse_than={"emissions": 9}) == Answer("infeasible")


def test_a_huge_big_m_does_not_skip_a_fixed_cost():
    network = two_sources()
    network["sites"][0]["fixed_cost"] = 25
    assert optimise(network, "cost", big_m=1e8).value == pytest.approx(25 + 10 * 2)


def test_endless_profit_is_unbounded_at_an_open_site_and_grows_with_big_m_at_a_candidate():
    network = two_sources(processes=[{"id": "sell", "site": "cheap", "inputs": {"a": 1}, "price": 9}])
    assert (
        optimise(network, "profit", big_m=1000).value > 5 * optimise(network, "profit", big_m=100).value > 0
    )
    network["sites"][0]["status"] = "open"
    assert optimise(network, "profit") == Answer("unbounded")


def test_rewarded_trips_are_still_the_ceiling():
    mode = {"id": "van", "vehicle_capacity": 5, "whole_trips": True, "trip_cost": -1}
    network = two_sources(modes=[mode], lanes=[{"from": "cheap", "to": "town"}])
    assert optimise(network, "cost").value == pytest.approx(10 * 2 - 2)


@pytest.mark.parametrize(
    ("uncertainty", "profit"),
    [
        ({"method": "nominal"}, 10 * 8 - 10 * 2),
        ({"method": "fuzzy", "confidence": 0.75}, 11 * 8 - 19 * 2.5),
        ({"method": "robust", "level": 0.5}, 10 * 6.5 - 16 * 4),
        ({"method": "robust", "level": 0.5, "budget": 1.5}, 10 * 8 - 16 * 2 - 16 * 2 - 0.5 * 10 * 1.5),
    ],
)
def test_each_reading_of_uncertain_numbers(uncertainty, profit):
    network = two_sources(
        supplies=[{"site": "cheap", "item": "a", "unit_cost": spread(1, 2, 6)}],
        demands=[{"site": "town", "item": "a", "quantity": spread(4, 10, 22), "price": spread(5, 8, 11)}],
    )
    assert optimise(network, "profit", uncertainty=uncertainty).value == pytest.approx(profit)


@pytest.mark.parametrize(("table", "cost"), [("modes", 10 * (1 + 4)), ("lanes", 10 * 1 + 5 * 4)])
def test_a_modes_rate_moves_on_all_its_lanes_at_once(table, cost):
    network = two_sources(supplies=[{"site": "source", "item": "a"}], modes=[{"id": "van"}])
    network["distances"] = [{"from": "town", "to": source, "distance": 1} for source in ("cheap", "dear")]
    network[table][0]["cost_per_distance"] = spread(1, 1, 5)
    assert optimise(network, "cost", uncertainty=BUDGETED | {"budget": 1}).value == pytest.approx(cost)


@pytest.mark.parametrize(("allowance", "carbon_harm"), [(25, 2 * (30 - 25)), (40, 0)])
def test_a_budget_moves_emissions_at_the_worst_carbon_price(allowance, carbon_harm):
    network = two_sources(
        supplies=[{"site": "cheap", "item": "a", "unit_emissions": spread(3, 3, 4)}],
        carbon={"price": spread(1, 1, 3), "allowance": allowance},
    )
    answer = optimise(network, "cost", uncertainty=BUDGETED | {"budget": 2})
    assert answer.value == pytest.approx(1 * (30 - allowance) + 3 * 10 + carbon_harm)

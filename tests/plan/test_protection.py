import pytest

from greenloop.plan.breakdown import breakdown
from greenloop.plan.checker import check
from tests.plan.building import build


def up(likely, by):
    return {"low": likely, "likely": likely, "high": likely + by}


def down(likely, by):
    return {"low": likely - by, "likely": likely, "high": likely}


def shop(budget, supply=(), demand=(), **top):
    """Buys and sells 10 units in each period."""
    row = {"site": "shop", "item": "x"}
    document = {
        "items": [{"id": "x"}],
        "sites": [{"id": "shop"}],
        "supplies": [row | dict(supply)],
        "demands": [row | {"quantity": 10} | dict(demand)],
    }
    return build(document | top, budget, supplies={"shop x": 10}, deliveries={"shop x": 10})


@pytest.mark.parametrize(("budget", "harm"), [(0, 0), (1, 30), (1.5, 30 + 20 / 2), (9, 30 + 20 + 10)])
def test_the_largest_discounted_harms_count(budget, harm):
    # Ten units at swings of 1, 6 and 8, discounted by 1, 1/2 and 1/4, harm by 10, 30 and 20.
    _, plan = shop(budget, {"unit_cost": [up(0, 1), up(0, 6), up(0, 8)]}, periods=3, discount_rate=1)
    assert plan.values["cost"] == harm


def test_profit_has_one_budget_for_cost_and_revenue():
    network, plan = shop(1, {"unit_cost": up(5, 1)}, {"price": down(9, 2)})
    assert [plan.values[name] for name in ("cost", "revenue", "profit")] == [50 + 10, 90 - 20, 90 - 50 - 20]
    parts = breakdown(network, plan)
    assert parts.cost.by_category == {"purchase": 50, "protection": 10}
    assert parts.revenue.by_category == {"sales": 90, "protection": -20}
    assert (parts.cost.by_site, parts.cost.by_period) == ({"shop": 50}, [60])
    assert parts.cumulative_profit == [20]


@pytest.mark.parametrize(
    ("allowance", "budget", "cost"),
    [
        (5, 1, 3 * 15 + 10 * (3 + 1)),
        (5, 2, 3 * 15 + 10 * (3 + 1) + 1 * 15),
        (25, 2, 3 * -5 + 10 * (3 + 1)),  # A seller of allowances gains from a higher price: no harm.
    ],
)
def test_emissions_and_the_carbon_price_harm_cost(allowance, budget, cost):
    _, plan = shop(budget, {"unit_emissions": up(2, 1)}, carbon={"price": up(3, 1), "allowance": allowance})
    assert (plan.values["cost"], plan.values["emissions"]) == (cost, 20 + 10)


def test_only_the_discount_level_in_use_swings():
    supply = {"unit_cost": up(9, 5), "discounts": [{"min_quantity": 10, "unit_cost": up(4, 1)}]}
    _, plan = shop(2, supply)
    assert plan.values["cost"] == 10 * (4 + 1)


@pytest.mark.parametrize(("written_on", "harm"), [("modes", 3 * 2 + 4 * 2), ("lanes", 4 * 2)])
def test_a_modes_rate_is_one_number_for_all_its_lanes(written_on, harm):
    document = {
        "items": [{"id": "x"}],
        "sites": [{"id": "a", "x": 0, "y": 0}, {"id": "b", "x": 3, "y": 0}, {"id": "c", "x": 0, "y": 4}],
        "modes": [{"id": "truck"}],
        "lanes": [{"from": "a", "to": ["b", "c"]}],
    }
    document[written_on][0]["cost_per_distance"] = up(0, 2)
    _, plan = build(document, 1, flows={"a b x": 1, "a c x": 1})
    assert plan.values["cost"] == harm


@pytest.mark.parametrize(
    ("measure", "low", "high"),
    [("cost", 50, 60), ("emissions", 20, 30), ("revenue", 70, 90), ("profit", 20, 40)],
)
def test_a_limit_holds_whether_or_not_the_numbers_move(measure, low, high):
    def broken(**bounds):
        supply = {"unit_cost": up(5, 1), "unit_emissions": up(2, 1)}
        case = shop(1, supply, {"price": down(9, 2)}, limits=[{"measure": measure, **bounds}])
        return [violation.rule for violation in check(*case)]

    assert broken(min=low, max=high) == []
    assert broken(min=low + 1) == broken(max=high - 1) == ["objective_limit"]


def test_the_carbon_cap_bounds_the_worsened_emissions():
    (violation,) = check(*shop(1, {"unit_emissions": up(2, 1)}, carbon={"cap": 29}))
    assert str(violation) == "carbon_cap: the carbon cap: emissions are 30, above its max of 29"

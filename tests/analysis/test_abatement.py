import pytest

from greenloop.schemas.results.abatement import NoTradeOffError, abatement
from greenloop.schemas.results.front import Objective, SolutionSummary, front_document
from tests.solving import optimum, solve_body

COST, EMISSIONS = (
    Objective(name="cost", sense="min", unit="EUR"),
    Objective(name="emissions", sense="min", unit="t"),
)
PROFIT, JOBS = Objective(name="profit", sense="max"), Objective(name="jobs", sense="max")


def answer(points, objectives=(COST, EMISSIONS), gap=0, outcome="optimal"):
    names = [each.name for each in objectives]
    plans = [
        SolutionSummary(id=f"p{k}", values=dict(zip(names, point, strict=True)), gap=gap, open_sites=[])
        for k, point in enumerate(points)
    ]
    return abatement(
        front_document(
            job_id="job",
            outcome=outcome,
            objectives=list(objectives),
            weights=None,
            solutions=plans,
            notes=[],
            history=[],
        )
    )


def ranges(found):
    return [step.best_at and (step.best_at.low, step.best_at.high) for step in found.plans]


def says(found, words):
    return any(words in note for note in found.notes)


def test_a_plan_off_the_hull_has_a_marginal_cost_but_no_price():
    found = answer([(100, 50), (120, 40), (200, 30), (220, 20), (320, 10)])
    assert [(step.abated, step.marginal_cost) for step in found.plans] == [
        (None, None),
        (10, 2),
        (10, 8),
        (10, 2),
        (10, 10),
    ]
    # From the second plan to the fourth: (220 − 120) / (40 − 20) = 5.
    assert ranges(found) == [(0, 2), (2, 5), None, (5, 10), (10, None)]
    assert (found.unit, says(found, "convex hull"), says(found, "proven")) == ("EUR per t", True, False)


def test_profit_is_given_up_and_the_order_of_objectives_does_not_matter():
    found = answer([(50, 900), (40, 870), (20, 670)], (EMISSIONS, PROFIT))
    assert [(step.plan, step.marginal_cost) for step in found.plans] == [(3, None), (2, 3), (1, 10)]
    assert (ranges(found), found.unit) == ([(0, 3), (3, 10), (10, None)], None)


def test_a_plan_on_an_edge_ties_at_one_price_despite_rounding():
    found = answer([(0.1, 0.9), (0.2, 0.6), (0.3, 0.3), (0.4, 0)])
    third = pytest.approx(1 / 3)
    assert ranges(found) == [(0, third), (third, third), (third, third), (third, None)]
    assert found.plans[1].best_at.low == found.plans[1].best_at.high


def test_a_plan_that_only_a_third_objective_keeps_is_nobodys_neighbour():
    found = answer([(100, 50, 1), (110, 60, 9), (120, 50, 10), (130, 40, 1)], (COST, EMISSIONS, JOBS))
    steps = [(step.dominated, step.marginal_cost) for step in found.plans]
    assert steps == [(False, None), (True, None), (True, None), (False, 3)]
    assert ranges(found) == [(0, 3), None, None, (3, None)]
    assert (says(found, "other objectives"), says(found, "convex hull")) == (True, False)


def test_one_plan_is_best_at_every_price_and_no_plan_is_no_error():
    assert (ranges(answer([(5, 5)])), says(answer([(5, 5)]), "one plan")) == ([(0, None)], True)
    assert answer([], outcome="infeasible").plans == []


def test_what_is_unproven_is_said():
    points = [(1, 2), (2, 1)]
    assert says(answer(points, gap=0.025), "within 2.5%")
    assert says(answer(points, gap=None), "no proven gap")
    assert says(answer(points, outcome="feasible"), "may be missing")


@pytest.mark.parametrize("objectives", [(COST, JOBS), (EMISSIONS, JOBS)])
def test_a_front_must_trade_money_against_emissions(objectives):
    with pytest.raises(NoTradeOffError, match="'jobs'"):
        answer([(1, 2)], objectives)


def four_mills(added_price=0):
    """One mill serves the town for two periods, under a carbon price and a discount rate of 25%."""
    mills = {"coal": (20, 9), "gas": (26, 6), "mixed": (45, 4), "electric": (50, 1)}
    return {
        "periods": 2,
        "discount_rate": 0.25,
        "carbon": {"price": [1 + added_price, 1 + added_price * 1.25], "allowance": 30},
        "items": [{"id": "steel"}],
        "sites": [*({"id": mill, "group": "mill"} for mill in mills), {"id": "town", "single_source": True}],
        "supplies": [
            {"site": mill, "item": "steel", "unit_cost": cost, "unit_emissions": emitted}
            for mill, (cost, emitted) in mills.items()
        ],
        "demands": [{"site": "town", "item": "steel", "quantity": [10, 20], "price": 100}],
        "lanes": [{"from": "mill", "to": "town"}],
    }


def test_solving_again_just_inside_each_price_range_gives_that_plan():
    front = solve_body({"instance": four_mills(), "points": 12, "gap": 0})
    points = [(each.plan.values["profit"], each.plan.values["emissions"]) for each in front.solutions]
    steps = answer(points, (PROFIT, EMISSIONS)).plans
    assert [step.best_at is not None for step in steps] == [True, True, False, True]
    for step in (step for step in steps if step.best_at):
        for price in (step.best_at.low + 0.01, (step.best_at.high or 100) - 0.01):
            best = optimum(four_mills(price), "profit")
            assert best.values["emissions"] == pytest.approx(step.values["emissions"])


def test_a_solvers_noise_is_given_no_price():
    points = [(100, 50, 9), (100 + 1e-11, 45, 1), (110, 40, 1), (500, 40 - 1e-11, 10)]
    found = answer(points, (COST, EMISSIONS, JOBS))
    steps = [(step.dominated, step.marginal_cost) for step in found.plans]
    assert steps == [(False, None), (True, None), (False, pytest.approx(2)), (True, None)]
    assert found.plans[2].best_at.high is None

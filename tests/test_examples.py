import pytest

from greenloop.examples import example, names
from tests.solving import problem_of, solve_body


@pytest.mark.parametrize("name", names())
def test_an_example_is_valid_and_gets_no_warning(name):
    assert problem_of(example(name)).warnings == []


@pytest.mark.parametrize("name", ["", "nothing", "__init__", "../examples/european-appliances"])
def test_only_a_listed_name_is_found(name):
    with pytest.raises(KeyError):
        example(name)


def test_each_caller_gets_its_own_copy():
    example("european-appliances")["instance"].clear()
    assert example("european-appliances")["instance"]


def test_the_appliance_front_trades_cost_for_emissions_by_changing_sites():
    front = solve_body(example("european-appliances") | {"points": 3, "time_limit": 600})
    plans = [solution.plan for solution in front.solutions]
    assert front.outcome == "optimal"
    assert len({plan.open.tobytes() for plan in plans}) == 3
    assert plans[0].values["cost"] < plans[-1].values["cost"]
    assert plans[0].values["emissions"] > plans[-1].values["emissions"]


def test_the_battery_tours_deliver_at_both_levels_and_fetch_recycled_lead():
    body = example("two-level-tours") | {"objectives": ["cost"]}
    sites = body["instance"]["sites"]
    (solution,) = solve_body(body).solutions
    tours = solution.plan.tours
    visits = {(sites[tour.depot]["group"], sites[stop]["group"]) for tour in tours for stop in tour.stops}
    assert visits == {("plant", "depot"), ("plant", "recycler"), ("depot", "shop")}
    assert {tour.fleet for tour in tours if len(tour.stops) > 1} == {0, 1}

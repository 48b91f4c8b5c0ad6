"""Shadow prices and marginal costs, by hand and against solving again."""

import pytest

from benchmarks.networks.random_networks import random_network
from greenloop.model.backends.solver import SolveLimits
from greenloop.network.faults import InvalidInputError
from greenloop.network.load import load
from greenloop.plan.evaluation.activity import Activity
from tests.analysis.examining import findings, prices_of, tables_of
from tests.analysis.resolving import MINIMUMS, STEP, Resolver
from tests.networks import one_lane, sources
from tests.solving import optimum, solve_body
from tests.tours.networks import DEMAND, rectangle, van

JUMP = 500
"""A loss for each unit that only another trip or discount level explains."""


def sides(prices):
    return {each.pointer: (each.shadow_price, each.tightening_price) for each in prices.binding}


def margins(prices):
    return [(each.marginal_cost, each.marginal_saving) for each in prices.customers]


def capped(*capacities, **changes):
    """Town wants 10, from sources that cost 1, 4 and 9 and emit 5, 3 and 0."""
    network = sources((1, 5), (4, 3), (9, 0), **changes)
    for site, supply, capacity in zip(network["sites"], network["supplies"], capacities, strict=False):
        site["status"], supply["capacity"] = "open", capacity
    return network


def priced(network, objective="cost", **settings):
    return prices_of(network, optimum(network, objective), objectives=[objective], **settings)


def snug(network, plan):
    """With no room left at any busy site or under the carbon cap, so that the optimum is degenerate."""
    throughput = Activity(load(network).network, plan).throughput
    sites = [
        site | ({"capacity": sizes.tolist()} if sizes.all() else {})
        for site, sizes in zip(network["sites"], throughput, strict=True)
    ]
    return network | {"sites": sites, "carbon": network.get("carbon", {}) | {"cap": plan.values["emissions"]}}


def moves(prices, network):
    """Each move of one number, with the loss for each unit that the prices promise."""
    for bound in prices.binding:
        relaxation = -STEP if bound.kind in MINIMUMS else STEP
        if bound.shadow_price is not None:
            yield bound.kind, bound, relaxation, -bound.shadow_price
            yield bound.kind, bound, -relaxation, bound.tightening_price
    demands, cells = network.demands, zip(*network.demands.quantity.nonzero(), strict=True)
    for each, cell in list(zip(prices.customers, cells, strict=True))[::5]:
        earned = demands.price.value[cell] * network.discount[cell[1]] * (prices.objective == "profit")
        yield "demand", each, STEP, None if each.marginal_cost is None else each.marginal_cost - earned
        yield "demand", each, -STEP, None if each.marginal_saving is None else earned - each.marginal_saving


def kinds_confirmed(instance, plan, objective):
    """Checks each price by solving again, and returns the kinds that had one other than 0."""
    network, prices = load(instance).network, prices_of(instance, plan, objectives=[objective])
    resolver, kinds = Resolver(network, plan, objective), set()
    assert prices.complete
    assert prices.value == pytest.approx(plan.values[objective])
    for kind, place, step, promised in moves(prices, network):
        loss = resolver.loss(kind, place, step)
        assert loss > JUMP if promised is None else loss == pytest.approx(promised, 2e-3, 1e-4), (place, step)
        kinds |= {kind} if promised else set()
    return kinds


SEEDS = {
    2: "discount_level stock_capacity",
    5: "supply_capacity",
    11: "min_throughput process_capacity",
    29: "limit_max",
    34: "limit_min",
}
"""With the kinds of bound that each network is there for."""


@pytest.mark.parametrize(("seed", "kinds"), SEEDS.items())
def test_prices_agree_with_solving_again(seed, kinds):
    instance, objective = random_network(seed), ("cost", "profit")[seed % 2]
    assert kinds_confirmed(instance, optimum(instance, objective), objective) >= {"demand", *kinds.split()}


@pytest.mark.parametrize(("seed", "kinds"), [(8, "site_capacity"), (20, "lane_capacity min_fill")])
def test_both_sides_of_a_degenerate_optimum_agree_with_solving_again(seed, kinds):
    plan = optimum(random_network(seed))
    assert kinds_confirmed(snug(random_network(seed), plan), plan, "cost") >= {"carbon_cap", *kinds.split()}


def test_a_full_source_is_worth_the_step_to_the_next():
    prices = priced(capped(6, 20, 20))
    assert sides(prices) == {"/instance/supplies/0/capacity": (4 - 1, 4 - 1)}
    assert (prices.binding[0].where, prices.binding[0].amount) == ({"site": "s0", "item": "a"}, 6)
    assert margins(prices) == [(4, 4)]
    assert prices.valid_for.startswith("This design only")


def test_each_side_has_its_own_price_where_demand_just_fills_two_sources():
    prices = priced(capped(6, 4, 20))
    assert sides(prices) == {
        "/instance/supplies/0/capacity": (4 - 1, 9 - 1),
        "/instance/supplies/1/capacity": (0, 9 - 4),
    }
    assert margins(prices) == [(9, 4)]


def test_a_move_that_the_design_cannot_follow_has_no_price():
    prices = priced(one_lane(sites=[{"id": "works", "capacity": 10}, {"id": "town"}]))
    assert sides(prices) == {"/instance/sites/0/capacity": (0, None)}
    assert margins(prices) == [(None, 2 + 1)]


def test_a_capacity_of_nothing_and_a_full_min_fill_have_prices():
    demand = {"site": "town", "item": "a", "quantity": 10, "shortage": "lost", "min_fill": 1}
    prices = priced(capped(0, 20, 20, demands=[demand]))
    assert sides(prices) == {
        "/instance/demands/0/min_fill": (4, None),
        "/instance/supplies/0/capacity": (4 - 1, None),
    }


def test_a_carbon_cap_is_worth_the_cheapest_abatement():
    """From s0 to s1, 3 more avoids 2. The cap leaves no room, so a further unit needs that too."""
    prices = priced(capped(20, 20, 20, carbon={"cap": 40}))
    assert sides(prices) == {"/instance/carbon/cap": (1.5, 1.5)}
    assert margins(prices) == [(1 + 5 * 1.5, 1 + 5 * 1.5)]


def test_a_plan_within_a_front_keeps_its_emissions_unless_told_otherwise():
    network, both = capped(20, 20, 20), ["cost", "emissions"]
    cheapest, middle = optimum(network), optimum(network | {"carbon": {"cap": 40}})
    assert prices_of(network, cheapest, objectives=both).held_objectives == {}
    held = prices_of(network, middle, objectives=both)
    assert held.held_objectives == {"emissions": pytest.approx(40)}
    assert [(each.kind, each.shadow_price) for each in held.binding] == [("held_objective", 1.5)]
    free = prices_of(network, middle, objectives=both, hold=[])
    assert (free.plan_value, free.value) == pytest.approx((25, 10))
    assert "Other flows" in free.notes[0]


def test_a_period_is_discounted_and_pointed_at():
    prices = priced(capped([20, 6], 20, 20, periods=2, discount_rate=0.25))
    assert sides(prices) == {"/instance/supplies/0/capacity/1": (2.4, 2.4)}
    assert prices.binding[0].period == 2


def test_numbers_are_read_as_the_job_read_them():
    network = capped({"low": 4, "likely": 6, "high": 7}, 20, 20)
    network["supplies"][1]["unit_cost"] = {"low": 4, "likely": 4, "high": 6}
    robust = {"method": "robust", "level": 1, "budget": 0.5}
    (bound,) = prices_of(network, optimum(network, uncertainty=robust), uncertainty=robust).binding
    assert (bound.amount, bound.shadow_price) == (4, 4 + 0.5 * 2 - 1)


def test_full_vehicles_are_priced_together():
    """Two trips carry 8 from s0, and a third is not worth it. A unit more on each saves 2 × 3."""
    network = capped(20, 20, 20)
    trips = {"from": "s0", "to": "town", "vehicle_capacity": 4, "whole_trips": True, "trip_cost": 7}
    network["lanes"].append(trips)
    assert sides(priced(network)) == {"/instance/lanes/1/vehicle_capacity": (6, 6)}
    assert "vehicle_capacity" in kinds_confirmed(network, optimum(network), "cost")


def test_a_full_tour_is_worth_the_shortage_that_it_leaves():
    demand = DEMAND | {"shortage": "lost", "shortage_cost": 50}
    network = rectangle(van({"vehicles": 1}, vehicle_capacity=11), demands=[demand])
    (solution,) = solve_body({"instance": network, "objectives": ["cost"], "method": "epsilon"}).solutions
    prices = prices_of(network, solution.plan)
    assert prices.value == pytest.approx(100 + 14 + 50)
    assert sides(prices) == {"/instance/modes/0/vehicle_capacity": (50, 50)}


def test_an_objective_without_limit_is_refused():
    sale = {"id": "sell", "site": "town", "inputs": {"a": 1}, "price": 1}
    network = one_lane(sites=[{"id": "works", "status": "open"}, {"id": "town"}], processes=[sale])
    with pytest.raises(InvalidInputError, match="revenue can improve without limit"):
        prices_of(network, optimum(network), objective="revenue", hold=[])


def test_a_stop_keeps_the_prices_so_far():
    network, limits = capped(6, 4, 20), SolveLimits()
    for last in findings("pricing", network, tables_of(network, optimum(network)), limits):
        if last.result:
            limits.stop.set()
    assert (last.result["complete"], len(last.result["binding"]), last.result["customers"]) == (False, 1, [])

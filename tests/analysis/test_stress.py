"""Stress tests, on networks whose samples can be worked out from their draws."""

import numpy as np
import pytest

from greenloop.examples import example
from greenloop.model.backends.solver import SolveLimits
from greenloop.network.faults import InvalidInputError
from greenloop.network.sampling import count_uncertain, draw_sample
from tests.analysis.examining import findings, stressed
from tests.networks import one_lane, sources
from tests.solving import optimum

DEMAND = {"site": "town", "item": "a", "quantity": {"low": 5, "likely": 10, "high": 20}}
SMALL_WORKS = [{"id": "works", "capacity": 10}, {"id": "town"}]


def test_draws_follow_the_triangle():
    draws = [draw_sample(DEMAND, 3, sample)["quantity"] for sample in range(2000)]
    assert 5 <= min(draws) < max(draws) <= 20
    assert np.mean(draws) == pytest.approx((5 + 10 + 20) / 3, rel=0.02)
    assert np.mean(np.array(draws) < 10) == pytest.approx(1 / 3, abs=0.03)


def test_an_item_named_likely_is_no_uncertain_number():
    process = {"inputs": {"low": 1, "likely": 2, "high": 3}, "unit_cost": {"low": 1, "likely": 1, "high": 1}}
    assert count_uncertain({"processes": [process], "demands": [DEMAND]}) == 1


def test_the_sites_are_kept_and_the_spread_is_that_of_the_samples():
    report = stressed(sources((1, 5), (4, 3), demands=[DEMAND]), ["s1"], samples=5)
    demand = np.array([each.demand for each in report.samples])
    cost = report.spread["cost"]
    assert (report.statuses, report.likely.values["cost"], len(set(demand))) == ({"met": 5}, 40, 5)
    assert (cost.mean, cost.p50, cost.best) == pytest.approx(
        (4 * demand.mean(), 4 * np.median(demand), 4 * demand.min())
    )
    assert (cost.worst_sample, report.fill_rate.worst) == (demand.argmax() + 1, 1)
    assert report.spread["emissions"].worst == pytest.approx(3 * demand.max())


def test_a_seed_gives_the_same_samples_however_many_and_for_any_plan():
    network = sources((1, 5), (4, 3), demands=[DEMAND])
    first = stressed(network, ["s0"], samples=3, seed=7)
    assert stressed(network, ["s0"], samples=3, seed=7) == first
    assert stressed(network, ["s1"], samples=1, seed=7).samples[0].demand == first.samples[0].demand
    assert stressed(network, ["s0"], samples=1, seed=8).samples[0].demand != first.samples[0].demand


def test_a_sample_is_the_job_that_holds_those_sites_on_the_drawn_network():
    network = example("european-appliances")["instance"]
    sites = [site["id"] for site in network["sites"] if site.get("status") == "existing"]
    for sample in stressed(network, sites, samples=2, seed=4, gap=0).samples:
        plan = optimum(draw_sample(network, 4, sample.sample), design={"sites": sites})
        assert sample.values["cost"] == pytest.approx(plan.values["cost"])


@pytest.mark.parametrize(
    "changes",
    [
        {"sites": SMALL_WORKS},
        {"sites": SMALL_WORKS, "demands": [DEMAND | {"shortage": "backlog"}]},
        {"sites": SMALL_WORKS, "demands": [DEMAND | {"shortage": "lost", "shortage_cost": 9, "min_fill": 1}]},
        {"supplies": [{"site": "works", "item": "a", "unit_emissions": 2}], "carbon": {"cap": 20}},
    ],
)
def test_what_the_design_cannot_serve_lowers_the_fill_rate(changes):
    report = stressed(one_lane(**{"demands": [DEMAND]} | changes), ["works"], samples=4)
    assert report.statuses.keys() == {"met", "short"}
    assert report.fill_rate.count == report.spread["cost"].count == 4
    for each in report.samples:
        assert (each.status == "short") == (each.demand > 10)
        assert each.fill_rate == pytest.approx(min(10 / each.demand, 1))
        assert each.values["shortage"] == pytest.approx(max(each.demand - 10, 0))


def test_demand_that_must_be_met_is_served_before_demand_that_may_be_lost():
    must = DEMAND | {"quantity": {"low": 11, "likely": 12, "high": 13}}
    may = {"site": "town", "item": "b", "quantity": 5, "shortage": "lost", "shortage_cost": 100}
    network = one_lane(
        items=[{"id": "a"}, {"id": "b", "size": 0.5}],
        sites=SMALL_WORKS,
        supplies=[{"site": "works", "item": ["a", "b"]}],
        demands=[must, may],
    )
    (sample,) = stressed(network, ["works"], samples=1).samples
    assert (sample.fill_rate * sample.demand, sample.values["cost"]) == pytest.approx((10, 10 + 5 * 100))


def test_a_sample_with_no_plan_at_all_is_counted_with_nothing_filled():
    network = one_lane(
        items=[{"id": "a"}, {"id": "used"}],
        returns=[DEMAND | {"item": "used"}],
        processes=[{"id": "bury", "site": "town", "inputs": {"used": 1}, "capacity": 10}],
    )
    report = stressed(network, ["works"], samples=4)
    assert report.statuses.keys() == {"met", "infeasible"}
    assert report.fill_rate.mean == report.statuses["met"] / 4 == report.spread["cost"].count / 4


def test_a_stop_keeps_the_samples_that_are_done():
    limits, openings = SolveLimits(), {"openings": [{"site": "works"}]}
    for last in findings("stress_test", one_lane(demands=[DEMAND]), openings, limits, samples=10_000):
        if last.result["samples"]:
            limits.stop.set()
    assert 0 < last.result["samples_finished"] == last.result["fill_rate"]["count"] < 10_000


def test_a_network_with_no_uncertain_numbers_is_refused():
    with pytest.raises(InvalidInputError, match="no uncertain numbers"):
        stressed(one_lane(), ["works"])

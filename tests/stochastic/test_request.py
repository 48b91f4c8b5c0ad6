"""What a stochastic job may say, and the faults of what it may not."""

import numpy as np
import pytest

from greenloop.examples import example
from greenloop.network.faults import InvalidInputError
from greenloop.network.load import load
from greenloop.network.sampling import draw_sample
from greenloop.settings import MAX_SCENARIOS
from tests.solving import problem_of
from tests.stochastic.jobs import at, flood, network, stochastic

UNCERTAIN = network(demands=[{"site": "town", "item": "a", "quantity": {"low": 5, "likely": 10, "high": 20}}])
FIRST = "/uncertainty/scenarios/0"


def scenarios_of(instance=None, seed=0, **uncertainty):
    body = {
        "instance": instance or network(),
        "seed": seed,
        "uncertainty": {"method": "stochastic"} | uncertainty,
    }
    return problem_of(body).scenarios


def chances(scenarios):
    return {each.name: pytest.approx(each.probability) for each in scenarios.members}


def faults_of(body):
    with pytest.raises(InvalidInputError) as refusal:
        problem_of(body)
    return [(fault.code, fault.pointer) for fault in refusal.value.faults]


def weighted(*probabilities):
    listed = [{"name": f"s{k}", "probability": each} for k, each in enumerate(probabilities)]
    return {"method": "stochastic", "scenarios": listed}


def test_scenarios_without_probabilities_are_equally_likely():
    scenarios = scenarios_of(**stochastic([], [], [], []))
    assert (scenarios.probabilities.tolist(), scenarios.risk_level) == ([0.25] * 4, 0.9)


def test_probabilities_that_were_rounded_are_scaled_to_sum_to_1():
    assert scenarios_of(**weighted(0.33333, 0.33333, 0.33333)).probabilities.sum() == pytest.approx(
        1, abs=1e-15
    )


def test_the_shorthand_makes_an_outage_for_each_site_and_leaves_the_rest_to_the_base():
    scenarios = scenarios_of(outages={"site": "source", "probability": 0.05})
    assert chances(scenarios) == {"base": 0.9, "outage of cheap": 0.05, "outage of dear": 0.05}
    assert scenarios.members[2].network.sites.capacity[:, 0].tolist() == [np.inf, 0, np.inf]


def test_an_outage_may_last_some_periods():
    scenarios = scenarios_of(network(periods=3), outages={"site": "cheap", "periods": [2]})
    assert scenarios.members[1].network.sites.capacity[0].tolist() == [np.inf, 0, np.inf]


def test_samples_are_the_draws_of_a_stress_test_and_share_what_outages_leave():
    scenarios = scenarios_of(UNCERTAIN, 7, samples=2, outages={"site": "cheap", "probability": 0.2})
    assert chances(scenarios) == {"sample 1": 0.4, "sample 2": 0.4, "outage of cheap": 0.2}
    drawn = load(draw_sample(UNCERTAIN, 7, 2)).network.demands.quantity
    assert scenarios.members[1].network.demands.quantity == drawn != 10


def test_a_scenario_holds_only_the_arrays_that_it_changes():
    usual, flooded = (each.network for each in problem_of(flood()).scenarios.members)
    assert flooded.links.origin is usual.links.origin
    assert flooded.demands.quantity is usual.demands.quantity
    assert flooded.sites.capacity is not usual.sites.capacity


@pytest.mark.parametrize(
    ("uncertainty", "code", "pointer"),
    [
        ({"method": "stochastic"}, "invalid_value", "/uncertainty"),
        ({"samples": 3}, "invalid_value", "/uncertainty"),
        (stochastic([], samples=3), "invalid_value", "/uncertainty"),
        (stochastic([], level=0.5), "invalid_value", "/uncertainty"),
        (stochastic([], risk_level=1), "out_of_range", "/uncertainty/risk_level"),
        ({"method": "stochastic", "samples": MAX_SCENARIOS + 1}, "out_of_range", "/uncertainty/samples"),
        (stochastic(*[[]] * (MAX_SCENARIOS + 1)), "wrong_length", "/uncertainty/scenarios"),
        (stochastic(*[[]] * MAX_SCENARIOS, outages={"site": "dear"}), "too_large", "/uncertainty/outages"),
        (weighted(0.5, 0.4), "out_of_range", "/uncertainty/scenarios"),
        (weighted(None, 1), "missing_field", f"{FIRST}/probability"),
        (weighted(1) | {"outages": {"site": "dear"}}, "missing_field", "/uncertainty/outages/probability"),
        (stochastic([], outages={"site": "sorce"}), "unknown_reference", "/uncertainty/outages/site"),
        (
            stochastic([], outages={"site": "dear", "periods": [2]}),
            "out_of_range",
            "/uncertainty/outages/periods/0",
        ),
        (
            {"method": "stochastic", "outages": {"site": "source", "probability": 0.6}},
            "out_of_range",
            "/uncertainty/outages/probability",
        ),
        (
            {"method": "stochastic", "scenarios": [{"name": "a"}] * 2},
            "repeated_id",
            "/uncertainty/scenarios/1/name",
        ),
        (stochastic([at("nowhere", "capacity", 0)]), "unknown_reference", f"{FIRST}/changes/0/where/id"),
        (stochastic([at("cheap", "status", "closed")]), "invalid_choice", f"{FIRST}/changes/0/field"),
        (stochastic([{"field": "time_limit", "set": 5}]), "unknown_field", f"{FIRST}/changes/0/field"),
        (stochastic([at("cheap", "lat", 50)]), "half_position", FIRST),
    ],
)
def test_a_fault_of_the_scenarios_points_at_its_place(uncertainty, code, pointer):
    assert faults_of(flood("cost_at_risk", uncertainty=uncertainty)) == [(code, pointer)]


@pytest.mark.parametrize(
    ("settings", "code", "pointer"),
    [
        ({"method": "nsga2"}, "unsupported", "/method"),
        (
            {"design": {"plan": {"openings": [], "flows": []}, "with_flows": True}},
            "unsupported",
            "/design/with_flows",
        ),
        ({"points": "all", "options": {"scenarios": "decomposed"}}, "fields_clash", "/options/scenarios"),
        ({"uncertainty": None, "objectives": ["cost_at_risk"]}, "unknown_reference", "/objectives/0"),
    ],
)
def test_what_cannot_go_with_scenarios_is_refused_by_name(settings, code, pointer):
    assert faults_of(flood(**settings)) == [(code, pointer)]


def test_tours_are_refused_by_name():
    ((code, pointer),) = faults_of(example("two-level-tours") | {"uncertainty": stochastic([])})
    assert (code, pointer.rpartition("/")[2]) == ("unsupported", "tours")


def test_only_samples_need_uncertain_numbers():
    assert problem_of(flood()).warnings == []
    (warning,) = problem_of(flood(uncertainty={"method": "stochastic", "samples": 2})).warnings
    assert (warning.code, warning.pointer) == ("no_effect", "/uncertainty")

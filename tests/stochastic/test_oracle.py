"""Random networks with random scenarios agree with a plain Pyomo extensive form, however they are solved."""

from functools import cache

import pytest

from benchmarks.baseline.extensive import optimise_scenarios
from benchmarks.networks.random_networks import random_network
from benchmarks.networks.random_scenarios import random_scenarios
from greenloop.network.changes.apply import changed_network
from greenloop.network.changes.change import Change
from tests.oracle.comparison import BIG_M, BOUND_SLACK, MAXIMISED, TOLERANCE
from tests.solving import optimum, solve_body
from tests.stochastic.jobs import WAYS, stochastic

OBJECTIVES = ("cost", "cost_at_risk", "profit", "emissions_at_risk", "shortage_at_risk")
SEEDS = (2, 3, 8, 9, 14, 15, 16, 18, 20, 21, 22, 23, 26, 28, 31, 36, 39, 41, 43, 44, 45, 47, 49)
"""Those that decomposition proves in a second or two. With whole trips it may have to try most designs."""
FRONTS = {
    16: ["cost", "cost_at_risk"],
    41: ["cost_at_risk", "cost"],
    22: ["profit", "emissions_at_risk"],
    47: ["cost", "emissions"],
    8: ["cost_at_risk", "emissions"],
}


def close(value):
    return pytest.approx(value, rel=TOLERANCE, abs=100 * TOLERANCE)


@cache
def networks(seed):
    found = []
    for scenario in random_scenarios(seed)["scenarios"]:
        network = random_network(seed)
        for change in scenario["changes"]:
            network = changed_network(network, Change(**change))
        found.append((scenario["probability"], network))
    return found


@cache
def baseline(seed, objective, **no_worse_than):
    risk_level = random_scenarios(seed)["risk_level"]
    return optimise_scenarios(networks(seed), objective, risk_level, no_worse_than=no_worse_than, big_m=BIG_M)


def solved(seed, objectives, way, **settings):
    body = {"instance": random_network(seed), "uncertainty": random_scenarios(seed), "objectives": objectives}
    return solve_body(body | {"gap": 0, "time_limit": 600} | WAYS[way] | settings)


@pytest.mark.wide(but=[f"{seed}-{way}" for seed in (2, 3, 8, 9, 16, 20) for way in WAYS])
@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("seed", SEEDS)
def test_the_optimum_is_the_baselines(seed, way):
    objective = OBJECTIVES[seed % len(OBJECTIVES)]
    front, expected = solved(seed, [objective], way), baseline(seed, objective)
    assert front.outcome == expected.outcome
    if expected.value is not None:
        assert front.solutions[0].plan.values[objective] == close(expected.value)


@pytest.mark.wide(but=["16-decomposed", "47-decomposed", "22-extensive"])
@pytest.mark.parametrize("way", ["extensive", "decomposed"])
@pytest.mark.parametrize("seed", FRONTS)
def test_a_front_has_the_baselines_ends_and_no_plan_is_further_behind_than_its_gap(seed, way):
    first, second = FRONTS[seed]
    solutions = solved(seed, [first, second], way, points=3).solutions
    assert solutions[0].plan.values[first] == close(baseline(seed, first).value)
    assert solutions[-1].plan.values[second] == close(baseline(seed, second).value)
    for solution in solutions:
        values, sign = solution.plan.values, -1 if first in MAXIMISED else 1
        there = baseline(seed, first, **{second: values[second] + BOUND_SLACK * max(1, abs(values[second]))})
        assert sign * (values[first] - there.value) <= (solution.gap + TOLERANCE) * max(
            100, abs(values[first])
        )
        assert solution.gap < TOLERANCE or (way == "decomposed" and "emissions" in second)


@pytest.mark.parametrize("way", ["extensive", "decomposed"])
@pytest.mark.parametrize("seed", [16, 21, 41])
def test_each_scenario_has_the_best_recourse_for_the_design(seed, way):
    plan = solved(seed, ["cost_at_risk"], way).solutions[0].plan
    sites = [site["id"] for site in random_network(seed)["sites"]]
    rows = [{"site": sites[site], "period": int(t) + 1} for site, t in zip(*plan.open.nonzero(), strict=True)]
    for (_, network), own in zip(networks(seed), plan.by_scenario, strict=True):
        assert own.values["cost"] == close(
            optimum(network, design={"plan": {"openings": rows}}).values["cost"]
        )


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("seed", [2, 16])
def test_one_scenario_gives_the_deterministic_answer(seed, way):
    alone = optimum(random_network(seed))
    plan = optimum(
        random_network(seed), "cost_at_risk", uncertainty=stochastic([]), time_limit=600, **WAYS[way]
    )
    assert [plan.values["cost"], plan.values["cost_at_risk"]] == close([alone.values["cost"]] * 2)

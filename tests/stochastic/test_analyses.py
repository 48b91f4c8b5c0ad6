"""The diagnosis, the appraisal, the tables and the comparison of stochastic jobs."""

import time

import numpy as np
import pytest
from scipy import stats

from greenloop.analysis.appraisal.appraising import Appraising
from greenloop.analysis.diagnosis.diagnosing import diagnose
from greenloop.analysis.plan_comparison import Outline, compare_plans
from greenloop.model.backends import SolveLimits
from greenloop.network.faults import InvalidInputError
from greenloop.network.sampling import draw_sample
from greenloop.network.scenarios.average import average_network
from greenloop.plan.breakdown import breakdown
from greenloop.plan.by_scenario import in_scenario
from greenloop.plan.checker import check
from greenloop.plan.input.reading import read_plan
from greenloop.plan.input.schema import as_records
from greenloop.plan.tables import tabulate
from greenloop.search.design import Design
from tests.solving import problem_of, solve_body
from tests.stochastic.jobs import NETWORK, at, flood, network, stochastic

REQUIRED = [{"site": "town", "item": "a", "quantity": 10}]


def described(body):
    network, plan = problem_of(body).network, solve_body(body).solutions[0].plan
    return plan.values, breakdown(network, plan), as_records(tabulate(network, plan))


def test_the_tables_name_the_scenario_and_the_breakdown_is_expected():
    values, parts, tables = described(flood("cost_at_risk"))
    assert [(row["scenario"], row["from"]) for row in tables["flows"]] == [
        ("usual", "cheap"),
        ("flood", "dear"),
    ]
    assert [(each.scenario, each.values["cost"]) for each in parts.by_scenario] == [
        ("usual", 50),
        ("flood", 100),
    ]
    assert parts.cost.by_site == pytest.approx({"cheap": 10 + 0.9 * 10, "dear": 30 + 0.1 * 60})
    assert sum(parts.cost.by_category.values()) == pytest.approx(values["cost"])


def test_an_ordinary_plan_says_nothing_of_scenarios():
    _, parts, tables = described(flood(uncertainty=None))
    assert "by_scenario" not in parts.model_dump()
    assert "scenario" not in tables["flows"][0]


def test_the_rows_of_one_scenario_are_a_plan_but_not_those_of_all():
    _, _, tables = described(flood("cost_at_risk"))
    flooded = problem_of(flood()).networks[1]
    assert check(flooded, read_plan(flooded, in_scenario(tables, "flood"))) == []
    with pytest.raises(InvalidInputError, match="Filter its tables by `scenario`"):
        read_plan(flooded, tables)


def test_the_sites_of_a_stochastic_plan_can_be_held():
    _, _, tables = described(flood("cost_at_risk"))
    assert described(flood(uncertainty=None, design={"plan": tables}))[0]["cost"] == 50


def test_a_comparison_has_expected_flows():
    ordinary, safe = (
        Outline.of(*described(body)) for body in (flood(uncertainty=None), flood("cost_at_risk"))
    )
    comparison = compare_plans(ordinary, safe, 10)
    assert [(each.site, each.after) for each in comparison.sites.opened] == [("dear", [1])]
    assert sorted(each.after for each in comparison.flows.largest) == pytest.approx([1, 9])


def diagnosed(body, *, unbounded=False):
    assert solve_body(body).outcome == ("unbounded" if unbounded else "infeasible")
    *_, last = diagnose(body, problem_of(body), SolveLimits(time.monotonic() + 120), 1, unbounded=unbounded)
    assert last.finished
    return last


def test_a_diagnosis_names_the_scenario_that_has_no_plan():
    found = diagnosed(
        flood(instance=network(demands=REQUIRED), uncertainty=stochastic([], [at("source", "capacity", 4)]))
    )
    assert (found.scenarios, found.summary.startswith("In the scenario 's2'")) == (["s2"], True)
    (finding,) = found.findings
    assert (finding.code, finding.amount) == ("site_capacity", pytest.approx(2))
    assert (finding.pointers, finding.patch) == (["/uncertainty/scenarios/1"], [])


def test_a_diagnosis_names_the_scenarios_that_no_one_design_serves():
    instance = network(demands=REQUIRED, limits=[{"measure": "open_sites", "site": "source", "max": 1}])
    uncertainty = stochastic([], [], [], outages={"site": "source"})
    found = diagnosed(flood(instance=instance, uncertainty=uncertainty))
    assert found.scenarios == ["outage of cheap", "outage of dear"]


def test_a_diagnosis_names_the_scenario_that_earns_without_limit():
    sites = [site | {"status": "open"} for site in NETWORK["sites"]]
    instance = network(sites=sites, processes=[{"id": "sell", "site": "cheap", "inputs": {"a": 1}}])
    uncertainty = stochastic([], [{"table": "processes", "field": "price", "set": 9}])
    found = diagnosed(flood("profit", instance=instance, uncertainty=uncertainty), unbounded=True)
    assert (found.scenarios, found.findings[0].code) == (["s2"], "unlimited_gain")


def appraised(body, sites, objective="cost", draws=0):
    uncertainty = problem_of(body).request.uncertainty
    work = Appraising(
        body["instance"], uncertainty, body.get("seed", 0), Design(sites=sites), objective, draws
    )
    assert list(work.run(SolveLimits(time.monotonic() + 600)))[-1] == 1
    return work.result()


@pytest.mark.parametrize(("objective", "sign"), [("cost", 1), ("profit", -1)])
def test_an_appraisal_gives_both_values_and_each_regret(objective, sign):
    report = appraised(flood(chance=0.5), ["cheap", "dear"], objective)
    assert (report.average_design, report.proven, report.fresh_draws) == (["cheap", "town"], True, None)
    figures = [report.value, report.with_average_design, report.with_foresight]
    assert [sign * each for each in figures] == pytest.approx([75, 140, 55])
    assert (report.value_of_stochastic_solution, report.value_of_perfect_information) == pytest.approx(
        (65, 20)
    )
    assert [row.regret for row in report.scenarios] == pytest.approx([30, 10])


def test_an_appraisal_names_where_the_design_for_the_average_fails():
    report = appraised(flood(instance=network(demands=REQUIRED)), ["cheap", "dear"])
    assert (report.value_of_stochastic_solution, report.value) == (None, pytest.approx(55))
    assert "'flood'" in report.notes[0]


def test_fresh_draws_follow_the_jobs_own_and_give_students_interval():
    instance = network(demands=[REQUIRED[0] | {"quantity": {"low": 5, "likely": 10, "high": 20}}])
    body = flood(instance=instance, seed=3, uncertainty={"method": "stochastic", "samples": 2})
    fresh = appraised(body, ["cheap"], draws=6).fresh_draws
    costs = [10 + draw_sample(instance, 3, number)["demands"][0]["quantity"] for number in range(3, 9)]
    assert (fresh.count, fresh.without_plan) == (6, 0)
    assert (fresh.low, fresh.high) == pytest.approx(
        stats.t.interval(0.95, 5, np.mean(costs), stats.sem(costs))
    )


def test_the_average_future_has_the_mean_of_each_number_or_else_is_none():
    more = [{"table": "demands", "field": "quantity", "scale": 2}, {"field": "carbon.price", "set": 3}]
    mean = average_network(problem_of(flood(uncertainty=stochastic([], more))).scenarios)
    assert (mean.demands.quantity.item(), mean.carbon.price.value.item()) == (15, 1.5)
    forbidden = [{"table": "demands", "field": "shortage", "set": "forbidden"}]
    assert average_network(problem_of(flood(uncertainty=stochastic([], forbidden))).scenarios) is None

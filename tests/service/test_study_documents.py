"""A study's body and its table, without a server."""

import csv
import io
import json
import re

import numpy as np
import pytest

from greenloop.admission.limits import enforced
from greenloop.examples import example
from greenloop.network.faults import InvalidInputError
from greenloop.schemas.files.study_csv import table_csv
from greenloop.schemas.results.front import Objective, SolutionSummary, front_document
from greenloop.schemas.studies.build_table import JobResult, study_table
from greenloop.schemas.studies.study import overall_status
from greenloop.schemas.studies.table import Label
from greenloop.schemas.studies.validation import read_study_body
from greenloop.settings import Settings
from tests.service.networks import quick_job, two_mills
from tests.service.processes import ROOT
from tests.solving import problem_of, solve_body

DEMAND = {"table": "demands", "field": "quantity"}


def read(**body):
    return read_study_body({"job": quick_job()} | body, {}.get, {}.get)


def scenario(*changes, name="s"):
    return {"name": name, "changes": list(changes)}


def sweep(target=DEMAND, name="s", **levels):
    return {"name": name, "targets": [target]} | levels


def faults_of(**body):
    with pytest.raises(InvalidInputError) as refusal:
        read(**body)
    return [(fault.code, fault.pointer) for fault in refusal.value.faults]


def test_the_faults_of_all_scenarios_come_at_once():
    scenarios = [
        scenario(DEMAND, name="no amount"),
        scenario(DEMAND | {"where": {"site": "twon"}, "scale": 2}, {"field": "objectives", "set": ["cost"]}),
        scenario({"table": "lanes", "field": "cost_per_distance", "set": 1}, name="no distances"),
        scenario({"field": "time_limit", "set": 0}, {"field": "carbon", "set": {}}, name="base"),
    ]
    assert faults_of(scenarios=scenarios, colour=1) == [
        ("invalid_value", "/scenarios/0/changes/0"),
        ("unknown_field", "/colour"),
        ("repeated_id", "/scenarios/3"),
        ("unknown_reference", "/scenarios/1/changes/0/where/site"),
        ("invalid_choice", "/scenarios/1/changes/1/field"),
        ("no_distance", "/scenarios/2"),
        ("out_of_range", "/scenarios/3/changes/0/set"),
        ("unknown_field", "/scenarios/3/changes/1/field"),
    ]


@pytest.mark.parametrize(
    ("body", "code", "place"),
    [
        ({}, "missing_field", "/scenarios"),
        ({"scenarios": 3}, "wrong_type", "/scenarios"),
        ({"methods": ["auto"], "sweeps": [sweep(factors=[2])]}, "conflict", "/methods"),
        ({"methods": ["auto"], "job": None}, "missing_field", "/job"),
        ({"methods": ["auto"], "job_id": "x"}, "conflict", "/job_id"),
        ({"methods": ["auto"], "job": None, "job_id": "x"}, "unknown_reference", "/job_id"),
        ({"methods": ["auto"], "job": quick_job(points=0)}, "out_of_range", "/job/points"),
        ({"methods": ["auto", "auto"]}, "repeated_id", "/methods/1"),
        ({"methods": ["auto", "goa"], "job": quick_job(points="all")}, "fields_clash", "/methods/1"),
        ({"methods": ["auto", "goa"], "seeds": 5001}, "too_large", "/methods"),
        ({"sweeps": [sweep(factors=[2])], "seeds": 2}, "fields_clash", "/seeds"),
        ({"sweeps": [sweep()]}, "invalid_value", "/sweeps/0"),
        ({"sweeps": [sweep(values=[5, -5])]}, "out_of_range", "/sweeps/0/values/1"),
        ({"sweeps": [sweep(factors=[999_999_999_999_999.9])]}, "out_of_range", "/sweeps/0/factors/0"),
        ({"sweeps": [sweep(factors=[2, 2.0])]}, "repeated_id", "/sweeps/0/factors/1"),
        ({"sweeps": [sweep(factors=[2]), sweep(values=[3])]}, "repeated_id", "/sweeps/1/name"),
        (
            {"sweeps": [sweep({"field": "carbon.price"}, factors=[2, 3])]},
            "nothing_to_change",
            "/sweeps/0/targets/0/field",
        ),
    ],
)
def test_a_fault_points_into_the_study(body, code, place):
    assert faults_of(**body) == [(code, place)]


def test_a_large_network_allows_fewer_changes():
    job = {"instance": two_mills(periods=1000)}
    scenarios = [scenario(*[DEMAND | {"scale": 2}] * 100, name=str(k)) for k in range(60)]
    with enforced(Settings(max_study_work=50_000_000)):
        assert faults_of(job=job, scenarios=scenarios) == [("too_large", "/scenarios")]


def test_settings_change_but_the_objectives_stay():
    changes = [
        {"field": "uncertainty", "set": {"method": "robust", "level": 0.5}},
        {"field": "uncertainty.level", "scale": 2},
        {"field": "time_limit", "scale": 0.5},
        {"table": "demands", "field": "price", "set": 50},
    ]
    problem = read(scenarios=[scenario(*changes)]).variants[1].submission.problem
    assert (problem.request.uncertainty.level, problem.request.time_limit) == (1, 30)
    assert problem.objectives == ["cost", "emissions"]


def test_a_scenario_may_hold_a_stored_plan():
    held = scenario({"field": "design", "set": {"solution_id": "today"}})
    tables = {"openings": [{"site": "coal"}, {"site": "town"}]}
    study = read_study_body({"job": quick_job(), "scenarios": [held]}, {}.get, {}.get, lambda *_: tables)
    assert [each.submission.settings.get("design") for each in study.variants] == [None, {"plan": tables}]


def test_only_a_new_warning_is_given_for_a_scenario():
    network = two_mills()
    network["sites"].append({"id": "island"})
    change = {"table": "lanes", "where": {"from": "coal"}, "field": "unit_cost", "set": 1}
    warnings = read(job={"instance": network}, scenarios=[scenario(change)]).warnings
    assert [(each.code, each.pointer) for each in warnings] == [
        ("site_without_lanes", "/job/instance/sites/3"),
        ("lane_without_cost", "/scenarios/0"),
    ]


def test_a_closing_that_escapes_its_cost_is_warned_of():
    def closing(site):
        return scenario(
            {"table": "sites", "where": {"id": site}, "field": "status", "set": "closed"}, name=site
        )

    (warning,) = read(
        job=example("european-appliances"), scenarios=[closing("metz"), closing("lodz")]
    ).warnings
    assert (warning.code, warning.pointer, "'lodz'" in warning.detail) == (
        "closing_cost_waived",
        "/scenarios/1",
        True,
    )


@pytest.mark.parametrize(
    ("statuses", "status"),
    [
        ("queued queued", "queued"),
        ("queued failed", "running"),
        ("succeeded failed", "succeeded"),
        ("failed failed", "failed"),
        ("succeeded cancelled", "cancelled"),
    ],
)
def test_a_status_follows_from_the_jobs(statuses, status):
    assert overall_status(statuses.split()) == status


OBJECTIVES = [Objective(name="profit", sense="max"), Objective(name="emissions", sense="min")]


def child(name, *plans, **label):
    solutions = [
        SolutionSummary(
            id=site,
            values={"profit": profit, "emissions": emitted},
            gap=0.5,
            joint_gap=0.25,
            open_sites=[site],
        )
        for profit, emitted, site in plans
    ]
    front = front_document(
        job_id=name,
        outcome="optimal",
        objectives=OBJECTIVES,
        weights={"profit": 1},
        solutions=solutions,
        notes=[],
        history=[],
    )
    return JobResult(Label(name=name, **label), "succeeded", front)


def test_sweeps_give_lines_and_a_tornado():
    children = [
        child("base", (100, 9, "a"), (80, 5, "b")),
        child("=tax", (90, 2, "b"), sweep="tax", value=7),
        child("d3", (110, 20, "a"), sweep="demand", factor=3),
        child("d2", (150, 6, "a"), sweep="demand", factor=2),
        child("d4", sweep="demand", factor=4),
    ]
    table = study_table("id", "sweeps", OBJECTIVES, children)
    assert (table.lines[1].levels, table.lines[1].best["profit"]) == ([2, 3, 4], [150, 110, None])
    bars = [tuple(bar.model_dump().values()) for bar in table.tornado["profit"]]
    assert bars == [("demand", 100, None, 150, 2, [4]), ("tax", 90, 7, 100, None, [])]
    _, tax, *_, empty = csv.DictReader(io.StringIO(table_csv(table).decode()))
    columns = (
        "name",
        "change.best.emissions",
        "change.recommended.emissions",
        "change.opened",
        "change.closed",
    )
    assert [tax[column] for column in columns] == ["'=tax", "-3.0", "-7.0", "b", "a"]
    assert (empty["factor"], empty["best.profit"]) == ("4.0", "")
    assert list(tax.items())[-2:] == [("change.closed", "a"), ("recommended.joint_gap", "0.25")]


def documented_sweeps(name):
    """Each sweep of the docs for this example, with its jobs at the lower and the higher level."""
    page = (ROOT / "docs" / "studies.md").read_text(encoding="utf-8")
    block = re.search(rf"`{name}`:\n\n```json\n(.*?)```", page, re.DOTALL)[1]
    jobs = {}
    for variant in read(job=example(name), **json.loads(block)).variants[1:]:
        body = variant.submission.settings | {"instance": variant.submission.instance}
        jobs.setdefault(variant.label.sweep, []).append(body)
    return jobs


def outputs_of_each_run(body):
    outputs = problem_of(body).network.processes.outputs
    return np.bincount(outputs.process, outputs.units[:, 0])


@pytest.mark.parametrize(
    ("name", "responses"),
    [
        (
            "online-and-traditional-retailers",
            {"demand": ("revenue", 1), "prices": ("revenue", 1), "defect share": ("profit", -1)},
        ),
        (
            "fuzzy-demand-and-carbon-tax",
            {
                "selling price": ("revenue", 1),
                "recycling rate": ("profit", 1),
                "processing cost": ("cost", 1),
                "carbon price": ("cost", 1),
            },
        ),
    ],
)
def test_the_papers_sweeps_keep_the_mass_and_move_the_right_way(name, responses):
    sweeps, mass = documented_sweeps(name), outputs_of_each_run(example(name))
    assert sweeps.keys() == responses.keys()
    for parameter, (value, direction) in responses.items():
        found = []
        for body in sweeps[parameter]:
            assert outputs_of_each_run(body) == pytest.approx(mass)
            front = solve_body(
                body | {"objectives": ["profit"], "method": None, "weights": None, "options": None}
            )
            found.append(front.solutions[0].plan.values[value])
        assert direction * (found[1] - found[0]) > 1, parameter

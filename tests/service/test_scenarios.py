"""Stochastic jobs through the routes, the commands and the page."""

import csv
import io
import json
from pathlib import Path

import pytest

from greenloop.admission import limits
from greenloop.network.faults import InvalidInputError
from greenloop.plan.columns import COLUMNS
from greenloop.settings import Settings
from tests.service.processes import faults
from tests.sheets.files import sheets_of
from tests.solving import problem_of
from tests.stochastic.jobs import NETWORK, at, flood, network, stochastic

SHEET = "name,probability,table,id,field,set\nusual,0.9,,,,\nflood,0.1,sites,cheap,capacity,0\n"


def on_earth():
    return network(sites=[site | {"lat": 50, "lon": lon} for lon, site in enumerate(NETWORK["sites"])])


def plan_of(api, body):
    return api.front(api.wait(api.submit(body)))["solutions"][0]["id"]


def header(response):
    return next(csv.reader(io.StringIO(response.text)))


@pytest.fixture(scope="module")
def safe(embedded):
    return plan_of(embedded, flood("cost_at_risk", instance=on_earth()))


def test_only_a_stochastic_plans_tables_have_a_scenario(api):
    safe, ordinary = (
        f"/v1/solutions/{plan_of(api, body)}" for body in (flood("cost_at_risk"), flood(uncertainty=None))
    )
    assert [(row["scenario"], row["from"]) for row in api.read(f"{safe}/flows")["items"]] == [
        ("usual", "cheap"),
        ("flood", "dear"),
    ]
    assert [row["from"] for row in api.read(f"{safe}/flows", scenario="flood")["items"]] == ["dear"]
    assert [each["values"]["cost"] for each in api.read(safe)["breakdown"]["by_scenario"]] == [50, 100]
    assert header(api.get(f"{safe}/stocks?format=csv"))[-1] == "scenario"

    names = [column.name for column in COLUMNS["flows"]]
    assert (
        list(api.read(f"{ordinary}/flows")["items"][0])
        == header(api.get(f"{ordinary}/flows?format=csv"))
        == names
    )
    assert "by_scenario" not in api.read(ordinary)["breakdown"]


def test_the_files_of_a_plan_have_its_scenarios(embedded, safe):
    sheets = sheets_of(embedded.get(f"/v1/solutions/{safe}?format=xlsx").content)
    assert [row[-1] for row in sheets["flows"]] == ["scenario", "usual", "flood"]
    assert [list(row[:3]) for row in sheets["values_by_scenario"][1:]] == [
        ["usual", 0.9, 50],
        ["flood", 0.1, 100],
    ]
    features = [
        each["properties"] for each in embedded.read(f"/v1/solutions/{safe}", format="geojson")["features"]
    ]
    assert [(f["scenario"], f["throughput"]) for f in features if f.get("id") == "dear"] == [
        ("usual", 0),
        ("flood", 10),
    ]


def test_usage_is_that_of_one_scenario(embedded, safe):
    path = f"/v1/solutions/{safe}/usage"
    used = {each["site"]: each["throughput"] for each in embedded.read(path, scenario="flood")["sites"]}
    assert (used["cheap"], used["dear"]) == ([0], [10])
    for query in ("", "?scenario=flod"):
        assert faults(embedded.get(path + query)) == [("invalid_parameter", "/query/scenario")]


def test_what_needs_a_single_network_is_refused_by_name(embedded, safe):
    plan = {"solution_id": safe}
    assert faults(embedded.post("/v1/pricings", json=plan)) == [("unsupported", "/solution_id")]
    assert faults(embedded.post("/v1/checks", json=plan | {"instance": NETWORK})) == [
        ("unsupported", "/solution_id")
    ]
    of_job = plan | {"instance": NETWORK, "uncertainty": flood()["uncertainty"]}
    assert faults(embedded.post("/v1/checks", json=of_job)) == [("unsupported", "/uncertainty/method")]


def test_the_sites_of_a_stored_plan_can_be_held_compared_and_stress_tested(embedded):
    uncertain = network(
        demands=[{"site": "town", "item": "a", "quantity": {"low": 5, "likely": 10, "high": 20}}]
    )
    safe = plan_of(embedded, flood("cost_at_risk", instance=uncertain))
    held = plan_of(embedded, flood(uncertainty=None, design={"solution_id": safe}))
    cost = embedded.read("/v1/comparisons", before=held, after=safe)["values"]["cost"]
    assert (cost["before"], cost["after"]) == pytest.approx((50, 55))
    test = embedded.wait(embedded.post("/v1/stress-tests", json={"solution_id": safe, "samples": 1}).json())
    assert (test["result"]["objective"], test["result"]["likely"]["values"]["cost"]) == ("cost", 50)


def test_an_appraisal_takes_the_jobs_scenarios_or_its_own(embedded, safe):
    result = embedded.wait(embedded.post("/v1/appraisals", json={"solution_id": safe}).json())["result"]
    assert [row["regret"] for row in result["scenarios"]] == pytest.approx([30, 10])

    ordinary = {"solution_id": plan_of(embedded, flood(uncertainty=None))}
    assert faults(embedded.post("/v1/appraisals", json=ordinary)) == [("missing_field", "/uncertainty")]
    misspelt = ordinary | {"uncertainty": stochastic([at("chaep", "capacity", 0)])}
    assert (
        faults(embedded.post("/v1/appraisals", json=misspelt))[0][1]
        == "/uncertainty/scenarios/0/changes/0/where/id"
    )
    posted = embedded.post("/v1/appraisals", json=ordinary | {"uncertainty": flood()["uncertainty"]})
    assert embedded.wait(posted.json())["result"]["value"] == pytest.approx(44)


def test_the_diagnosis_of_a_job_names_its_scenario(embedded):
    instance = network(demands=[{"site": "town", "item": "a", "quantity": 10}])
    job = embedded.wait(
        embedded.submit(flood(instance=instance, uncertainty=stochastic([], [at("source", "capacity", 0)])))
    )
    assert (job["outcome"], job["diagnosis"]["scenarios"]) == ("infeasible", ["s2"])


def test_a_stochastic_job_runs_on_one_worker(embedded):
    job = embedded.submit(flood("cost", "cost_at_risk", workers=2))
    assert [(each["code"], each["pointer"]) for each in job["warnings"]] == [("no_effect", "/workers")]


@pytest.mark.parametrize(
    ("limit", "name"), [({"max_scenarios": 1}, "MAX_SCENARIOS"), ({"max_study_work": 5}, "WORK")]
)
def test_a_server_limits_the_scenarios(limit, name):
    with limits.enforced(Settings(**limit)), pytest.raises(InvalidInputError, match=name) as refusal:
        problem_of(flood())
    assert [(each.code, each.pointer) for each in refusal.value.faults] == [("too_large", "/uncertainty")]


def test_the_commands_solve_compare_and_appraise_with_a_sheet(run):
    Path("network.json").write_text(json.dumps(on_earth()))
    Path("futures.csv").write_text(SHEET)
    flags = "--objectives cost,cost_at_risk --risk-level 0.8"
    assert run(f"solve network.json --scenarios futures.csv {flags} --out plans").returncode == 0
    assert [
        row["scenario"] for row in csv.DictReader(io.StringIO(Path("plans/plan-2/flows.csv").read_text()))
    ] == ["usual", "flood"]
    change = json.loads(run("compare plans/plan-1 plans/plan-2 --json").stdout)["values"]
    assert (change["cost"]["change"], change["cost_at_risk"]["change"]) == pytest.approx((11, -65))
    appraised = run("appraise plans/plan-2 --network network.json --scenarios futures.csv")
    assert "Value of the stochastic solution: -11. Value of perfect information: 28." in appraised.stdout


def test_a_study_takes_a_sheet_and_a_fault_names_its_cell(run):
    Path("network.json").write_text(json.dumps(NETWORK))
    Path("futures.csv").write_text(SHEET)
    rows = json.loads(run("study network.json futures.csv --objectives cost --json").stdout)["rows"]
    assert [(row["name"], row["best"]["cost"]) for row in rows] == [("base", 20), ("flood", 90)]
    Path("futures.csv").write_text(SHEET.replace("cheap", "chaep"))
    for line in ("study network.json futures.csv", "solve network.json --scenarios futures.csv"):
        assert "futures.csv, sheet scenarios, row 3, column id: There is no site 'chaep'" in run(line).stderr

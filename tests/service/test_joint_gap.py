"""A plan's joint gap, as the search found it, in everything that shows its gap."""

import csv
import json

import pytest

import greenloop
from benchmarks.service import events
from greenloop.client import Client
from tests.service.networks import loosely_proven_job
from tests.sheets.files import sheets_of
from tests.solving import solve_body


@pytest.fixture(scope="module")
def gaps():
    """Each plan's gap and joint gap, straight from the search."""
    found = [(each.gap, each.joint_gap) for each in solve_body(loosely_proven_job()).solutions]
    assert 0 < found[1][1] < found[1][0] - 0.001
    return [pytest.approx(pair) for pair in found]


@pytest.fixture(scope="module")
def job(embedded):
    return embedded.wait(embedded.submit(loosely_proven_job()))


def gaps_of(plans):
    return [(float(plan["gap"]), float(plan["joint_gap"])) for plan in plans]


def records_of(rows):
    header, *others = rows
    return [dict(zip(header, row, strict=True)) for row in others]


def test_the_apis_documents_and_events(embedded, job, gaps):
    plans = embedded.front(job)["solutions"]
    assert gaps_of(plans) == gaps
    assert gaps_of(embedded.read(f"/v1/solutions/{plan['id']}") for plan in plans) == gaps
    assert gaps_of(embedded.read(f"/v1/jobs/{job['id']}/abatement")["plans"]) == gaps
    assert gaps_of(data for name, data in events(embedded.url, job) if name == "solution") == gaps


def test_the_client(embedded, job, gaps, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with Client(embedded.url) as client:
        assert [(plan.gap, plan.joint_gap) for plan in client.front(job["id"]).solutions] == gaps


def test_a_fronts_files_have_it_after_the_columns_of_the_first_release(embedded, job, gaps):
    as_csv, as_workbook = (embedded.get(job["links"]["front"], params={"format": f}) for f in ("csv", "xlsx"))
    earlier = [
        "plan",
        "id",
        "cost",
        "emissions",
        "revenue",
        "profit",
        "shortage",
        "gap",
        "recommended",
        "open_sites",
    ]
    for rows in (list(csv.reader(as_csv.text.splitlines())), sheets_of(as_workbook.content)["front"]):
        assert rows[0] == [*earlier, "joint_gap"]
        assert gaps_of(records_of(rows)) == gaps


def test_a_plans_workbook(embedded, job, gaps):
    path = f"/v1/solutions/{embedded.front(job)['solutions'][1]['id']}"
    sheet = sheets_of(embedded.get(path, params={"format": "xlsx"}).content)["plan"]
    assert gaps_of([dict(sheet)]) == [gaps[1]]


def test_the_solve_command_and_its_folder(run, tmp_path, gaps):
    (tmp_path / "job.json").write_text(json.dumps(loosely_proven_job()))
    heading, _, *rows = run("solve job.json --out out").stdout.splitlines()
    plans = json.loads((tmp_path / "out" / "front.json").read_bytes())["solutions"]
    assert gaps_of(plans) == gaps
    assert gaps_of(records_of(sheets_of((tmp_path / "out" / "results.xlsx").read_bytes())["front"])) == gaps
    assert heading.split()[4:7] == ["gap", "joint", "gap"]
    assert rows[1].split()[3:5] == [f"{plans[1][name]:.2%}" for name in ("gap", "joint_gap")]


def test_with_one_objective_it_is_the_gap_and_the_terminal_leaves_it_out(run, tmp_path):
    heading = run("solve network.json --objectives cost --out out").stdout.splitlines()[0]
    assert heading.split() == ["plan", "cost", "(EUR)", "gap", "open", "sites"]
    assert gaps_of(json.loads((tmp_path / "out" / "front.json").read_bytes())["solutions"]) == [(0, 0)]


def test_a_front_that_was_saved_without_it_gives_its_gaps_instead(embedded, job, run, tmp_path):
    front = embedded.front(job)
    for plan in front["solutions"]:
        del plan["joint_gap"]
    (tmp_path / "front.json").write_text(json.dumps(front))
    steps = json.loads(run("abatement front.json --json").stdout)["plans"]
    assert gaps_of(steps) == [(plan["gap"], plan["gap"]) for plan in front["solutions"]]


def test_the_library(gaps):
    settings = loosely_proven_job()
    front = greenloop.solve(settings.pop("instance"), **settings)
    assert [(plan.gap, plan.joint_gap) for plan in front.plans] == gaps
    assert gaps_of(front.records()) == gaps

"""Holding, checking and comparing plans, through the routes and the commands."""

import json

import pytest

from greenloop.api import samples
from tests.service.networks import quick_job, two_mills
from tests.service.processes import faults


@pytest.fixture(scope="module")
def solved(embedded):
    """The network's id, and those of its cheapest and cleanest plans."""
    job = embedded.wait(embedded.submit(quick_job(points=2)))
    return job["instance_id"], *(plan["id"] for plan in embedded.front(job)["solutions"])


def test_a_study_holds_a_stored_plans_design(embedded, solved):
    instance_id, _, clean = solved
    job = {"instance_id": instance_id, "objectives": ["cost"], "design": {"solution_id": clean}}
    body = {"job": job, "scenarios": samples.STUDY["scenarios"][:1]}
    study = embedded.wait(embedded.post("/v1/studies", json=body).raise_for_status().json())
    rows = embedded.read(study["links"]["table"])["rows"]
    assert [row["best"]["cost"] for row in rows] == pytest.approx([150 + 3000, 150 + 3600])
    copy = {"plan": {"openings": [{"site": "electric"}, {"site": "town"}]}}
    assert embedded.read(f"/v1/jobs/{rows[0]['job_id']}")["settings"]["design"] == copy


def test_a_stored_plan_that_does_not_fit_is_refused_at_its_id(embedded, solved):
    for solution_id, code in ((solved[1], "design_forbidden"), ("gone", "unknown_reference")):
        network = two_mills()
        network["sites"][0]["status"] = "closed"
        response = embedded.post(
            "/v1/jobs", json={"instance": network, "design": {"solution_id": solution_id}}
        )
        assert faults(response) == [(code, "/design/solution_id")]


def test_a_check_lists_what_a_plan_breaks(embedded, solved):
    report = embedded.post("/v1/checks", json=samples.CHECK).json()
    assert (report["holds"], report["values"]["cost"]) == (False, 100 + 90 * 20)
    assert [each["rule"] for each in report["violations"]] == ["unmet_demand"]
    assert [each["table"] for each in report["inferred"]] == ["openings", "supplies", "deliveries"]
    stored = embedded.post("/v1/checks", json={"instance_id": solved[0], "solution_id": solved[2]}).json()
    assert (stored["holds"], stored["inferred"], stored["values"]["cost"]) == (True, [], pytest.approx(3150))


def test_a_checks_faults_come_at_once(embedded):
    response = embedded.post("/v1/checks", json={"instance": two_mills(periods=0), "plans": {}})
    assert [place for _, place in faults(response)] == ["/plans", "/plan", "/instance/periods"]


def test_stored_plans_are_compared(embedded, solved, run):
    _, cheap, clean = solved
    comparison = embedded.read("/v1/comparisons", before=cheap, after=clean, limit=1)
    assert comparison["by_category"]["cost"]["fixed"] == {"before": 100, "after": 150, "change": 50}
    assert [(flow["from"], round(flow["change"])) for flow in comparison["flows"]["largest"]] == [
        ("coal", -100)
    ]
    command = run(f"compare {cheap} {clean} --limit 1 --json --server {embedded.url}")
    assert json.loads(command.stdout) == comparison
    assert embedded.get("/v1/comparisons", params={"before": cheap, "after": "gone"}).status_code == 404


def test_plans_are_evaluated_compared_edited_and_checked(embedded, solved, run, tmp_path):
    assert run("evaluate network.json --sites coal --out old").returncode == 0
    held = run(f"evaluate network.json --plan {solved[2]} --with-flows --out new --server {embedded.url}")
    assert "The sites and flows are held." in held.stdout
    lines = [line.split() for line in run("compare old/plan-1 new/plan-1").stdout.splitlines()]
    assert ["cost", "2,100", "3,150", "1,050"] in lines
    assert ["coal", "closed", "1", "none"] in lines
    assert run(f"check network.json old/plan-1 --server {embedded.url}").returncode == 0

    (tmp_path / "new/plan-1/openings.csv").write_text("site\ntown\n")
    broken = run("check network.json new/plan-1")
    assert (broken.returncode, broken.stdout.split(":")[0]) == (3, "closed_site")
    assert "Give --network" in run("compare old/plan-1 new/plan-1").stderr
    priced = json.loads(run("compare old/plan-1 new/plan-1 --network network.json --json").stdout)
    assert priced["values"]["cost"]["after"] == pytest.approx(3000)
    assert "does not hold" in priced["notes"][0]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("evaluate network.json", "Give one of --today, --sites and --plan"),
        ("evaluate network.json --today --with-flows", "--with-flows needs --plan"),
        ("evaluate network.json --sites cole", "--sites: The network has no site 'cole'"),
        ("evaluate network.json --plan typo", "openings.csv, line 2, column site"),
        ("check network.json typo", "openings.csv, line 2, column site"),
        ("check network.json absent", "cannot read absent"),
    ],
)
def test_a_fault_is_shown_where_it_was_written(line, message, run, tmp_path):
    (tmp_path / "typo").mkdir()
    (tmp_path / "typo" / "openings.csv").write_text("site\ncole\n")
    result = run(line)
    assert (result.returncode, message in result.stderr) == (2, True), result.stderr

"""Usage, pricings and stress tests, through the routes and the commands."""

import json

import pytest

from greenloop.schemas.jobs.analysis_jobs import PlanSnapshot
from greenloop.schemas.jobs.body import read_job_body
from greenloop.store import analysis_jobs, instances, jobs
from greenloop.store.queries import Window
from tests.service.networks import quick_job, two_mills
from tests.service.processes import faults
from tests.service.servers import eventually


def uncertain_mills():
    """Coal is full at 80 t, and the rest costs 10 more."""
    network = two_mills()
    network["sites"][0]["capacity"] = 80
    network["demands"][0]["quantity"] = {"low": 90, "likely": 100, "high": 130}
    return network


@pytest.fixture(scope="module")
def plan(distributed):
    job = distributed.wait(distributed.submit({"instance": uncertain_mills(), "objectives": ["cost"]}))
    return distributed.front(job)["solutions"][0]["id"]


def test_a_stress_test_runs_on_a_worker_is_no_job_and_can_be_cancelled(distributed, plan):
    api, body = distributed, {"solution_id": plan, "samples": 10_000}
    response = api.post("/v1/stress-tests", json=body, headers={"Idempotency-Key": "stress"})
    test, path = response.json(), response.headers["Location"]
    eventually(lambda: (api.read(path)["result"] or {}).get("samples"))
    ended = api.cancel(test)
    assert (response.status_code, ended["status"]) == (202, "cancelled")
    assert 0 < ended["result"]["samples_finished"] < 10_000

    assert api.post("/v1/stress-tests", json=body, headers={"Idempotency-Key": "stress"}).json() == ended
    assert api.post("/v1/stress-tests", json={}, headers={"Idempotency-Key": "stress"}).status_code == 409
    listed = api.read("/v1/stress-tests", solution_id=plan, status="cancelled")["items"]
    assert [each["id"] for each in listed] == [test["id"]]
    assert test["id"] not in [job["id"] for job in api.read("/v1/jobs")["items"]]
    for elsewhere in ("jobs/{}", "jobs/{}/front", "jobs/{}/events", "jobs/{}/model", "pricings/{}"):
        assert api.get("/v1/" + elsewhere.format(test["id"])).status_code == 404
    assert api.delete(f"/v1/jobs/{test['id']}").status_code == 404
    assert (api.delete(path).status_code, api.get(path).status_code) == (204, 404)


def test_all_faults_of_a_body_come_at_once(distributed, plan):
    body = {"solution_id": plan, "sample": 5, "seed": -1, "objective": "costs"}
    assert set(faults(distributed.post("/v1/stress-tests", json=body))) == {
        ("unknown_field", "/sample"),
        ("out_of_range", "/seed"),
        ("unknown_reference", "/objective"),
    }
    clashing = distributed.post("/v1/pricings", json={"solution_id": plan, "hold": ["cost"]})
    assert faults(clashing) == [("fields_clash", "/hold/0")]
    unknown = distributed.post("/v1/pricings", json={"solution_id": "gone"})
    assert faults(unknown) == [("unknown_reference", "/solution_id")]


def test_the_commands_examine_a_stored_plan(distributed, plan, run):
    answer = json.loads(run(f"binds {plan} --json --server {distributed.url}").stdout)
    assert [site["utilisation"] for site in answer["usage"]["sites"]] == [[1], [None], [None]]
    assert [(each["where"], each["shadow_price"]) for each in answer["prices"]["binding"]] == [
        ({"site": "coal"}, 10)
    ]
    stress = run(f"stress {plan} --samples 3 --server {distributed.url}")
    assert (stress.returncode, "Samples finished: 3 of 3" in stress.stdout) == (0, True)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("binds plan.json", "Give --network FILE"),
        ("binds plan.json --network network.json", "plan.json breaks a rule of network.json"),
        ("stress plan.json --network network.json", "network.json: The plan's network has no uncertain"),
        ("stress plan.json --network network.json --samples 0", "--samples: 0 must be"),
    ],
)
def test_a_command_says_what_is_wrong(line, message, run, tmp_path):
    flow = {"from": "coal", "to": "town", "item": "steel", "quantity": 90}
    (tmp_path / "plan.json").write_text(json.dumps({"openings": [{"site": "coal"}], "flows": [flow]}))
    result = run(line)
    assert (result.returncode, message in result.stderr) == (2, True), result.stderr


def test_an_examination_and_the_network_go_with_the_plans_job(database):
    job = jobs.create(database, read_job_body(quick_job(), stored_instance={}.get))
    order = analysis_jobs.AnalysisRequest(
        "pricing", None, "plan", job, {"time_limit": 1}, PlanSnapshot({}, ["cost"], None)
    )
    analysis_jobs.create(database, order, None)
    jobs.remove(database, job.id)
    assert analysis_jobs.newest(database, "pricing", {}, Window(10, None)).items == []
    assert instances.document(database, job.instance_id) is None

import json

import pyscipopt
import pytest

from tests.service.networks import quick_job
from tests.service.processes import greenloop


def optimum_of(path):
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.optimize()
    return scip.getObjVal()


@pytest.mark.wide
def test_a_listed_solver_runs_a_job(api):
    assert {"highs", "scip"} <= {solver["name"] for solver in api.get("/v1/solvers").json()["items"]}
    front = api.front(api.wait(api.submit(quick_job(solver="scip", points=2))))
    assert [plan["values"]["cost"] for plan in front["solutions"]] == pytest.approx([2100, 3150])


def test_a_solver_outside_the_list_is_refused(embedded):
    answer = embedded.post("/v1/jobs", json=quick_job(solver="/bin/sh"))
    assert (answer.status_code, answer.json()["errors"][0]["pointer"]) == (422, "/solver")


@pytest.mark.parametrize(
    ("weights", "place"), [({"cost": 1}, 0), ({"cost": 1, "emissions": 99}, -1)], ids=["cost", "emissions"]
)
@pytest.mark.wide(but=["cost"])
def test_weights_decide_the_recommended_plan(embedded, weights, place):
    front = embedded.front(embedded.wait(embedded.submit(quick_job(weights=weights))))
    assert front["recommended"] == front["solutions"][place]["id"]
    assert front["indicators"]["count"] == 3


def test_a_jobs_model_is_served_for_each_of_its_objectives(embedded, tmp_path):
    url = embedded.wait(embedded.submit(quick_job()))["links"]["self"] + "/model"
    (tmp_path / "a.lp").write_bytes(embedded.get(url).content)
    (tmp_path / "b.mps").write_bytes(
        embedded.get(url, params={"format": "mps", "objective": "emissions"}).content
    )
    assert [optimum_of(tmp_path / name) for name in ("a.lp", "b.mps")] == pytest.approx([2100, 200])
    assert embedded.get(url, params={"objective": "shortage"}).status_code == 422


def test_the_export_command_takes_its_format_from_the_files_name(tmp_path):
    result = greenloop("export", "-", "--out", tmp_path / "model.mps", input=json.dumps(quick_job()))
    assert result.returncode == 0
    assert optimum_of(tmp_path / "model.mps") == pytest.approx(2100)

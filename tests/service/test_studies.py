"""Studies in the store, over HTTP, on two Celery workers, and from the command line."""

import csv
import io
import json
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack
from functools import partial

import pytest
from sqlalchemy import select

from greenloop.schemas.jobs.body import read_job_body
from greenloop.schemas.studies.validation import read_study_body
from greenloop.store import instances, jobs, schema, studies
from greenloop.store.database import Database
from greenloop.store.errors import ConflictError
from greenloop.store.migrate import upgrade
from tests.service.networks import long_job, quick_job, two_mills
from tests.service.processes import GREENLOOP, environment, is_gone, serving, solver_of
from tests.service.servers import eventually, redis_server, running

DEMAND = {"table": "demands", "field": "quantity"}
PROVEN = {"points": 2, "gap": 0}


def scenario(name, *changes):
    return {"name": name, "changes": list(changes)}


def more_demand(count):
    return [scenario(f"{101 + k} t", DEMAND | {"scale": (101 + k) / 100}) for k in range(count)]


def post(api, body, **options):
    response = api.post("/v1/studies", json=body, **options)
    assert response.status_code == 202, response.text
    assert response.headers["location"] == response.json()["links"]["self"]
    return response.json()


def rows_of(api, study):
    return {row["name"]: row for row in api.read(study["links"]["table"])["rows"]}


def stored(database, job, *scenarios):
    body = {"job": job, "scenarios": list(scenarios)}
    study = studies.create(database, read_study_body(body, partial(instances.document, database), {}.get))
    return study, [jobs.get(database, row.job_id) for row in studies.table(database, study.id).rows]


def documents(database):
    with database.reading() as connection:
        return connection.scalars(select(schema.instances.c.document).order_by("serial")).all()


def test_a_scenario_stores_only_the_tables_that_differ(database):
    same, quicker = (
        scenario("same", DEMAND | {"scale": 1}),
        scenario("quick", {"field": "time_limit", "set": 5}),
    )
    study, (base, more, twin, quick) = stored(database, quick_job(), *more_demand(1), same, quicker)
    demands = [{"site": "town", "item": "steel", "quantity": 101}]
    assert documents(database) == [two_mills(), {"demands": demands}]
    assert instances.get(database, more.instance_id).instance == two_mills(demands=demands)
    assert (twin.id, quick.instance_id, study.jobs["queued"]) == (base.id, base.instance_id, 3)


def test_a_network_lasts_as_long_as_anything_is_built_on_it(database):
    first, (base, child) = stored(database, quick_job(), *more_demand(1))
    taxed = scenario("tax", {"field": "carbon.price", "set": 2})
    second, (_, grandchild) = stored(database, {"instance_id": child.instance_id}, taxed)
    whole = two_mills(demands=[{"site": "town", "item": "steel", "quantity": 101}], carbon={"price": 2})
    own = jobs.create(database, read_job_body({"instance_id": grandchild.instance_id}, lambda _: whole))
    with pytest.raises(ConflictError, match=first.id):
        jobs.remove(database, child.id)
    studies.remove(database, first.id)
    studies.remove(database, second.id)
    with pytest.raises(ConflictError, match="A study made"):
        instances.remove(database, base.instance_id)
    assert instances.document(database, own.instance_id) == whole
    jobs.remove(database, own.id)
    assert documents(database) == []


def test_a_job_can_be_deleted_while_another_is_being_added_on_its_network(database):
    job = jobs.create(database, read_job_body(quick_job(), {}.get))
    again = read_job_body({"instance_id": job.instance_id}, lambda _: two_mills())
    with ThreadPoolExecutor(1) as pool, database.writing() as connection:
        jobs.add(connection, again, None)
        wait([deletion := pool.submit(jobs.remove, database, job.id)], timeout=0.3)
    deletion.result()
    assert documents(database) == [two_mills()]


@pytest.fixture(scope="module")
def cluster(postgres, tmp_path_factory):
    """A client whose `workers` are two Celery workers, each with the file of its log."""
    logs = [tmp_path_factory.mktemp("worker") / "log" for _ in range(2)]
    with redis_server() as broker_url, ExitStack() as stack:
        url = postgres.new_database()
        upgrade(database := Database(url))
        database.close()
        env = environment(database_url=url, broker_url=broker_url, lease_seconds=5)
        workers = {
            stack.enter_context(
                running([*GREENLOOP, "worker"], env=env, stderr=stack.enter_context(log.open("w")))
            ): log
            for log in logs
        }
        with serving(env) as client:
            client.workers = workers
            yield client


def worker_of(cluster, job_id, attempt=1):
    line = f"Job {job_id} has started (attempt {attempt})"
    return eventually(lambda: [worker for worker, log in cluster.workers.items() if line in log.read_text()])[
        0
    ]


def edited_by_hand():
    """Changes, each with the network that a planner would write for it."""
    closed, dearer = two_mills(), two_mills()
    closed["sites"][0]["status"] = "closed"
    dearer["supplies"][1]["unit_cost"] = 45
    narrow = two_mills(
        lanes=[{"from": "coal", "to": "town", "capacity": 40}, {"from": "electric", "to": "town"}]
    )
    return {
        "closed": ({"table": "sites", "where": {"id": "coal"}, "field": "status", "set": "closed"}, closed),
        "dearer": (
            {"table": "supplies", "where": {"site": "electric"}, "field": "unit_cost", "scale": 1.5},
            dearer,
        ),
        "narrow": ({"table": "lanes", "where": {"from": "coal"}, "field": "capacity", "set": 40}, narrow),
        "taxed": ({"field": "carbon.price", "set": 1}, two_mills(carbon={"price": 1})),
    }


@pytest.fixture(scope="module")
def twenty(cluster):
    """An ended study of 20 scenarios. The solver of the first was killed until its job failed."""
    scenarios = [
        scenario("doomed", {"field": "points", "set": 100_000}, {"field": "time_limit", "set": 600}),
        *(scenario(name, change) for name, (change, _) in edited_by_hand().items()),
        *more_demand(15),
    ]
    study = post(cluster, {"job": quick_job(**PROVEN), "scenarios": scenarios})
    doomed = rows_of(cluster, study)["doomed"]["job_id"]
    for attempt in (1, 2, 3):
        solver_of(worker_of(cluster, doomed, attempt).pid).kill()
    return cluster.wait(study)


def test_twenty_scenarios_spread_over_two_workers_and_survive_a_failure(cluster, twenty):
    assert (twenty["status"], twenty["progress"]) == ("succeeded", 1)
    assert twenty["jobs"] == {"queued": 0, "running": 0, "succeeded": 20, "failed": 1, "cancelled": 0}
    rows = rows_of(cluster, twenty)
    assert rows.pop("doomed")["error"]["code"] == "solver_crashed"
    assert {worker_of(cluster, row["job_id"]) for row in rows.values()} == cluster.workers.keys()
    assert {row["outcome"] for row in rows.values()} == {"optimal"}
    for more in range(1, 16):
        assert rows[f"{100 + more} t"]["change"]["best"] == pytest.approx(
            {"cost": 20 * more, "emissions": 2 * more}
        )


def test_a_scenario_gives_what_its_network_gives_when_posted(cluster, twenty):
    def plans_of(job_id):
        return [
            (plan["values"], plan["open_sites"])
            for plan in cluster.read(f"/v1/jobs/{job_id}/front")["solutions"]
        ]

    rows = rows_of(cluster, twenty)
    posted = {
        name: cluster.submit({"instance": edited} | PROVEN) for name, (_, edited) in edited_by_hand().items()
    }
    for name, job in posted.items():
        assert cluster.wait(job)["outcome"] == "optimal"
        assert plans_of(rows[name]["job_id"]) == plans_of(job["id"]) != plans_of(rows["base"]["job_id"])
        assert rows[name]["best"]["cost"] == cluster.front(job)["solutions"][0]["values"]["cost"]
    child = cluster.read(f"/v1/jobs/{rows['closed']['job_id']}")
    assert cluster.read(child["links"]["instance"])["instance"] == edited_by_hand()["closed"][1]


def test_the_table_is_csv_too(cluster, twenty):
    response = cluster.get(twenty["links"]["table"], headers={"Accept": "text/csv"})
    rows = {row["name"]: row for row in csv.DictReader(io.StringIO(response.text))}
    assert (len(rows), rows["doomed"]["status"]) == (21, "failed")
    assert float(rows["closed"]["change.best.cost"]) == pytest.approx(3150 - 2100)


def test_abatement_is_read_from_a_stored_job(cluster, twenty, run):
    job_id = rows_of(cluster, twenty)["base"]["job_id"]
    answer = cluster.read(f"/v1/jobs/{job_id}/abatement")
    assert answer["plans"][1]["marginal_cost"] == pytest.approx((3150 - 2100) / (900 - 200))
    assert json.loads(run("abatement", job_id, "--server", cluster.url, "--json").stdout) == answer
    job = cluster.cancel(cluster.submit(quick_job(objectives=["cost"])))
    assert cluster.get(f"{job['links']['self']}/abatement").status_code == 409


def test_twenty_scenarios_are_cancelled_on_both_workers_and_deleted(cluster):
    study = post(cluster, {"job": long_job(), "scenarios": more_demand(20)})
    eventually(lambda: sum(row["best"] is not None for row in rows_of(cluster, study).values()) == 2)
    solvers = [solver_of(worker.pid) for worker in cluster.workers]
    assert cluster.read(study["links"]["self"])["status"] == "running"
    assert cluster.post(study["links"]["cancel"]).status_code == 202
    ended, rows = cluster.wait(study), rows_of(cluster, study).values()
    assert (ended["status"], ended["jobs"]["cancelled"], all(map(is_gone, solvers))) == (
        "cancelled",
        21,
        True,
    )
    assert sorted(row["outcome"] for row in rows) == ["feasible"] * 2 + ["no_solution"] * 19

    job = f"/v1/jobs/{next(iter(rows))['job_id']}"
    assert [cluster.delete(path).status_code for path in (job, study["links"]["self"])] == [409, 204]
    assert {
        cluster.get(path).status_code for path in (job, study["links"]["self"], study["links"]["table"])
    } == {404}


def test_methods_are_compared_on_a_stored_job_once_for_each_key(cluster):
    job = cluster.cancel(cluster.submit(quick_job(weights={"cost": 1})))
    body = {"name": "methods", "job_id": job["id"], "methods": ["weighted", "epsilon"], "seeds": 1}
    key = {"headers": {"Idempotency-Key": "once"}}
    study = post(cluster, body, **key)
    assert post(cluster, body, **key)["id"] == study["id"]
    assert cluster.post("/v1/studies", json=body | {"seeds": 2}, **key).status_code == 409
    assert cluster.delete(job["links"]["self"]).status_code == 204
    ended = cluster.wait(study)
    assert cluster.read("/v1/studies", kind="methods", name="methods") == {"items": [ended], "next": None}
    runs = cluster.read(study["links"]["table"])["comparison"]["runs"]
    assert [(run["method"], run["scores"]["count"]) for run in runs] == [("weighted", 1), ("epsilon", 3)]


@pytest.fixture
def files(tmp_path):
    def files(job, study):
        for name, document in {"job.json": job, "study.json": study}.items():
            (tmp_path / name).write_text(json.dumps(document))
        return tmp_path / "job.json", tmp_path / "study.json"

    return files


@pytest.mark.wide
def test_the_command_prints_one_table_here_and_on_a_server(files, cluster, run):
    name = "[/bold]:smile:"
    paths = files(two_mills(), {"sweeps": [{"name": name, "targets": [DEMAND], "factors": [1, 2]}]})
    here, there = (
        run("study", *paths, "--objectives", "cost", *where) for where in ([], ["--server", cluster.url])
    )
    assert (here.returncode, there.returncode, here.stdout) == (0, 0, there.stdout)
    lines = [line.split() for line in here.stdout.splitlines()]
    assert [name, "×", "2", "optimal", "4,100", "+95.2%"] in lines
    assert [name, "2,100", "base", "4,100", "2"] in lines


def test_the_command_names_the_file_of_each_fault(files, run):
    job, study = files(two_mills(periods=0), {"scenarios": [{"name": "empty"}]})
    result = run("study", job, study, "--points", 0)
    places = [line.split(": ")[1] for line in result.stderr.splitlines()]
    assert (result.returncode, places) == (
        2,
        [f"{study} at /scenarios/0/changes", "--points", f"{job} at /periods"],
    )
    result = run("abatement", job)
    assert (result.returncode, "not a front" in result.stderr) == (2, True)

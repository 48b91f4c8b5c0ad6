"""Jobs outlive the processes around them, in both ways of running."""

import signal

import pytest

from greenloop.store import leases
from tests.service.gated import Gated
from tests.service.networks import two_mills
from tests.service.processes import is_gone
from tests.service.servers import eventually, frozen, redis_server


@pytest.fixture(scope="module")
def alone(tmp_path_factory):
    folder = tmp_path_factory.mktemp("alone")
    with Gated(folder, f"sqlite:///{folder}/test.db") as service:
        service.start("api")
        yield service


@pytest.fixture(scope="module")
def with_worker(tmp_path_factory, postgres):
    folder = tmp_path_factory.mktemp("with_worker")
    with redis_server() as broker_url, Gated(folder, postgres.new_database(), broker_url) as service:
        service.start("api", "worker")
        yield service


@pytest.fixture(params=["alone", "with_worker"])
def service(request):
    return request.getfixturevalue(request.param)


def kill(solver):
    solver.kill()
    eventually(lambda: is_gone(solver))


def test_a_job_outlives_its_solver_and_then_a_killed_host(service):
    with service.in_mid_job() as (job, first):
        with service.gate("start"):
            kill(first)
            solver = service.solver()
            eventually(lambda: len(service.process(service.host).children()) == 2)
            solver.suspend()  # Like one that holds the interpreter's lock, it can notice nothing.
            left = service.process(service.host).children()
            service.end(service.host, signal.SIGKILL)
            eventually(lambda: all(map(is_gone, left)))
        service.start(service.host)
    service.assert_solved(job, attempts=3, crashes=2)


def test_sigterm_hands_a_job_back_at_no_cost(service):
    with service.in_mid_job() as (job, solver):
        service.end(service.host, signal.SIGTERM)
        assert is_gone(solver)
        assert (service.row(job).status, service.row(job).solution_count) == ("queued", 1)
    service.start(service.host)
    service.assert_solved(job, attempts=2, crashes=0)


def test_a_frozen_host_loses_its_solver_and_its_job(service):
    with service.in_mid_job() as (job, solver), frozen(service.process(service.host)):
        eventually(lambda: is_gone(solver))
        if service.host == "worker":
            eventually(lambda: service.row(job).status == "queued")
    service.assert_solved(job, attempts=2, crashes=1)


def test_a_job_whose_solver_keeps_dying_fails_and_keeps_its_plans(service):
    with service.in_mid_job() as (job, _), service.gate("start"):
        plans = service.api.first_plans(job)
        for _ in range(leases.MAX_CRASHES):
            kill(service.solver())
        job = service.api.wait(job)
    assert (job["status"], job["outcome"], job["error"]["code"]) == ("failed", "feasible", "solver_crashed")
    assert "tried 3 times" in job["error"]["detail"]
    assert service.api.front(job)["solutions"] == plans


def test_a_job_past_its_memory_cap_fails_and_keeps_its_plans(service):
    with service.in_mid_job() as (job, solver), service.gate("swell"):
        job = service.api.wait(job)
    assert (job["status"], job["outcome"], job["error"]["code"]) == ("failed", "feasible", "out_of_memory")
    assert "GREENLOOP_MAX_SOLVER_MEMORY" in job["error"]["detail"]
    assert (job["solution_count"], service.row(job).attempt, is_gone(solver)) == (1, 1, True)


@pytest.mark.wide
def test_a_stress_test_has_the_memory_cap_too(alone):
    api, network = alone.api, two_mills()
    network["demands"][0]["quantity"] = {"low": 90, "likely": 100, "high": 130}
    (plan,) = api.front(api.wait(api.submit({"instance": network, "objectives": ["cost"]})))["solutions"]
    test = api.post("/v1/stress-tests", json={"solution_id": plan["id"], "samples": 10_000}).json()
    eventually(lambda: (api.read(test["links"]["self"])["result"] or {}).get("samples_finished"))
    with alone.gate("swell"):
        test = api.wait(test)
    assert (test["status"], test["error"]["code"]) == ("failed", "out_of_memory")
    assert test["result"]["samples_finished"] > 0


@pytest.mark.wide
def test_a_worker_recovers_a_job_while_no_server_is_up(with_worker):
    with with_worker.in_mid_job() as (job, solver):
        with_worker.end("api", signal.SIGKILL)
        kill(solver)
    eventually(lambda: with_worker.row(job).status == "succeeded")
    with_worker.start("api")
    with_worker.assert_solved(job, attempts=2, crashes=1)

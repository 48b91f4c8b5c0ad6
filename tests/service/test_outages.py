"""Jobs and requests outlive a Postgres or Redis that is down, or that takes connections and says nothing."""

import re
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import cache

import pytest

from greenloop.api.app import openapi_spec
from greenloop.settings import Settings
from greenloop_workers.broker import BrokerQueue
from tests.service.gated import LEASE_SECONDS, Gated
from tests.service.networks import quick_job, two_mills
from tests.service.servers import Redis, eventually, postgres_server

BODIES = {
    "/v1/jobs": quick_job(),
    "/v1/instances": two_mills(),
    "/v1/studies": {
        "job": quick_job(),
        "scenarios": [{"name": str(k), "changes": [{"field": "points", "set": k}]} for k in range(2, 22)],
    },
    "/v1/pricings": {"solution_id": "some"},
    "/v1/stress-tests": {"solution_id": "some"},
    "/v1/appraisals": {"solution_id": "some"},
}


@pytest.fixture(scope="module")
def own_postgres():
    with postgres_server() as server:
        yield server


@pytest.fixture(scope="module")
def redis():
    with Redis() as server:
        yield server


@pytest.fixture(scope="module")
def service(tmp_path_factory, own_postgres, redis):
    with Gated(tmp_path_factory.mktemp("gate"), own_postgres.new_database(), redis.url) as service:
        service.start("api", "worker")
        yield service


@cache
def routes():
    return openapi_spec()["paths"]


def data_requests():
    """Each route that names a stored thing or lists them, and each that stores one."""
    for path, methods in routes().items():
        if "_id}" in path or path in BODIES:
            for method in methods:
                if method != "post" or path in BODIES or "requestBody" not in methods[method]:
                    yield (
                        method,
                        re.sub(r"{\w+}", "some", path),
                        BODIES.get(path) if method == "post" else None,
                    )


def assert_unavailable(api):
    def ask(request):
        method, path, body = request
        response = api.request(method, path, json=body, timeout=30)
        return f"{method} {path}", (response.status_code, response.headers.get("retry-after"))

    # More at once than the server has connections or threads.
    requests = [("get", "/readyz", None), *data_requests()] * 2
    with ThreadPoolExecutor(len(requests)) as pool:
        answers = list(pool.map(ask, requests))
    assert "get /v1/jobs/some/events" in dict(answers)
    assert [each for each in answers if each[1] != (503, "5")] == []
    assert api.get("/healthz").is_success


@pytest.mark.parametrize("outage", ["down", "silent"])
def test_without_postgres_every_route_says_503_and_a_running_job_loses_nothing(service, own_postgres, outage):
    with ExitStack() as stack, ExitStack() as gate:
        job, _ = gate.enter_context(service.in_mid_job())
        events = stack.enter_context(service.api.stream("GET", job["links"]["events"]))
        with getattr(own_postgres, outage)():
            gate.close()
            lease_over = time.monotonic() + LEASE_SECONDS
            assert_unavailable(service.api)
            eventually(lambda: time.monotonic() > lease_over)
        assert "event: end" in list(events.iter_lines())
    service.assert_solved(job, attempts=1, crashes=0)


@pytest.mark.wide
def test_a_server_that_runs_its_own_jobs_outlives_a_restart_of_postgres(tmp_path, own_postgres):
    with Gated(tmp_path, own_postgres.new_database()) as service, ExitStack() as gate:
        service.start("api")
        job, _ = gate.enter_context(service.in_mid_job())
        with own_postgres.down():
            gate.close()
            assert_unavailable(service.api)
        service.assert_solved(job, attempts=1, crashes=0)


def test_jobs_outlive_a_redis_that_restarts_empty(service, redis):
    with service.in_mid_job() as (running, _):
        waiting = service.api.submit(quick_job())
        with redis.down():
            unannounced = service.api.post("/v1/jobs", json=quick_job(), timeout=5).json()
    for job in (running, waiting, unannounced):
        service.assert_solved(job, attempts=1, crashes=0)


def test_a_silent_redis_holds_up_no_request(service, redis):
    with redis.silent():
        # A second's wait for each of its 21 jobs would pass this limit.
        study = service.api.post("/v1/studies", json=BODIES["/v1/studies"], timeout=15).json()
        job = service.api.post("/v1/jobs", json=quick_job(), timeout=5).json()
        service.api.cancel(study)
    service.assert_solved(job, attempts=1, crashes=0)


def test_a_message_that_comes_again_does_nothing(service, redis):
    queue = BrokerQueue(service.database, Settings(broker_url=redis.url))
    with queue.running(), service.in_mid_job() as (job, _):
        queue.enqueue(job["id"])
        queue.enqueue(job["id"])
    # The one worker takes its messages in order.
    for each in (service.api.submit(quick_job()), job):
        service.assert_solved(each, attempts=1, crashes=0)

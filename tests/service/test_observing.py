"""Logs, request ids and metrics."""

import json
import logging
import subprocess
import sys
from unittest.mock import Mock

import pytest
from fastapi.testclient import TestClient
from prometheus_client.parser import text_string_to_metric_families

from greenloop.api.app import create_app
from greenloop.api.context import Service
from greenloop.api.observability.metrics import StoreMetrics
from greenloop.cli.logs import JsonFormatter, TextFormatter
from greenloop.client import verify_callback
from greenloop.log_context import job_context
from greenloop.runtime.output import logged_output
from greenloop.schemas.ids import new_id
from greenloop.schemas.jobs.messages import Update
from greenloop.settings import Settings
from greenloop.store import jobs, leases
from greenloop.store.database import Database
from tests.service.networks import quick_job
from tests.service.receiver import SECRET
from tests.service.servers import eventually
from tests.service.test_callbacks import ended
from tests.service.test_store import HOUR, submission

HOSTILE = "a\n2026-01-01 ERROR b\r\x1b[2J\u2028%s\ud800"


def samples(families):
    return {(each.name, *each.labels.values()): each.value for family in families for each in family.samples}


def scraped(api):
    return samples(text_string_to_metric_families(api.get("/metrics").raise_for_status().text))


@pytest.fixture
def logged(caplog):
    """Records are formatted as they are made, since that is when their ids are known."""

    def with_format(formatter):
        caplog.handler.setFormatter(formatter)
        return lambda: caplog.text.splitlines()

    before = caplog.handler.formatter
    yield with_format
    caplog.handler.setFormatter(before)


def test_a_jobs_lines_name_its_request_in_every_process(distributed, receiver):
    request_id, url = f"erp-{new_id()}", receiver.url("/logged") + "?token=t0ken"
    posted = distributed.post(
        "/v1/jobs", json=quick_job(callback_url=url), headers={"X-Request-ID": request_id}
    )
    assert posted.headers["X-Request-ID"] == request_id

    def own_lines():
        entries = map(json.loads, distributed.log.read_text().split("\n")[:-1])
        own = [each for each in entries if each.get("request_id") == request_id]
        return own if len(own) >= 4 else None

    own = eventually(own_lines)
    assert {each["job_id"] for each in own} == {posted.json()["id"]}
    assert {each["logger"].rpartition(".")[2] for each in own} == {"requests", "runner", "callbacks"}
    assert [(each["route"], each["status"]) for each in own if "route" in each] == [("/v1/jobs", 202)]
    (call,) = receiver.received["/logged"]
    assert verify_callback(SECRET, call.headers, call.body).status == "succeeded"
    log = distributed.log.read_text()
    assert all(f'"logger": "{library}' in log for library in ("uvicorn", "celery"))
    assert not any(secret in log for secret in (SECRET, "t0ken"))


@pytest.mark.parametrize("given", [b"", b"two words", b"x" * 129, b'"\xff'])
def test_an_unsound_request_id_is_replaced(embedded, given):
    made = {
        embedded.get(path, headers={"X-Request-ID": given}).headers["X-Request-ID"] for path in ("/", "/no")
    }
    assert [len(each) for each in made] == [32, 32]


def test_a_failure_has_a_request_id_and_is_counted():
    database = Mock(reading=Mock(side_effect=RuntimeError))
    app = create_app(Service(Settings(), database, Mock()))
    client = TestClient(app, "http://127.0.0.1", raise_server_exceptions=False)
    failed = client.get("/readyz", headers={"X-Request-ID": "r1"})
    assert (failed.status_code, failed.headers["X-Request-ID"]) == (500, "r1")
    assert (
        samples(app.state.request_metrics.registry.collect())[
            "greenloop_http_requests_total", "GET", "/readyz", "500"
        ]
        == 1
    )


def test_users_text_stays_within_its_record(logged, caplog):
    # It has no parent, since xdist cannot send a report whose captured log holds a lone surrogate.
    log = logging.Logger("greenloop.test")
    log.addHandler(caplog.handler)
    lines = logged(JsonFormatter())
    with job_context("j1", "r1"):
        log.error("%s", HOSTILE, exc_info=ValueError(HOSTILE))
        (entry,) = map(json.loads, lines())
        logged(TextFormatter())
        log.error("%s", HOSTILE, exc_info=ValueError(HOSTILE))
    assert (entry["message"], entry["exception"]) == (HOSTILE, f"ValueError: {HOSTILE}")
    first, *rest = lines()[1:]
    assert first.endswith("ERROR [job_id=j1] [request_id=r1] a")
    assert all(line.startswith("    ") and line.isprintable() for line in rest)
    assert "\\x1b[2J" in "".join(rest)


def test_a_processs_output_is_logged_under_its_job(logged):
    lines = logged(JsonFormatter())
    command = [sys.executable, "-S", "-c", r"import os; os.write(1, b'one\n\n\xff' + b'x' * 10000)"]
    with (
        job_context("j1"),
        subprocess.Popen(command, stdout=subprocess.PIPE) as process,
        logged_output(process),
    ):
        process.wait()
    entries = [json.loads(line) for line in eventually(lambda: len(lines()) == 3 and lines())]
    assert "".join(each["message"] for each in entries) == "one\\xff" + "x" * 10000
    assert {(each["job_id"], each["logger"]) for each in entries} == {("j1", "greenloop.solver")}


def test_requests_are_counted_by_their_routes_template(api):
    before, chosen = scraped(api), new_id()
    for method, path in [("GET", f"/v1/jobs/{chosen}"), ("GET", f"/{chosen}"), ("BREW", f"/{chosen}")]:
        api.request(method, path)
    api.get(f"/web/{chosen}")
    after = scraped(api)
    for counted in [
        ("greenloop_http_requests_total", "GET", "/v1/jobs/{job_id}", "404"),
        ("greenloop_http_request_duration_seconds_count", "GET", "/v1/jobs/{job_id}"),
        ("greenloop_http_requests_total", "other", "other", "404"),
    ]:
        assert after[counted] - before.get(counted, 0) == 1
    assert after["greenloop_database_up",] == 1
    assert chosen not in str(after)


def test_jobs_and_callbacks_are_counted_in_the_database(database, receiver):
    assert samples(StoreMetrics(database).collect())["greenloop_oldest_queued_job_seconds",] == 0
    first, *_ = (jobs.create(database, submission()) for _ in range(3))
    lease = leases.claim(database, first.id, HOUR)
    leases.record(database, lease, Update("proving", 0.5, [], [], [], {}, contradictions=2))
    ended(database, receiver.url("/counted"))
    found = samples(StoreMetrics(database).collect())
    assert 0 < found.pop(("greenloop_oldest_queued_job_seconds",)) < 600
    assert found["greenloop_jobs", "pricing", "failed"] == 0
    assert {key: value for key, value in found.items() if value} == {
        ("greenloop_database_up",): 1,
        ("greenloop_jobs", "search", "queued"): 2,
        ("greenloop_jobs", "search", "running"): 1,
        ("greenloop_jobs", "search", "cancelled"): 1,
        ("greenloop_callbacks", "pending"): 1,
        ("greenloop_contradicted_bounds",): 2,
    }


def test_a_database_that_is_away_is_a_metric_too(tmp_path):
    database = Database(f"sqlite:///{tmp_path}/absent/test.db")
    assert samples(StoreMetrics(database).collect()) == {("greenloop_database_up",): 0}

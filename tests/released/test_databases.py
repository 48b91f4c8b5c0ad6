"""Today's server on each database that a release wrote.

SQLite is served by one process, which migrates it and runs its queue. Postgres is migrated by the command,
and its queue is run by a Celery worker, from the messages that the release sent.
"""

import json
import math
import re
import sqlite3
from contextlib import closing, contextmanager

import psycopg
import pytest
import redis

from greenloop.client import Client, InvalidRequestError, verify_callback
from tests.released.answers import ask, differences
from tests.service.processes import environment, greenloop, serving, working
from tests.service.servers import eventually, redis_server

SOLVER_TOLERANCE = 1e-5


@pytest.fixture(scope="module")
def on_sqlite(record, receiver, tmp_path_factory):
    recorded, folder = record.read("sqlite-answers.json.xz"), tmp_path_factory.mktemp("data")
    (folder / "greenloop.db").write_bytes(record.read_bytes("sqlite.db.xz"))
    with closing(sqlite3.connect(folder / "greenloop.db")) as connection, connection:
        redirect_waiting_callback(connection, receiver, f"/{record.folder.name}/sqlite")
    with serving_recorded(recorded, environment(data_dir=folder, **settings(recorded, receiver))) as server:
        yield server


@pytest.fixture(scope="module")
def on_postgres(record, receiver, postgres):
    recorded, url = record.read("postgres-answers.json.xz"), postgres.new_database()
    with psycopg.connect(url) as connection:
        connection.execute(record.read_bytes("postgres.sql.xz"))
        connection.execute("RESET search_path")
        redirect_waiting_callback(connection, receiver, f"/{record.folder.name}/postgres")
    with redis_server() as broker_url:
        with redis.Redis.from_url(broker_url) as broker:
            broker.rpush(recorded["queue"], *map(json.dumps, recorded["messages"]))
        # With so long a lease no sweep announces the jobs again, so only those messages can start them.
        env = environment(
            database_url=url, broker_url=broker_url, lease_seconds=86_400, **settings(recorded, receiver)
        )
        migration = greenloop("migrate", env=env)
        assert migration.returncode == 0, migration.stderr
        with working(env), serving_recorded(recorded, env) as server:
            yield server


@pytest.fixture(params=["sqlite", "postgres"])
def server(request, record):
    return request.getfixturevalue(f"on_{request.param}")


def settings(recorded, receiver):
    return recorded["settings"] | {"callback_hosts": receiver.address, "threads": 1}


def redirect_waiting_callback(connection, receiver, path):
    """The receiver that the release knew is gone, and its port may be another program's now."""
    waiting = "status = 'queued' AND callback_receiver IS NOT NULL"
    ((stored,),) = connection.execute(f"SELECT CAST(callback AS TEXT) FROM jobs WHERE {waiting}").fetchall()
    callback = json.dumps(json.loads(stored) | {"url": receiver.url(path)})
    connection.execute(
        f"UPDATE jobs SET callback = '{callback}', callback_receiver = '{receiver.address}' WHERE {waiting}"
    )


@contextmanager
def serving_recorded(recorded, env):
    with serving(env) as client:
        client.recorded = recorded
        yield client


def replay(server, exchanges, **options):
    """Sends the requests in order, and lists what today's answers lack."""
    assert exchanges
    return [
        line
        for each in exchanges
        for line in differences(
            each["answer"], ask(server, each["request"]), where=each["request"]["path"] + " ", **options
        )
    ]


def test_what_was_stored_is_given_back_whole(server):
    assert replay(server, server.recorded["stored"]) == []


def test_what_was_stored_keeps_its_tenant_and_its_idempotency_key_and_can_be_deleted(server):
    assert replay(server, server.recorded["changes"]) == []


def test_queued_work_runs_to_the_same_results(server):
    assert replay(server, server.recorded["results"], tolerance=SOLVER_TOLERANCE) == []


def test_a_queued_job_calls_back_as_the_release_did(server, receiver):
    waiting = server.recorded["results"][0]["request"]
    job = ask(server, waiting)["content"]
    path = job["callback"]["url"].removeprefix(receiver.url())
    (sent,) = eventually(lambda: receiver.received[path])
    secret, old = server.recorded["settings"]["callback_secrets"], server.recorded["callback"]

    # One function verifies both, so both are signed in the same way.
    assert verify_callback(secret, sent.headers, sent.body).id == job["id"]
    assert (
        verify_callback(secret, old["headers"], old["body"].encode(), tolerance=math.inf).status
        == "succeeded"
    )
    old_body, body = json.loads(old["body"]), json.loads(sent.body)
    assert body["type"] == old_body["type"]
    assert body.keys() >= old_body.keys()
    assert body["data"].keys() >= old_body["data"].keys()


def test_requests_get_the_same_errors_and_no_fewer_warnings(record, on_sqlite):
    found = []
    for number, each in enumerate(record.read("validations.json.xz")):
        old, new = each["answer"], ask(on_sqlite, each["request"])
        for content in (old["content"], new["content"]):
            warnings = content.get("warnings", [])
            content["warnings"] = {
                f"{warning['code']} at {warning['pointer']}": warning for warning in warnings
            }
        found += differences(old, new, where=f"request {number} ")
    assert found == []


@pytest.fixture
def api_key(on_sqlite, monkeypatch):
    """In the environment: that of the tenant whose lists no test compares."""
    header = on_sqlite.recorded["results"][0]["request"]["headers"]["Authorization"]
    monkeypatch.setenv("GREENLOOP_API_KEY", header.removeprefix("Bearer "))
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.mark.usefixtures("api_key")
def test_the_python_examples_run(record, on_sqlite, capsys):
    recorded, names = record.read("python.json"), {}
    for example in recorded["client_examples"] + recorded.get("solve_examples", []):
        exec(re.sub(r"https?://[\w.:-]+", on_sqlite.url, example), names)
    assert "coal town 100" in capsys.readouterr().out


@pytest.mark.usefixtures("api_key")
def test_a_refusal_has_the_documented_attributes(on_sqlite):
    with Client(on_sqlite.url) as client, pytest.raises(InvalidRequestError) as refusal:
        client.get(dict, "/v1/jobs", limit=0)
    assert refusal.value.status == 422
    assert refusal.value.request_id
    assert [(each.code, each.pointer) for each in refusal.value.faults] == [
        ("invalid_parameter", "/query/limit")
    ]

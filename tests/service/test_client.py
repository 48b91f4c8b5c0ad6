import csv
import re
import subprocess
import sys
import time

import pytest

import greenloop.client
from greenloop.client import (
    AccessError,
    ApiError,
    BusyError,
    Client,
    ConflictError,
    InvalidRequestError,
    NotFoundError,
    UnreachableError,
    WaitTimeoutError,
)
from greenloop.schemas.ids import new_id
from greenloop.schemas.jobs.callbacks import signed_message
from tests.service.networks import every_table_job, long_job, quick_job
from tests.service.processes import ROOT
from tests.service.receiver import SECRET, answer, hang_up, receiving

PAGE = (ROOT / "docs" / "client.md").read_text(encoding="utf-8")


def refusal(status, **headers):
    return answer(status, b'{"title": "No", "status": %d, "detail": "Not now."}' % status, **headers)


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.fixture
def client(embedded):
    with Client(embedded.url) as client:
        yield client


@pytest.fixture
def fake():
    """In place of a server."""
    with receiving() as receiver:
        yield receiver


def test_the_documented_examples_run(embedded, monkeypatch, capsys):
    monkeypatch.setenv("CALLBACK_SECRET", SECRET)
    names = {}
    for block in re.findall(r"^```python\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE):
        exec(block.replace("http://127.0.0.1:8000", embedded.url), names)
    assert capsys.readouterr().out == "{'cost': 2100.0, 'emissions': 900.0}\ncoal town 100.0\n"

    body, headers = signed_message(names["job"], [SECRET])
    assert names["receive"](headers, body + b" ") == 401
    assert names["receive"](headers, body) == 204
    assert capsys.readouterr().out == f"{names['job'].id} succeeded\n"


def test_every_public_name_is_documented():
    methods = [name for name in dir(Client) if not name.startswith("_")]
    assert [name for name in [*greenloop.client.__all__, *methods] if f"`{name}" not in PAGE] == []


def test_it_loads_no_solver_and_no_server():
    script = "import sys, greenloop.client; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    heavy = {"highspy", "scipy", "pyomo", "pymoo", "pyvrp", "fastapi", "sqlalchemy", "celery"}
    assert heavy & set(loaded.split()) == set()


def test_a_table_comes_whole_in_pages_and_as_csv(client):
    job = client.wait(client.submit(every_table_job()).id)
    plan = client.solution(client.front(job.id).recommended)
    rows = list(client.table(plan.id, "flows", limit=1))
    written = csv.DictReader(client.table_csv(plan.id, "flows").decode("utf-8-sig").splitlines())
    assert [row["period"] for row in rows] == [int(row["period"]) for row in written] == [1, 2, 3]
    assert list(client.table(plan.id, "flows", period=2)) == [rows[1]]
    assert (plan.job_id, client.job(job.id)) == (job.id, job)


def test_a_wait_times_out_and_a_job_is_cancelled(client):
    key = new_id()
    job = client.submit(long_job(), idempotency_key=key)
    try:
        assert client.submit(long_job(), idempotency_key=key).id == job.id
        with pytest.raises(ConflictError):
            client.submit(quick_job(), idempotency_key=key)
        with pytest.raises(WaitTimeoutError, match=job.id):
            client.wait(job.id, timeout=0.05)
    finally:
        client.cancel(job.id)
    assert client.wait(job.id).status == "cancelled"


def test_a_refusal_carries_its_faults(client):
    with pytest.raises(InvalidRequestError, match="/gap: ") as refused:
        client.submit(quick_job(gap=float("nan"), time_limit=-1))
    assert {fault.pointer for fault in refused.value.faults} == {"/gap", "/time_limit"}
    assert (refused.value.status, len(refused.value.request_id)) == (422, 32)


@pytest.mark.parametrize("job_id", ["absent", "..", "a?b#c", "\ud800"], ids=ascii)
def test_an_id_is_only_an_id(client, job_id):
    with pytest.raises(NotFoundError, match="job"):
        client.front(job_id)


def test_a_post_is_repeated_with_one_key_and_after_the_pause_asked_for(fake, monkeypatch):
    pauses = []
    monkeypatch.setattr(time, "sleep", pauses.append)
    fake.url("/v1/jobs", hang_up, refusal(503), refusal(429, Retry_After="7"), answer(202, b"{}"))
    assert Client(fake.url(), "k3y").post(dict, "/v1/jobs", {"name": "x"}) == {}
    sent = [
        (each.headers["Idempotency-Key"], each.headers["Authorization"], each.body)
        for each in fake.received["/v1/jobs"]
    ]
    assert sent == [(sent[0][0], "Bearer k3y", b'{"name": "x"}')] * 4
    assert pauses[0] < pauses[1] < pauses[2] == 7


@pytest.mark.parametrize(
    ("path", "reply", "error"),
    [
        ("/v1/jobs", refusal(429, Retry_After="61"), BusyError),
        ("/v1/jobs", refusal(401), AccessError),
        ("/v1/jobs", refusal(500), ApiError),
        ("/v1/jobs", answer(200, b"<html>"), ApiError),
        ("/v1/jobs", answer(307, Location="/v1/jobs"), ApiError),
        ("/v1/instances", hang_up, UnreachableError),
    ],
)
def test_what_would_not_help_or_not_be_safe_is_not_repeated(fake, path, reply, error):
    fake.url(path, reply)
    with pytest.raises(error) as raised:
        Client(fake.url()).post(dict, path, {})
    assert (type(raised.value), len(fake.received[path])) == (error, 1)


def test_the_retries_end(fake):
    fake.url("/readyz", *[hang_up] * 10)
    with pytest.raises(UnreachableError, match="did not answer GET /readyz"):
        Client(fake.url(), retry_seconds=0.2).get(dict, "/readyz")
    assert 1 < len(fake.received["/readyz"]) < 10


def test_a_command_sends_the_key_and_never_shows_it(run, fake, monkeypatch):
    fake.url("/v1/jobs", refusal(401))
    monkeypatch.setenv("GREENLOOP_API_KEY", "k3y")
    refused = run(f"solve network.json --server {fake.url()}")
    assert fake.received["/v1/jobs"][0].headers["Authorization"] == "Bearer k3y"
    assert (refused.returncode, "GREENLOOP_API_KEY" in refused.stderr) == (1, True)
    monkeypatch.setenv("GREENLOOP_API_KEY", "k3y\nk3y")
    unsent = run(f"solve network.json --server {fake.url()}")
    assert (unsent.returncode, "k3y" in refused.stderr + unsent.stderr) == (2, False)

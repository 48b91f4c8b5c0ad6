"""Has a release fill a database, and records it with the answers that the release gives for its rows."""

import json
import re
import sqlite3
import subprocess
import tempfile
from contextlib import closing
from pathlib import Path

import redis

from scripts.recording import work
from tests.released.answers import PROSE, ask, without
from tests.service.processes import environment, greenloop, serving, working
from tests.service.receiver import SECRET, receiving
from tests.service.servers import eventually, postgres_server, redis_server

_NEW_IN_EACH_RUN = {"id", "started_at", "finished_at", "callback"}
_UP_TO_THE_SEARCH = {"stage", "gap", "recommended", *PROSE}


def record_databases(record):
    with tempfile.TemporaryDirectory() as folder:
        _record(record, "sqlite", f"sqlite:///{folder}/greenloop.db", _back_up_sqlite)
    with postgres_server() as postgres:
        _record(record, "postgres", postgres.new_database(), _dump_postgres)


def _record(record, kind, url, back_up):
    with redis_server() as broker_url, receiving() as receiver:
        settings = {"api_keys": work.API_KEYS, "callback_secrets": SECRET}
        env = environment(
            database_url=url, broker_url=broker_url, callback_hosts=receiver.address, **settings
        )
        greenloop("migrate", env=env).check_returncode()
        with serving(env) as client:
            callback = _store_ended_work(client, env, receiver)
            queue, messages, results = _queue_work(client, broker_url, receiver)
            back_up(record, url)
            answers = _answers(client, env, results)
            if kind == "sqlite":
                record.write("openapi.json.xz", client.read("/openapi.json"))
                record.write(
                    "validations.json.xz",
                    [_validation(client, *each) for each in work.validating_requests(client)],
                )
    others = {"settings": settings, "callback": callback, "queue": queue, "messages": messages}
    record.write(f"{kind}-answers.json.xz", answers | others)


def _store_ended_work(client, env, receiver):
    """Returns the callback that was sent."""
    with working(env):
        work.store_ended_work(client, receiver.url(work.CALLBACK_PATH))
    with working(env | {"GREENLOOP_MAX_SOLVER_MEMORY": "1MiB"}):
        work.store_failed_job(client)
    work.store_cancelled_job(client)
    (sent,) = eventually(lambda: receiver.received[work.CALLBACK_PATH])
    headers = {name: value for name, value in sent.headers.items() if name.lower().startswith("webhook-")}
    return {"path": work.CALLBACK_PATH, "headers": headers, "body": sent.body.decode()}


def _queue_work(client, broker_url, receiver):
    """Returns the name of the Redis list, its messages, and the requests for the work's results."""
    with redis.Redis.from_url(broker_url, decode_responses=True) as broker:
        (queue,) = eventually(lambda: list(broker.scan_iter(_type="list")))  # The cancelled job's message.
        broker.delete(queue)
        results = work.queue_work(client, receiver.url(work.CALLBACK_PATH))
        eventually(lambda: broker.llen(queue) == work.QUEUED_JOBS)
        messages = [json.loads(each) for each in broker.lrange(queue, 0, -1)]
    for message in messages:
        message["headers"]["origin"] = "gen1@localhost"  # It names the machine.
    return queue, messages, results


def _answers(client, env, results):
    answers = {
        "stored": [_exchange(client, each) for each in work.reading_requests(client)]
        + [_exchange(client, each, PROSE) for each in work.analysing_requests(client)],
        "changes": [_exchange(client, each, {"detail"}) for each in work.changing_requests(client)],
    }
    for each in answers["changes"]:
        if each["answer"]["status"] == 201:
            each["answer"] = without(each["answer"], {"id", "created_at", "links"})
    with working(env):
        answers["results"] = [
            _exchange(client, each, _NEW_IN_EACH_RUN | _UP_TO_THE_SEARCH) for each in results
        ]
    assert all(each["answer"]["status"] == 200 for each in answers["stored"] + answers["results"])
    assert {each["answer"]["content"].get("status") for each in answers["results"]} == {"succeeded", None}
    return answers


def _exchange(client, request, ignored=()):
    return {"request": request, "answer": without(ask(client, request), ignored)}


def _validation(client, code, request):
    exchange = _exchange(client, request, PROSE)
    content = exchange["answer"]["content"]
    codes = [each["code"] for each in content.get("errors", []) + content.get("warnings", [])]
    assert code is None or code in codes, f"The sample for {code} gets {codes}."
    return exchange


def _back_up_sqlite(record, url):
    with tempfile.TemporaryDirectory() as folder:
        backup = Path(folder, "backup.db")
        with (
            closing(sqlite3.connect(url.removeprefix("sqlite:///"))) as live,
            closing(sqlite3.connect(backup)) as copy,
        ):
            live.backup(copy)
        record.write_bytes("sqlite.db.xz", backup.read_bytes())


def _dump_postgres(record, url):
    """As plain SQL without psql's own commands, so that any driver and any later Postgres can restore it."""
    command = ["pg_dump", "--inserts", "--no-owner", "--no-privileges", url]
    dump = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
    record.write_bytes("postgres.sql.xz", re.sub(rb"(?m)^\\(un)?restrict .*\n", b"", dump))

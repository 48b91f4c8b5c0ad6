"""Processes that share a database, when one of them is slow, frozen or doing the same."""

import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing

import psutil
import pytest
from sqlalchemy import select, text

from benchmarks.soak import audit
from greenloop.schemas.jobs.messages import Ending
from greenloop.settings import Settings
from greenloop.store import database as connections
from greenloop.store import jobs, leases, schema
from greenloop.store import postgres as driver
from greenloop.store.bulk import insert_rows
from greenloop.store.database import UNAVAILABLE, Database
from greenloop.store.migrate import is_current, upgrade
from greenloop_workers import database_retry, runner
from greenloop_workers.recovery import periodic_recovery
from tests.service.servers import eventually
from tests.service.test_store import EXPIRED, HOUR, change, plan, submission

MIGRATOR = """
import sys
from greenloop.store.database import Database
from greenloop.store.migrate import upgrade
print("ready", flush=True)
for url in sys.stdin:
    upgrade(Database(url.strip()))
    print("ready", flush=True)
"""

on_postgres = pytest.mark.parametrize("empty_database", ["postgres"], indirect=True)


def test_two_processes_that_migrate_at_once_do_no_harm(tmp_path, postgres):
    urls = [postgres.new_database(), *(f"sqlite:///{tmp_path}/{k}.db" for k in range(5))]
    options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    with ExitStack() as stack:
        pair = [
            stack.enter_context(subprocess.Popen([sys.executable, "-c", MIGRATOR], **options)) for _ in "ab"
        ]
        for url in urls:
            assert [each.stdout.readline() for each in pair] == ["ready\n"] * 2
            for each in pair:
                print(url, file=each.stdin)
        assert [each.communicate()[0] for each in pair] == ["ready\n"] * 2
    for url in urls:
        with closing(Database(url)) as database:
            assert is_current(database)


@on_postgres
@pytest.mark.parametrize("moment", ["between statements", "within a copy"])
def test_a_worker_frozen_with_the_jobs_row_locked_is_evicted(database, moment):
    job_id = jobs.create(database, submission()).id
    leases.claim(database, job_id, EXPIRED)

    def freeze():
        with periodic_recovery(database, lambda _: None, Settings(lease_seconds=1)):
            eventually(lambda: jobs.get(database, job_id).status == "queued")

    def rows():
        freeze()
        yield (job_id, "[]")

    def write():
        with database.writing() as connection:
            connection.execute(select(schema.jobs).with_for_update())
            insert_rows(connection, schema.histories, rows() if moment == "within a copy" else list(rows()))

    with pytest.raises(UNAVAILABLE):
        write()
    assert leases.claim(database, job_id, HOUR).attempt == 2


@on_postgres
def test_a_slow_statement_is_not_taken_for_silence(database, monkeypatch):
    monkeypatch.setattr(driver, "_SECONDS_BEFORE_PROBE", 0)
    with database.reading() as connection:
        assert connection.scalar(text("SELECT 1 FROM pg_sleep(0.4)")) == 1


@on_postgres
def test_a_session_that_postgres_has_timed_out_is_an_outage(database):
    def idle():
        with database.writing() as connection:
            pid = connection.scalar(text("SELECT pg_backend_pid()"))
            connection.execute(text("SET idle_in_transaction_session_timeout = 1"))
            eventually(lambda: not psutil.pid_exists(pid))
            connection.execute(text("SELECT 1"))

    with pytest.raises(UNAVAILABLE):
        idle()


@on_postgres
def test_the_soak_notices_a_job_that_is_lost_doubled_or_ended_twice(database):
    audit.record_endings(database)
    once, twice, lost, double = (jobs.create(database, submission()).id for _ in range(4))
    with database.writing() as connection:
        for job_id in (once, twice, twice):
            job = connection.execute(select(schema.jobs).where(schema.jobs.c.id == job_id)).one()
            jobs.end(connection, job, Ending(), cancelled=False)
    assert set(audit.stored_faults(database, {once, twice, lost})) == {
        f"Job {twice} ended 2 times.",
        f"Job {lost} ended 0 times.",
        f"Job {double} is a duplicate: no request was answered with it.",
    }


def test_a_pool_without_a_free_connection_is_an_outage(postgres, monkeypatch):
    monkeypatch.setattr(connections, "_SECONDS_FOR_A_CONNECTION", 0.05)
    with closing(Database(postgres.new_database())) as database, ExitStack() as held:
        for _ in range(15):
            held.enter_context(database.reading())
        with pytest.raises(UNAVAILABLE):
            is_current(database)


@pytest.mark.parametrize("holder", ["this process", "another"])
def test_a_stuck_writer_of_sqlite_fails_writes_in_time_and_no_read(tmp_path, monkeypatch, holder):
    monkeypatch.setattr(connections, "_SECONDS_FOR_SQLITES_LOCK", 0.05)
    url = f"sqlite:///{tmp_path}/test.db"
    with closing(Database(url)) as ours, closing(Database(url)) as theirs:
        upgrade(ours)
        with (theirs if holder == "another" else ours).writing():
            assert is_current(ours)
            with pytest.raises(UNAVAILABLE):
                jobs.create(ours, submission())
        assert jobs.create(ours, submission()).status == "queued"


def test_a_job_whose_time_ran_out_during_an_outage_is_run_again(tmp_path, monkeypatch, caplog):
    def killed_while_sending(task, record, *_):
        with ThreadPoolExecutor(1) as pool, database.writing():
            pool.submit(record, change(plan("first")))
            eventually(lambda: "unavailable" in caplog.text)
        return Ending()

    monkeypatch.setattr(connections, "_SECONDS_FOR_SQLITES_LOCK", 0.05)
    monkeypatch.setattr(runner, "run_task", killed_while_sending)
    with closing(Database(f"sqlite:///{tmp_path}/test.db")) as database:
        upgrade(database)
        job_id = jobs.create(database, submission(time_limit=0.1)).id
        runner.Runner(database, Settings()).run(job_id)
        job = jobs.get(database, job_id)
    assert (job.status, job.solution_count) == ("queued", 1)


@pytest.mark.parametrize("stopped", [True, False])
def test_a_job_gives_up_on_its_database_when_stopped_or_out_of_patience(tmp_path, monkeypatch, stopped):
    stop = threading.Event()
    if stopped:
        stop.set()
    else:
        monkeypatch.setattr(database_retry, "_MAX_RETRY_SECONDS", 0)
    with closing(Database(f"sqlite:///{tmp_path}/absent/test.db")) as database, pytest.raises(UNAVAILABLE):
        database_retry.DatabaseRetry(stop).call(is_current, database)

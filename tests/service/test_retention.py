from datetime import timedelta
from functools import partial

from sqlalchemy import func, select, update

from greenloop.schemas.jobs.analysis_jobs import PlanSnapshot
from greenloop.schemas.jobs.body import read_job_body
from greenloop.schemas.jobs.messages import Ending
from greenloop.schemas.studies.validation import read_study_body
from greenloop.settings import Settings
from greenloop.store import analysis_jobs, callbacks, instances, jobs, leases, retention, schema, studies
from greenloop.store.database import now
from greenloop_workers.retention import periodic_deletion
from tests.service.networks import quick_job, two_mills
from tests.service.servers import eventually
from tests.service.test_callbacks import ended
from tests.service.test_store import HOUR, at_once, change, milestones, plan, submission


def let_time_pass(database):
    """All that has happened so far is now two hours old."""
    with database.writing() as connection:
        then = now(connection) - 2 * HOUR
        for column in (schema.jobs.c.finished_at, schema.jobs.c.created_at, schema.studies.c.created_at):
            connection.execute(update(column.table).where(column.is_not(None)).values({column: then}))


def expire(database):
    return [deleted for _, deleted in retention.delete_expired(database, HOUR)]


def row_counts(database):
    with database.reading() as connection:
        tables = schema.metadata.tables.items()
        counts = {name: connection.scalar(select(func.count()).select_from(table)) for name, table in tables}
    return {name: count for name, count in counts.items() if count}


def solve(database, job_id):
    lease = leases.claim(database, job_id, HOUR)
    leases.record(database, lease, change(plan(f"plan of {job_id}"), history=milestones(1)))
    leases.finish(database, lease, Ending("optimal"))
    return job_id


def solved(database):
    return solve(database, jobs.create(database, submission()).id)


def price(database, job_id):
    source, subject = jobs.get(database, job_id), PlanSnapshot({}, ["cost"], None)
    order = analysis_jobs.AnalysisRequest(
        "pricing", None, f"plan of {job_id}", source, {"time_limit": 1}, subject
    )
    return analysis_jobs.create(database, order, None)


def test_only_what_ended_long_ago_and_has_called_back_goes(database, receiver):
    old, calling = solved(database), ended(database, receiver.url("/kept"))
    _queued, running, slow = (jobs.create(database, submission()).id for _ in range(3))
    leases.claim(database, running, HOUR)
    let_time_pass(database)
    solve(database, slow)
    assert expire(database) == [old]
    callbacks.record(database, callbacks.claim(database, HOUR), None)
    assert expire(database) == [calling]
    assert row_counts(database) == {"jobs": 3, "instances": 3, "solutions": 1, "flows": 1, "histories": 1}


def test_a_job_stays_until_its_examinations_have_expired_too(database):
    job_id = solved(database)
    pricing = price(database, job_id)
    let_time_pass(database)
    assert expire(database) == []
    analysis_jobs.cancel(database, "pricing", pricing)
    assert expire(database) == []
    let_time_pass(database)
    assert (expire(database), row_counts(database)) == ([job_id], {})


def test_a_job_that_is_examined_after_it_was_chosen_stays(database):
    first, second = solved(database), solved(database)
    let_time_pass(database)
    deleting = retention.delete_expired(database, HOUR)
    (spared,) = {first, second} - {next(deleting)[1]}
    price(database, spared)
    assert list(deleting) == []


def test_a_study_goes_whole_and_its_stored_network_stays(database):
    stored = instances.create(database, two_mills(), submission().report).id
    boom = {"name": "boom", "changes": [{"table": "demands", "field": "quantity", "scale": 2}]}
    body = {"job": {"instance_id": stored}, "scenarios": [boom]}
    study = studies.create(database, read_study_body(body, partial(instances.document, database), {}.get))
    for job_id in studies.job_ids(database, study.id):
        let_time_pass(database)
        assert expire(database) == []
        solve(database, job_id)
    assert expire(database) == []
    let_time_pass(database)
    assert (expire(database), row_counts(database)) == ([study.id], {"instances": 1})


def test_several_servers_delete_in_batches_and_each_job_once(database, monkeypatch):
    monkeypatch.setattr(retention, "BATCH", 3)
    first = jobs.create(database, read_job_body(quick_job(), {}.get))
    again = read_job_body({"instance_id": first.instance_id}, lambda _: two_mills())
    for job in [first, *(jobs.create(database, again) for _ in range(5))]:
        jobs.cancel(database, job.id)
    let_time_pass(database)
    assert len(expire(database)) == 3
    assert sum(map(len, at_once(lambda: expire(database)))) == 3
    assert row_counts(database) == {}


def test_it_is_off_unless_it_is_set(database):
    assert Settings().retention_days is None
    solved(database)
    with periodic_deletion(database, Settings(retention_days=timedelta(milliseconds=1) / timedelta(days=1))):
        eventually(lambda: not row_counts(database))

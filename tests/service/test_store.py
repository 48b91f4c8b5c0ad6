from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from alembic import command
from sqlalchemy import func, select

from greenloop.plan.columns import COLUMNS
from greenloop.schemas.jobs.body import read_job_body
from greenloop.schemas.jobs.messages import Ending, FoundPlan, PlanGaps, Update
from greenloop.schemas.results.front import Milestone, SolutionSummary
from greenloop.store import instances, jobs, leases, schema, solutions
from greenloop.store.errors import LeaseLostError
from greenloop.store.migrate import alembic_config, is_current, upgrade
from greenloop.store.queries import Window
from greenloop_workers.recovery import recover_jobs
from tests.service.first_release import FLOW, write_first_release_rows
from tests.service.networks import quick_job, two_mills

HOUR = timedelta(hours=1)
EXPIRED = timedelta(seconds=-1)


def submission(**settings):
    return read_job_body(quick_job(**settings), stored_instance={}.get)


def plan(plan_id, flows=1, **values):
    summary = SolutionSummary(
        id=plan_id, values={"cost": 0, "emissions": 0} | values, gap=None, open_sites=[]
    )
    rows = [("a", "b", "road", "steel", period, 1.0, 2.0, 3.0, 0.0) for period in range(1, flows + 1)]
    return FoundPlan(summary, {}, {table: [] for table in COLUMNS} | {"flows": rows})


def change(*added, dropped=(), gaps=None, history=None):
    return Update("searching", 0.5, [], list(added), list(dropped), gaps or {}, history)


def milestones(*iterations):
    return [
        Milestone(iteration=k, evaluations=8 * k, seconds=k / 2, hypervolume=0.1, best={"cost": 9 - k})
        for k in iterations
    ]


def front_ids(database, job_id):
    return [solution.id for solution in solutions.front(database, job_id).solutions]


def resent(database, min_age=HOUR):
    job_ids = []
    recover_jobs(database, job_ids.append, min_age)
    return job_ids


def at_once(function):
    with ThreadPoolExecutor(4) as pool:
        return [future.result() for future in [pool.submit(function) for _ in range(4)]]


@pytest.fixture
def job_id(database):
    return jobs.create(database, submission()).id


def test_the_migrations_build_the_schema_that_the_code_declares(empty_database):
    assert not is_current(empty_database)
    upgrade(empty_database)
    upgrade(empty_database)
    assert is_current(empty_database)
    with empty_database.writing() as connection:
        command.check(alembic_config(connection))


def test_a_database_of_the_first_release_opens_whole(empty_database):
    with empty_database.writing() as connection:
        command.upgrade(alembic_config(connection), "0001")
        write_first_release_rows(connection)
    upgrade(empty_database)

    ended, queued = (jobs.get(empty_database, job_id) for job_id in ("ended", "queued"))
    assert (ended.status, ended.settings, queued.status) == ("succeeded", {"points": 3}, "queued")
    assert instances.document(empty_database, ended.instance_id) == two_mills()
    front = solutions.front(empty_database, "ended")
    assert ([each.values for each in front.solutions], front.history) == ([{"cost": 2100}], [])
    assert [(each.gap, each.joint_gap) for each in front.solutions] == [(0, 0)]
    assert solutions.table_rows(empty_database, "plan", "flows", {}, Window(None)).items == [FLOW]
    assert solutions.table_rows(empty_database, "plan", "tours", {}, Window(None)).items == []
    leases.record(empty_database, leases.claim(empty_database, "queued", HOUR), change(history=milestones(1)))
    assert solutions.front(empty_database, "queued").history == milestones(1)


def test_a_history_is_replaced_whole_and_kept_by_other_updates(database, job_id):
    lease = leases.claim(database, job_id, HOUR)
    stored = []
    for history in (milestones(1, 2), None, milestones(1, 3), []):
        leases.record(database, lease, change(history=history))
        stored.append(solutions.front(database, job_id).history)
    assert stored == [milestones(1, 2), milestones(1, 2), milestones(1, 3), []]


def test_only_one_of_many_claims_wins(database, job_id):
    assert sum(lease is not None for lease in at_once(lambda: leases.claim(database, job_id, HOUR))) == 1


def test_twin_requests_create_one_job(database):
    checked, key = submission(), jobs.Idempotency("key", "digest")
    assert len({job.id for job in at_once(lambda: jobs.create(database, checked, key))}) == 1


def test_updates_add_drop_and_improve_plans(database):
    job_id = jobs.create(database, submission(objectives=["profit", "emissions"])).id
    lease = leases.claim(database, job_id, HOUR)
    leases.record(database, lease, change(plan("poor", profit=1), plan("fair", profit=2)))
    rich, gaps = plan("rich", profit=3), {"fair": PlanGaps(0.25, 0.125)}
    rich.summary.joint_gap = 0.5
    leases.record(database, lease, change(rich, dropped=["poor"], gaps=gaps))
    front = solutions.front(database, job_id)
    assert [(each.id, each.gap, each.joint_gap) for each in front.solutions] == [
        ("rich", None, 0.5),
        ("fair", 0.25, 0.125),
    ]
    assert jobs.get(database, job_id).solution_count == 2


def test_a_large_table_is_stored_in_order_and_goes_with_its_job(database, job_id):
    large = plan("large", flows=5000)
    leases.record(database, leases.claim(database, job_id, HOUR), change(large, history=milestones(1)))
    assert solutions.table_rows(database, "large", "flows", {}, Window(None)).items == large.tables["flows"]
    jobs.remove(database, job_id)
    with database.reading() as connection:
        counts = {
            connection.scalar(select(func.count()).select_from(each))
            for each in schema.metadata.sorted_tables
        }
    assert counts == {0}


def test_a_worker_that_lost_its_lease_can_write_nothing(database, job_id):
    stale = leases.claim(database, job_id, EXPIRED)
    leases.record(database, stale, change(plan("old")))
    assert resent(database) == [job_id]
    fresh = leases.claim(database, job_id, HOUR)

    assert not leases.should_continue(database, stale)
    with pytest.raises(LeaseLostError):
        leases.record(database, stale, change(plan("late")))
    with pytest.raises(LeaseLostError):
        leases.finish(database, stale, Ending("optimal"))
    assert front_ids(database, job_id) == ["old"]
    leases.record(database, fresh, change(plan("new")))
    assert front_ids(database, job_id) == ["new"]


def test_a_change_that_comes_twice_is_stored_once(database, job_id):
    lease = leases.claim(database, job_id, HOUR)
    leases.record(database, lease, change(plan("poor")))
    for _ in range(2):
        leases.record(database, lease, change(plan("rich"), dropped=["poor"]))
    assert (front_ids(database, job_id), jobs.get(database, job_id).solution_count) == (["rich"], 1)


def test_a_renewed_lease_is_left_alone(database, job_id):
    lease = leases.claim(database, job_id, EXPIRED)
    leases.renew(database, lease, HOUR)
    assert resent(database) == []
    assert leases.should_continue(database, lease)


def test_a_job_that_keeps_losing_its_worker_fails_and_keeps_its_plans(database, job_id):
    for attempt in range(leases.MAX_CRASHES):
        leases.record(database, leases.claim(database, job_id, EXPIRED), change(plan(str(attempt))))
        resent(database)
    job = jobs.get(database, job_id)
    assert (job.status, job.outcome, job.error.code, job.solution_count) == (
        "failed",
        "feasible",
        "worker_lost",
        1,
    )


def test_handing_a_job_back_does_not_count_against_it(database, job_id):
    for _ in range(leases.MAX_CRASHES):
        leases.requeue(database, leases.claim(database, job_id, HOUR))
    assert resent(database) == [job_id]


def test_a_cancel_outlives_the_worker(database, job_id):
    leases.claim(database, job_id, EXPIRED)
    jobs.cancel(database, job_id)
    assert resent(database) == []
    assert jobs.get(database, job_id).status == "cancelled"


def test_an_unanswered_job_is_rung_again_after_a_while(database, job_id):
    assert resent(database) == []
    assert resent(database, min_age=timedelta(0)) == [job_id]

"""One job on several real workers, of which one is lost, called away or never there."""

import signal

import pytest
from sqlalchemy import select

from greenloop.generators.families import generate
from greenloop.store import findings, schema
from tests.service.cluster import Cluster
from tests.service.networks import is_front_of_two_mills, long_job, quick_job
from tests.service.processes import is_gone, solver_of, solvers_of
from tests.service.servers import eventually, redis_server
from tests.service.test_parts import rows

LEASE_SECONDS = 4
SHARED, ALONE = "Up to 2 workers shared this search.", "One worker did this search"


def shared_job(**settings):
    """So many plans leave no time for a proof of each, so the portfolio runs, and until it is stopped."""
    return long_job(workers=2, **settings)


@pytest.fixture
def cluster(postgres, calling):
    with (
        redis_server() as broker_url,
        Cluster(postgres.new_database(), broker_url, lease_seconds=LEASE_SECONDS, **calling) as service,
    ):
        service.start("api")
        yield service


def wait_until_shared(service, job):
    eventually(lambda: service.active_parts(job) == [0, 1], seconds=120)
    eventually(lambda: service.row(job).solution_count > 2, seconds=120)


def values_of(service, job):
    return {
        (plan["values"]["cost"], plan["values"]["emissions"]) for plan in service.api.front(job)["solutions"]
    }


def wait_for_progress(service, job):
    version = service.row(job).front_version
    eventually(lambda: service.row(job).front_version > version)


def assert_ends_with_one_front(service, job, *, attempts):
    assert service.api.cancel(job)["status"] == "cancelled"
    assert list(service.front_faults(job)) == []
    assert (service.row(job).attempt, rows(service.database)) == (attempts, (0, 0))


def test_a_job_whose_other_workers_never_come_is_solved_alone(api):
    job = api.wait(api.submit(quick_job(workers=3)))
    front = api.front(job)
    assert (job["outcome"], job["workers"], job["warnings"]) == ("optimal", 3, [])
    assert is_front_of_two_mills(front["solutions"])
    assert front["notes"][-1].startswith(ALONE)


@pytest.mark.wide
def test_two_workers_make_one_job_with_one_cancel_and_one_callback(cluster, receiver):
    job = cluster.start_led(shared_job(callback_url=receiver.url("/shared")))
    wait_until_shared(cluster, job)
    solvers = [solver_of(cluster.process(name).pid) for name in ("lead", "part")]
    assert "greenloop_running_parts 1.0" in cluster.api.get("/metrics").text
    assert [each["id"] for each in cluster.api.read("/v1/jobs")["items"]] == [job["id"]]
    assert_ends_with_one_front(cluster, job, attempts=1)
    eventually(lambda: all(map(is_gone, solvers)))
    eventually(lambda: cluster.row(job).callback["status"] == "delivered")
    assert len(receiver.received["/shared"]) == 1


@pytest.mark.wide
def test_a_killed_part_costs_the_job_no_try_and_goes_to_another_worker(cluster):
    job = cluster.start_led(shared_job())
    wait_until_shared(cluster, job)
    cluster.end("part", signal.SIGKILL)
    eventually(lambda: cluster.active_parts(job) == [0])
    wait_for_progress(cluster, job)
    cluster.start("spare")
    wait_until_shared(cluster, job)
    assert_ends_with_one_front(cluster, job, attempts=1)


@pytest.mark.wide
def test_the_other_worker_takes_over_from_a_killed_lead_with_all_that_was_found(cluster):
    job = cluster.start_led(shared_job())
    wait_until_shared(cluster, job)
    found = values_of(cluster, job)
    # The second exchange from now has begun after these plans were found.
    for _ in range(3):
        before = last_exchange(cluster)
        eventually(lambda: last_exchange(cluster) != before)  # noqa: B023
    cluster.end("lead", signal.SIGKILL)
    eventually(lambda: cluster.row(job).attempt == 2)
    inherited = shared_plans(cluster, job)
    eventually(lambda: attempts_of_plans(cluster) == {2})
    eventually(lambda: found <= values_of(cluster, job))
    new_ids = eventually(lambda: shared_plans(cluster, job).keys() - inherited)
    new = {data for key, data in shared_plans(cluster, job).items() if key in new_ids}
    assert new.isdisjoint(inherited.values()), "it has found again what it could have taken up"
    assert_ends_with_one_front(cluster, job, attempts=2)


def shared_plans(service, job):
    return {
        each.id: each.data for each in findings.stored(service.database, job["id"]) if each.kind == "plan"
    }


def last_exchange(service):
    with service.database.reading() as connection:
        return connection.scalar(select(schema.parts.c.active_at).where(schema.parts.c.number == 0))


def attempts_of_plans(service):
    with service.database.reading() as connection:
        return set(connection.scalars(select(schema.solutions.c.attempt)))


@pytest.mark.wide
def test_a_part_gives_way_to_a_waiting_job_and_comes_back(cluster):
    job = cluster.start_led(shared_job())
    wait_until_shared(cluster, job)
    assert cluster.api.wait(cluster.api.submit(quick_job()))["outcome"] == "optimal"
    assert cluster.row(job).status == "running"
    wait_until_shared(cluster, job)
    cluster.api.delete(job["links"]["self"]).raise_for_status()
    eventually(lambda: not any(solvers_of(cluster.process(name).pid) for name in ("lead", "part")))
    assert rows(cluster.database) == (0, 0)


@pytest.mark.wide
@pytest.mark.parametrize(("concurrency", "note"), [(1, ALONE), (2, SHARED)])
def test_a_server_without_a_broker_ends_the_job_on_the_threads_that_it_has(tmp_path, concurrency, note):
    with Cluster(f"sqlite:///{tmp_path}/test.db", concurrency=concurrency) as service:
        service.start("api")
        settings = {"workers": 2, "points": 12, "gap": 0, "time_limit": 12 * concurrency}
        job = service.api.wait(service.api.submit(generate("discounts", "1") | settings))
        assert (job["status"], job["outcome"]) == ("succeeded", "feasible")
        assert list(service.front_faults(job)) == []
        assert service.api.front(job)["notes"][-1].startswith(note)
        eventually(lambda: not solvers_of(service.process("api").pid))

"""What becomes of a running job when its worker begins to shut down."""

from contextlib import closing

import pytest

from greenloop.runtime.supervisor import run_task
from greenloop.schemas.jobs.body import read_job_body
from greenloop.settings import Settings
from greenloop.store import jobs
from greenloop.store.database import Database
from greenloop.store.migrate import upgrade
from greenloop_workers import runner
from tests.service.networks import infeasible_job, long_job, quick_job


@pytest.fixture
def run_with_shutdown(tmp_path, monkeypatch):
    """Runs a job in a real solver process. Shutdown begins at its first plan, or once it has exited."""

    def run(body, *, at_first_plan):
        def closing_run_task(task, record, stop, *rest):
            def receive(update):
                if at_first_plan and update.added:
                    worker.close()
                record(update)

            ending = run_task(task, receive, stop, *rest)
            worker.close()
            assert stop.wait(60)
            return ending

        monkeypatch.setattr(runner, "run_task", closing_run_task)
        with closing(Database(f"sqlite:///{tmp_path}/test.db")) as database:
            upgrade(database)
            job_id = jobs.create(database, read_job_body(body, {}.get)).id
            worker = runner.Runner(database, Settings(threads=1))
            worker.run(job_id)
            return jobs.get(database, job_id)

    return run


@pytest.mark.parametrize(
    ("body", "outcome"),
    [
        (quick_job(), "optimal"),
        (quick_job(method="nsga2", options={"iterations": 2}), "feasible"),
        (infeasible_job(), "infeasible"),
    ],
    ids=["proven", "unproven", "infeasible"],
)
def test_a_job_that_has_finished_is_not_queued_again(run_with_shutdown, body, outcome):
    job = run_with_shutdown(body, at_first_plan=False)
    assert (job.status, job.outcome) == ("succeeded", outcome)


def test_a_job_that_is_cut_short_is_queued_again(run_with_shutdown):
    job = run_with_shutdown(long_job(), at_first_plan=True)
    assert (job.status, job.outcome) == ("queued", None)
    assert job.solution_count > 0

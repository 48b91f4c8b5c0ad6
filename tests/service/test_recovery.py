"""Jobs outlive the processes around them."""

from tests.service.networks import long_job, quick_job
from tests.service.processes import environment, greenloop, is_gone, serving, solver_of, working
from tests.service.servers import eventually, free_port, redis_server


def restarted(api, job, before):
    """The job once it runs again, with a later start than `before`."""
    return eventually(lambda: (api.read(job["links"]["self"])["started_at"] or "") > before["started_at"])


def test_a_stopped_server_hands_its_jobs_to_the_next(tmp_path):
    env = environment(data_dir=tmp_path)
    with serving(env) as api:
        running, queued = api.submit(long_job()), api.submit(quick_job())
        api.first_plans(running)
        before, solver = api.read(running["links"]["self"]), solver_of(api.process.pid)
    assert is_gone(solver)
    with serving(env) as api:
        assert restarted(api, running, before)
        assert api.cancel(running)["outcome"] == "feasible"
        assert api.wait(queued)["outcome"] == "optimal"


def test_a_job_whose_solver_keeps_dying_fails(tmp_path):
    with serving(environment(data_dir=tmp_path, lease_seconds=3)) as api:
        job = api.submit(long_job())
        api.first_plans(job)
        for _ in range(3):
            solver = solver_of(api.process.pid)
            solver.kill()
            eventually(lambda solver=solver: is_gone(solver))
        job = api.wait(job)
    assert (job["status"], job["outcome"], job["error"]["code"]) == ("failed", "feasible", "solver_crashed")


def test_a_job_outlives_an_absent_broker_and_a_killed_worker(postgres):
    port = free_port()
    env = environment(
        database_url=postgres.new_database(), broker_url=f"redis://127.0.0.1:{port}", lease_seconds=2
    )
    greenloop("migrate", env=env).check_returncode()
    with serving(env) as api:
        job = api.submit(long_job())
        with redis_server(port):
            with working(env) as worker:
                api.first_plans(job)
                before, solver = api.read(job["links"]["self"]), solver_of(worker.pid)
                worker.kill()
                eventually(lambda: is_gone(solver))
            with working(env):
                assert restarted(api, job, before)
            assert api.read(job["links"]["self"])["status"] == "queued"


def test_a_server_without_its_database_says_so(postgres):
    url = postgres.new_database()
    with serving(environment(database_url=url)) as api:
        postgres.execute(f"DROP DATABASE {url.rpartition('/')[2]} WITH (FORCE)")
        assert [api.get(path).status_code for path in ("/healthz", "/readyz", "/v1/jobs")] == [200, 503, 503]
        assert api.get("/v1/jobs").headers["retry-after"] == "5"

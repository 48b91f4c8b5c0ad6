"""Run one job on a throwaway cluster, follow its front, and perhaps kill a worker on the way."""

import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import IO, Any

from benchmarks.speed.cases import Body
from benchmarks.speed.runs import Run, Snapshot
from benchmarks.workers.progress import Reading
from tests.service.cluster import Cluster
from tests.service.networks import long_job
from tests.service.servers import Postgres, eventually, redis_server

Job = dict[str, Any]

SECONDS_BETWEEN_READINGS = 0.5


@dataclass(frozen=True)
class Trial:
    name: str
    readings: list[Reading]
    """The last is of the ended job."""
    outcome: str
    notes: list[str]
    faults: list[str]

    @property
    def run(self) -> Run:
        return Run(self.outcome, history=[Snapshot(each.seconds, each.points) for each in self.readings])


def undisturbed(postgres: Postgres, log: IO[bytes], body: Body, workers: int) -> Trial:
    with _cluster(postgres, log) as cluster:
        cluster.start(*(f"worker {number}" for number in range(workers)))
        _wait_for_workers(cluster, workers)
        job = cluster.api.submit(body | {"workers": workers})
        return _trial(cluster, job, str(workers), list(_follow(cluster, job)))


def with_kill(postgres: Postgres, log: IO[bytes], body: Body, victim: str) -> Trial:
    """Two workers, of which the "lead" or the "part" gets SIGKILL halfway through the time limit."""
    with _cluster(postgres, log) as cluster:
        job, readings, is_killed = cluster.start_led(body | {"workers": 2}), [], False
        for reading in _follow(cluster, job):
            readings.append(reading)
            if not is_killed and reading.seconds > body["time_limit"] / 2 and cluster.active_parts(job)[1:]:
                cluster.end(victim, signal.SIGKILL)
                is_killed = True
        trial = _trial(cluster, job, f"2, {victim} killed", readings)
    if not is_killed:
        trial.faults.append("The two workers did not share the job's second half, so none was killed.")
    return trial


@contextmanager
def _cluster(postgres: Postgres, log: IO[bytes]) -> Iterator[Cluster]:
    with redis_server() as broker_url, Cluster(postgres.new_database(), broker_url, log=log) as cluster:
        cluster.start("api")
        yield cluster


def _wait_for_workers(cluster: Cluster, count: int) -> None:
    """Each worker has started once so many jobs run at a time."""
    jobs = [cluster.api.submit(long_job()) for _ in range(count)]
    eventually(lambda: all(cluster.row(job).status == "running" for job in jobs))
    for job in jobs:
        cluster.api.cancel(job)


def _follow(cluster: Cluster, job: Job) -> Iterator[Reading]:
    """Whole fronts, since the event stream passes through states that were never stored."""
    started, is_over = eventually(lambda: cluster.row(job).started_at).timestamp(), False
    while not is_over:
        time.sleep(SECONDS_BETWEEN_READINGS)
        front = cluster.api.front(job)
        is_over = front["outcome"] is not None
        yield Reading.of(front, time.time() - started)


def _trial(cluster: Cluster, job: Job, name: str, readings: list[Reading]) -> Trial:
    job = cluster.api.wait(job)
    faults = [] if job["status"] == "succeeded" else [f"The job {job['status']}: {job['error']}"]
    faults += cluster.front_faults(job)
    return Trial(name, readings, job["outcome"], cluster.api.front(job)["notes"], faults)

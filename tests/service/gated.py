"""A service whose solver processes wait in mid-job, so that a fault meets them there and costs no CPU."""

import os
from contextlib import contextmanager
from pathlib import Path

from tests.service.deployment import Deployment
from tests.service.networks import is_front_of_two_mills, quick_job
from tests.service.processes import ROOT, solver_of
from tests.service.servers import eventually

LEASE_SECONDS = 2


class Gated(Deployment):
    def __init__(self, folder, database_url, broker_url=""):
        path = os.pathsep.join(map(str, [Path(__file__).parent / "gate", ROOT]))
        super().__init__(
            database_url,
            variables={"GATE": str(folder), "PYTHONPATH": path},
            broker_url=broker_url,
            lease_seconds=LEASE_SECONDS,
            max_solver_memory="250MB",
        )
        self._folder = folder
        self.host = "worker" if broker_url else "api"
        """The process that runs the jobs."""

    @contextmanager
    def gate(self, name):
        """Solvers wait at their "start", wait after the first of their "plans", or "swell" past their cap."""
        (self._folder / name).touch()
        try:
            yield
        finally:
            (self._folder / name).unlink()

    @contextmanager
    def in_mid_job(self):
        """Yields a job that has stored one plan, and its solver process."""
        with self.gate("plans"):
            job = self.api.submit(quick_job())
            self.api.first_plans(job)
            yield job, self.solver()

    def solver(self):
        return solver_of(self.process(self.host).pid)

    def assert_solved(self, job, *, attempts, crashes):
        assert self.api.wait(job)["outcome"] == "optimal"
        assert is_front_of_two_mills(self.api.front(job)["solutions"])
        row = self.row(job)
        assert (row.status, row.attempt, row.crashes) == ("succeeded", attempts, crashes)
        eventually(lambda: not self.process(self.host).children())

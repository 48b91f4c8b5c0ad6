"""SIGKILL a deployment's processes at random, and start them again as a process manager would."""

import signal
import time
from contextlib import suppress
from random import Random

import psutil

from benchmarks.soak.load import unfinished
from greenloop.store.leases import MAX_CRASHES
from tests.service.deployment import Deployment
from tests.service.processes import is_gone, solvers_of
from tests.service.servers import eventually

WORKERS = ("first worker", "second worker")
SECONDS_BETWEEN_KILLS = (0.5, 5.0)
VICTIMS = ("solver", "solver", "worker", "server")


class Killer:
    def __init__(self, service: Deployment, random: Random) -> None:
        self.kills = dict.fromkeys(VICTIMS, 0)
        self._service, self._random = service, random
        self._orphans: list[psutil.Process] = []

    def strike(self) -> None:
        time.sleep(self._random.uniform(*SECONDS_BETWEEN_KILLS))
        victim, worker = self._random.choice(VICTIMS), self._random.choice(WORKERS)
        if victim == "server":
            self._replace("api", victim)
        elif MAX_CRASHES - 1 in unfinished(self._service.database):
            return  # One more loss would rightly fail that job, and leave no front to check.
        elif victim == "worker":
            self._replace(worker, victim)
        else:
            self._kill_solver(worker)

    def left(self) -> list[int]:
        """What the workers, dead or alive, have started and is still there once all jobs have ended."""
        started = self._orphans + [
            each for name in WORKERS for each in self._service.process(name).children()
        ]
        with suppress(TimeoutError):
            eventually(lambda: all(map(is_gone, started)), seconds=5)
        return [each.pid for each in started if not is_gone(each)]

    def _replace(self, name: str, victim: str) -> None:
        process = self._service.process(name)
        process.suspend()  # So that it starts nothing between the list and the kill.
        self._orphans += process.children(recursive=True)
        self._service.end(name, signal.SIGKILL)
        self.kills[victim] += 1
        self._service.start(name)

    def _kill_solver(self, worker: str) -> None:
        for solver in solvers_of(self._service.process(worker).pid):
            with suppress(psutil.NoSuchProcess):
                solver.kill()
                self.kills["solver"] += 1

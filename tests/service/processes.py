"""Greenloop's own commands as real processes, and a client for them."""

import os
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx2
import psutil

from tests.service.servers import eventually, free_port, running

ROOT = Path(__file__).parents[2]
GREENLOOP = [sys.executable, "-m", "greenloop"]


def environment(**settings):
    """This process's variables, with only the given GREENLOOP_ settings. A false bound raises."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("GREENLOOP_")}
    ours = {f"GREENLOOP_{name.upper()}": str(value) for name, value in settings.items()}
    return inherited | ours | {"no_proxy": "127.0.0.1", "PYTHONWARNINGS": "error:A bound of"}


def greenloop(*arguments, env=None, **options):
    command = [*GREENLOOP, *map(str, arguments)]
    return subprocess.run(
        command, env=env or environment(), capture_output=True, text=True, timeout=120, **options
    )


class Client(httpx2.Client):
    def __init__(self, port):
        self.url = f"http://127.0.0.1:{port}"
        limits = httpx2.Limits(keepalive_expiry=2)  # The server closes an idle connection after 5 s.
        super().__init__(base_url=self.url, trust_env=False, timeout=90, limits=limits)

    def read(self, path, **params):
        return self.get(path, params=params).raise_for_status().json()

    def submit(self, body):
        response = self.post("/v1/jobs", json=body)
        assert response.status_code == 202, response.text
        return response.json()

    def wait(self, job):
        return self.read(job["links"]["self"], wait=60)

    def front(self, job):
        return self.read(job["links"]["front"])

    def first_plans(self, job):
        return eventually(lambda: self.front(job)["solutions"])

    def cancel(self, job):
        self.post(job["links"]["cancel"]).raise_for_status()
        return self.wait(job)

    def wait_until_ready(self, process):
        def ready():
            assert process.poll() is None, "the server has exited"
            return self.get("/readyz").is_success

        eventually(ready, httpx2.TransportError)


def faults(response):
    assert response.status_code == 422
    return [(fault["code"], fault["pointer"]) for fault in response.json()["errors"]]


@contextmanager
def serving(env, **options):
    """Yields a client, whose `process` is the server's."""
    port = free_port()
    with (
        running([*GREENLOOP, "serve", "--port", str(port)], env=env, **options) as process,
        Client(port) as client,
    ):
        client.process = process
        client.wait_until_ready(process)
        yield client


def working(env, **options):
    return running([*GREENLOOP, "worker"], env=env, **options)


def solvers_of(pid):
    """The solver processes that the given one has started."""
    found = []
    for child in psutil.Process(pid).children():
        with suppress(psutil.NoSuchProcess):
            if "greenloop.runtime.child" in child.cmdline():
                found.append(child)
    return found


def solver_of(pid):
    return eventually(lambda: solvers_of(pid))[0]


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True

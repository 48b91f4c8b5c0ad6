"""Start an embedded server, and run jobs on a server over HTTP."""

import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from http.client import HTTPResponse
from pathlib import Path
from typing import Any

LOOPBACK = "127.0.0.1"
START_SECONDS = 60
WAIT_SECONDS = 10
REQUEST_SECONDS = 300


class JobError(Exception):
    """The server refused a job, or could not finish it."""


@dataclass(frozen=True)
class Server:
    url: str
    pid: int


def solve(url: str, body: dict[str, Any]) -> dict[str, Any]:
    """Post the job, wait for its end, and return its front."""
    job = submit(url, body)
    while job["status"] in ("queued", "running"):
        job = _call(f"{url}/v1/jobs/{job['id']}?wait={WAIT_SECONDS}")
    return front_of(url, job)


def submit(url: str, body: dict[str, Any]) -> dict[str, Any]:
    return _call(f"{url}/v1/jobs", body)


def events(url: str, job: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """The name and data of each event of the job, as it arrives."""
    name = ""
    with _open(f"{url}/v1/jobs/{job['id']}/events") as stream:
        for line in stream:
            field, _, value = line.decode().partition(":")
            if field == "event":
                name = value.strip()
            elif field == "data":
                yield name, json.loads(value)


def front_of(url: str, job: dict[str, Any]) -> dict[str, Any]:
    if job["status"] != "succeeded":
        raise JobError(f"the job {job['status']}: {job.get('error')}")
    return _call(f"{url}/v1/jobs/{job['id']}/front")


@contextmanager
def embedded_server(**settings: str) -> Iterator[Server]:
    """A throwaway `greenloop serve`, which shares no settings or data with any other."""
    port = _free_port()
    program = shutil.which("greenloop", path=Path(sys.executable).parent) or "greenloop"
    environment = {name: value for name, value in os.environ.items() if not name.startswith("GREENLOOP_")}
    environment |= {f"GREENLOOP_{name.upper()}": value for name, value in settings.items()}
    with tempfile.TemporaryDirectory() as folder, (Path(folder) / "server.log").open("wb") as log:
        command = [program, "serve", "--host", LOOPBACK, "--port", str(port)]
        environment["GREENLOOP_DATA_DIR"] = folder
        with subprocess.Popen(command, env=environment, stdout=log, stderr=log) as server:
            try:
                url = f"http://{LOOPBACK}:{port}"
                _wait_until_healthy(url, server, Path(log.name))
                yield Server(url, server.pid)
            finally:
                server.terminate()


def _wait_until_healthy(url: str, server: subprocess.Popen[bytes], log: Path) -> None:
    deadline = time.monotonic() + START_SECONDS
    while server.poll() is None and time.monotonic() < deadline:
        try:
            _call(f"{url}/healthz")
            return
        except OSError:
            time.sleep(0.1)
    raise OSError(f"The embedded server did not start:\n{log.read_text(errors='replace')}")


def _free_port() -> int:
    with socket.create_server((LOOPBACK, 0)) as probe:
        return probe.getsockname()[1]


def _call(url: str, body: dict[str, Any] | None = None) -> dict[str, Any]:
    with _open(url, body) as answer:
        return json.load(answer)


def _open(url: str, body: dict[str, Any] | None = None) -> HTTPResponse:
    data = None if body is None else json.dumps(body).encode()
    request = urllib.request.Request(url, data, {"Content-Type": "application/json"})
    without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        return without_proxy.open(request, timeout=REQUEST_SECONDS)
    except urllib.error.HTTPError as error:
        with error:
            raise JobError(f"HTTP {error.code}: {error.read().decode(errors='replace')[:400]}") from error

"""Measure builds and the baseline's search, each in a process of its own."""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from benchmarks.speed.cases import Body
from benchmarks.speed.memory import ChildWatch
from benchmarks.speed.runs import Build, Run, Snapshot

Side = Literal["greenloop", "baseline"]

ROOT = Path(__file__).parents[2]
MOST_BUILD_SECONDS = 600
GRACE_SHARE, GRACE_SECONDS = 0.25, 10


@dataclass(frozen=True)
class _Probe:
    findings: list[dict[str, Any]]
    start: float
    seconds: float
    was_killed: bool

    def last(self, name: str, default: Any = None) -> Any:
        return next((found[name] for found in reversed(self.findings) if name in found), default)

    @property
    def build(self) -> Build | None:
        return Build(**self.last("build")) if self.last("build") else None


def measure_build(side: Side, body: Body) -> Build | None:
    """None if the build fails or does not end."""
    return _probe(side, body, MOST_BUILD_SECONDS).build


def measure_baseline(body: Body, threads: int) -> Run:
    """As for a job, the clock starts before the process does."""
    limit = body["time_limit"]
    with ChildWatch(os.getpid()) as watch:
        probe = _probe("baseline", body, limit * (1 + GRACE_SHARE) + GRACE_SECONDS, limit, threads=threads)
    history = [
        Snapshot(found["at"] - probe.start, [tuple(plan["point"]) for plan in found["plans"]])
        for found in probe.findings
        if "plans" in found
    ]
    outcome = probe.last("outcome")
    return Run(
        outcome=outcome or ("killed" if probe.was_killed else "failed"),
        seconds=probe.last("at") - probe.start if outcome else probe.seconds,
        history=history,
        gaps=[plan["gap"] for plan in probe.last("plans", [])],
        first_sign=probe.last("first_sign", 1),
        peak_bytes=probe.last("peak") if outcome else watch.peak_bytes,
        build=probe.build,
    )


def _probe(side: Side, body: Body, patience: float, limit: float | None = None, **arguments: float) -> _Probe:
    with tempfile.TemporaryDirectory() as folder:
        body_path, log_path = Path(folder, "body.json"), Path(folder, "findings.jsonl")
        body_path.write_text(json.dumps(body))
        log_path.touch()
        start = time.monotonic()
        arguments |= {"deadline": start + limit} if limit else {}
        was_killed = _run([side, str(body_path), str(log_path), json.dumps(arguments)], patience)
        *whole_lines, _ = log_path.read_text().split("\n")
        return _Probe([json.loads(line) for line in whole_lines], start, time.monotonic() - start, was_killed)


def _run(arguments: list[str], patience: float) -> bool:
    """Whether it had to be killed."""
    command = [sys.executable, "-m", "benchmarks.speed.probe", *arguments]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # As for the service's solver process.
    try:
        subprocess.run(command, cwd=ROOT, env=environment, stdout=subprocess.DEVNULL, timeout=patience)
    except subprocess.TimeoutExpired:
        return True
    return False

"""Measure one side on one shape, in a process of its own."""

import json
import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.shapes.runs import Progress, Run, Side
from benchmarks.speed.cases import Body
from benchmarks.speed.processes import GRACE_SECONDS, GRACE_SHARE, MOST_BUILD_SECONDS, ROOT


def measure(side: Side, body: Body, threads: int) -> Run:
    """A run that is killed, or that fails, keeps what it had reported."""
    patience = (1 + GRACE_SHARE) * body["time_limit"] + GRACE_SECONDS
    task = {"side": side, "body": body, "threads": threads, "patience": patience}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "findings.jsonl")
        path.touch()
        was_killed = _probe(task, path, MOST_BUILD_SECONDS + patience)
        findings = read_lines(path)
    last = {name: value for finding in findings for name, value in finding.items()}
    return Run(
        outcome=last.get("outcome") or ("killed" if was_killed else "failed"),
        history=[Progress(**finding) for finding in findings if "value" in finding],
        seconds=next((finding["seconds"] for finding in findings if "outcome" in finding), None),
        rows=last.get("rows"),
        columns=last.get("columns"),
    )


def read_lines(path: Path) -> list[dict[str, Any]]:
    """The objects of a JSON-lines file, without a last line that was cut short."""
    return [json.loads(line) for line in path.read_text(encoding="utf-8").split("\n")[:-1]]


def _probe(task: dict[str, Any], findings: Path, timeout: float) -> bool:
    """Whether the process was killed for taking too long."""
    try:
        done = subprocess.run(
            [sys.executable, "-m", "benchmarks.shapes.probe", findings],
            input=json.dumps(task).encode(),
            stdout=subprocess.DEVNULL,
            cwd=ROOT,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # As for the service's solver process.
            timeout=timeout,
        )
    except subprocess.TimeoutExpired:
        return True
    return done.returncode == -signal.SIGALRM

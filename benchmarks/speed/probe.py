"""A fresh process that builds one model, and may search the baseline's. `processes` is the other side.

It logs each finding at once as a line of JSON, so that killing it loses nothing. Each side's modules are
imported only for that side, and before its clock starts.
"""

import json
import sys
import time
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import psutil

from benchmarks.speed.memory import peak_bytes
from benchmarks.speed.runs import Build

Log = Callable[..., None]


class _BuildMeter:
    def __init__(self) -> None:
        self._bytes_before, self._start = psutil.Process().memory_info().rss, time.monotonic()

    def reading(self, lanes: int = 0) -> dict[str, Any]:
        peak = peak_bytes(psutil.Process())
        return asdict(Build(time.monotonic() - self._start, peak, peak - self._bytes_before, lanes))


def build_greenloop(data: bytes, log: Log) -> None:
    from greenloop.network.document import parse_json
    from greenloop.search.problem import prepare
    from greenloop.search.request import Request

    meter = _BuildMeter()
    body = parse_json(data)
    problem = prepare(body["instance"], {name: body.get(name) for name in Request.model_fields})
    _ = problem.model
    log(build=meter.reading(lanes=len(problem.network.lanes.link)))


def run_baseline(data: bytes, log: Log, deadline: float | None = None, threads: int = 1) -> None:
    """Without a deadline, only build."""
    import highspy  # noqa: F401  Pyomo would import it while the clock runs.

    from benchmarks.baseline.epsilon import EpsilonSearch
    from benchmarks.baseline.persistent import PersistentModel

    meter = _BuildMeter()
    body = json.loads(data)
    model = PersistentModel(body["instance"], body["objectives"], body.get("uncertainty"))
    log(build=meter.reading(), first_sign=model.signs[0])
    if deadline is not None:
        search = EpsilonSearch(model, body["points"], body["gap"], deadline, threads)
        log(outcome=search.run(lambda plans: log(plans=[asdict(plan) for plan in plans])))


def _log(path: Path, **findings: Any) -> None:
    with path.open("a") as file:
        print(
            json.dumps({"at": time.monotonic(), "peak": peak_bytes(psutil.Process()), **findings}), file=file
        )


if __name__ == "__main__":
    side, body_path, log_path, arguments = sys.argv[1:]
    task = {"greenloop": build_greenloop, "baseline": run_baseline}[side]
    task(Path(body_path).read_bytes(), partial(_log, Path(log_path)), **json.loads(arguments))

"""The JSON-lines log of all runs, from which a baseline's run can be taken again."""

import hashlib
import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from benchmarks.shapes.processes import read_lines
from benchmarks.shapes.runs import Progress, Run, Side
from benchmarks.speed.cases import Body

Setting = dict[str, Any]


def setting_of(shape: str, seed: int, threads: int, body: Body) -> Setting:
    """What two runs must share to stand for each other. The digest tells when a kind has been changed."""
    digest = hashlib.sha256(json.dumps(body).encode()).hexdigest()[:16]
    return {
        "shape": shape,
        "seed": seed,
        "threads": threads,
        "time_limit": body["time_limit"],
        "digest": digest,
    }


def append_run(log: Path, setting: Setting, side: Side, run: Run) -> None:
    with log.open("a", encoding="utf-8") as file:
        print(json.dumps(setting | {"side": side, "run": asdict(run)}), file=file)


def logged_baseline(log: Path, setting: Setting) -> Run | None:
    """The baseline's latest run in this setting that did not fail."""
    for entry in reversed(read_lines(log)):
        run = entry.pop("run")
        if entry == setting | {"side": "baseline"} and run["outcome"] != "failed":
            return Run(**run | {"history": [Progress(*each) for each in run["history"]]})
    return None

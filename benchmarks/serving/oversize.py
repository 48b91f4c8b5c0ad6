"""The seconds and the memory that each refusal takes, under the default limits."""

import gzip
import json
from collections.abc import Iterator
from itertools import repeat
from typing import Any

import psutil

from benchmarks.service import Server
from benchmarks.serving.wire import timed
from benchmarks.speed.memory import ChildWatch, peak_bytes
from greenloop.api.samples import JOB, NETWORK
from greenloop.generators import generate

TARGET_SECONDS, TARGET_BYTES = 2, 500e6
MIB = 2**20


def rows(server: Server) -> Iterator[tuple]:
    for name, setting, path, body, headers in _inputs():
        with ChildWatch(server.pid) as children:
            status, answer, seconds = timed(server, f"/v1/{path}", body, **headers)
        own, child = peak_bytes(psutil.Process(server.pid)), children.peak_bytes or 0
        is_refused = status in (413, 422) and f"GREENLOOP_MAX_{setting}".encode() in answer
        is_met = is_refused and seconds < TARGET_SECONDS and own + child < TARGET_BYTES
        yield name, status, f"{seconds:.2f}", f"{own / 1e6:.0f}", f"{child / 1e6:.0f}", is_met


def _inputs() -> Iterator[tuple[str, str, str, Any, dict[str, str]]]:
    """A name, the setting that must refuse it, a route, a body and headers."""
    packed = {"Content_Encoding": "gzip"}
    yield "257 MiB", "BODY_SIZE", "jobs", b" " * 257 * MIB, {}
    yield "257 MiB in chunks", "BODY_SIZE", "jobs", repeat(b" " * MIB, 257), {}
    yield "257 MiB gzipped", "BODY_SIZE", "jobs", gzip.compress(b" " * 257 * MIB, 1), packed
    yield "250 MiB of opening brackets", "NESTING", "jobs", b"[" * 250 * MIB, {}
    row = json.dumps(NETWORK["supplies"][0]).encode() + b","
    yield (
        "250 MiB, too deep at its end",
        "NESTING",
        "jobs",
        b"[" + row * (250 * MIB // len(row)) + b"[" * 40,
        {},
    )
    for name, setting, path, body in _documents():
        yield name, setting, path, json.dumps(body).encode(), {}


def _documents() -> Iterator[tuple[str, str, str, Any]]:
    large = generate("continental", "10000")["instance"]
    among_customers = large | {"lanes": [{"from": "customer", "to": "customer"}]}
    tours = [mode | {"vehicle_capacity": 9, "tours": {"depots": "dc"}} for mode in large["modes"]]
    study = {"methods": ["auto"], "seeds": 200}
    yield "A billion periods", "PERIODS", "instances", NETWORK | {"periods": 10**9}
    yield "continental-10000 in 5,000 periods", "PERIODS", "instances", large | {"periods": 5000}
    yield "continental-10000 in 1,000 periods", "KEYS", "instances", large | {"periods": 1000}
    yield "Lanes among 10,000 customers", "KEYS", "jobs", {"instance": among_customers}
    yield "Tours through 10,000 customers", "KEYS", "jobs", {"instance": large | {"modes": tours}}
    yield "A time limit of a year", "TIME_LIMIT", "jobs", {"instance": large, "time_limit": 365 * 86_400}
    yield "A study of 10,000 jobs", "STUDY_JOBS", "studies", study | {"job": JOB, "seeds": 10_000}
    yield "200 jobs on continental-10000", "STUDY_WORK", "studies", study | {"job": {"instance": large}}

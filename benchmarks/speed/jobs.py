"""Measure Greenloop as its users meet it: over HTTP."""

import time
from dataclasses import replace
from datetime import datetime
from typing import Any

from benchmarks.service import Server, embedded_server, events, front_of, solve, submit
from benchmarks.speed.cases import Body
from benchmarks.speed.memory import ChildWatch
from benchmarks.speed.runs import Point, Run, Snapshot

Job = dict[str, Any]

SIGNS = {"min": 1, "max": -1}


def measure_job(body: Body) -> tuple[Run, list[str]]:
    """The run, and the names of the objectives that the service took. Raises JobError."""
    with embedded_server() as server, ChildWatch(server.pid) as watch:
        job, history = _follow(server, submit(server.url, body))
        plans = front_of(server.url, job)["solutions"]
    start, end = (datetime.fromisoformat(job[name]).timestamp() for name in ("started_at", "finished_at"))
    history.append(Snapshot(end, [_point(job, plan) for plan in plans]))
    run = Run(
        outcome=job["outcome"],
        seconds=end - start,
        # An event may arrive after the end, but what it tells of was stored before.
        history=[replace(snapshot, seconds=min(snapshot.seconds, end) - start) for snapshot in history],
        gaps=[plan["gap"] for plan in plans],
        joint_gaps=[plan["joint_gap"] for plan in plans],
        first_sign=SIGNS[job["objectives"][0]["sense"]],
        peak_bytes=watch.peak_bytes,
    )
    return run, [objective["name"] for objective in job["objectives"]]


def measure_latency(body: Body, repeats: int) -> list[float]:
    """Seconds from POST to front for each repeat, the first on a server that has just started."""
    with embedded_server() as server:
        return [_seconds_to_front(server, body) for _ in range(repeats)]


def measure_diagnosis(body: Body) -> tuple[dict[str, Any], float]:
    """The front, and the seconds from POST until it came."""
    with embedded_server() as server:
        start = time.monotonic()
        return solve(server.url, body), time.monotonic() - start


def _seconds_to_front(server: Server, body: Body) -> float:
    start = time.monotonic()
    solve(server.url, body)
    return time.monotonic() - start


def _follow(server: Server, job: Job) -> tuple[Job, list[Snapshot]]:
    """The ended job, and its front at each time of day when a plan arrived."""
    points: dict[str, Point] = {}
    history = []
    for name, data in events(server.url, job):
        if name == "solution" and data["id"] not in points:
            points[data["id"]] = _point(job, data)
            history.append(Snapshot(time.time(), list(points.values())))
        elif name == "dropped":
            del points[data["id"]]
        elif name in ("progress", "end"):
            job = data
    return job, history


def _point(job: Job, plan: dict[str, Any]) -> Point:
    return tuple(SIGNS[each["sense"]] * plan["values"][each["name"]] for each in job["objectives"])

"""A client that keeps the queue filled, and repeats a request until it is answered."""

import time
from contextlib import suppress
from typing import Any

import httpx2
from sqlalchemy import select

from greenloop.store.database import Database
from greenloop.store.schema import jobs
from tests.service.deployment import Deployment
from tests.service.networks import quick_job, two_mills

BACKLOG = 6
"""Short, so that jobs are posted throughout, also while the server is killed."""


def submit_all(service: Deployment, count: int, deadline: float) -> dict[int, dict[str, Any]]:
    """Each accepted job, by the tonnes that its town demands. No two have the same front."""
    accepted: dict[int, dict[str, Any]] = {}
    while len(accepted) < count and time.monotonic() < deadline:
        tonnes = 100 + len(accepted)
        if len(unfinished(service.database)) < BACKLOG and (job := _post(service, tonnes)):
            accepted[tonnes] = job
        else:
            time.sleep(0.1)
    return accepted


def unfinished(database: Database) -> list[int]:
    """The crashes so far of each job that has not ended."""
    with database.reading() as connection:
        return list(connection.scalars(select(jobs.c.crashes).where(jobs.c.finished_at.is_(None))))


def _post(service: Deployment, tonnes: int) -> dict[str, Any] | None:
    network = two_mills(demands=[{"site": "town", "item": "steel", "quantity": tonnes}])
    key = {"Idempotency-Key": str(tonnes)}
    with suppress(httpx2.TransportError):
        return (
            service.api.post("/v1/jobs", json=quick_job(instance=network), headers=key)
            .raise_for_status()
            .json()
        )
    return None

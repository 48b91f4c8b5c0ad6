"""A server and Celery workers of one thread each, for jobs that several workers share."""

from datetime import timedelta

import numpy as np
from sqlalchemy import select

from greenloop.search.core.exchange import ACTIVE_SECONDS
from greenloop.store import schema
from greenloop.store.database import now
from tests.service.deployment import Deployment
from tests.service.servers import eventually

MAX_CHECKS = 25
"""Of a larger front, so many plans are checked, evenly spread."""


class Cluster(Deployment):
    def __init__(self, database_url, broker_url="", **settings):
        super().__init__(database_url, broker_url=broker_url, threads=1, **settings)

    def start_led(self, body):
        """Starts a job on the worker "lead", and only then the worker "part", so that each is known."""
        self.start("lead")
        job = self.api.submit(body)
        eventually(lambda: self.row(job).status == "running")
        self.start("part")
        return job

    def active_parts(self, job):
        """The numbers of the parts that work on a stretch."""
        parts = schema.parts.c
        with self.database.reading() as connection:
            is_active = parts.active_at > now(connection) - timedelta(seconds=ACTIVE_SECONDS)
            return sorted(
                connection.scalars(select(parts.number).where(parts.job_id == job["id"], is_active))
            )

    def front_faults(self, job):
        """What is wrong with the stored front of an ended job whose objectives are minimised."""
        plans = self.api.front(job)["solutions"]
        points = np.array([[plan["values"][each["name"]] for each in job["objectives"]] for plan in plans])
        if not plans or len(plans) != self.row(job).solution_count:
            yield f"The front has {len(plans)} plans, and the job counts {self.row(job).solution_count}."
        for plan, point in zip(plans, points, strict=True):
            if (points <= point).all(axis=1).sum() > 1:
                yield f"Plan {plan['id']} is dominated."
        for plan in plans[:: len(plans) // MAX_CHECKS + 1]:
            body = {"instance_id": job["instance_id"], "solution_id": plan["id"]}
            if violations := self.api.post("/v1/checks", json=body).raise_for_status().json()["violations"]:
                yield f"Plan {plan['id']} breaks a rule: {violations[0]}"

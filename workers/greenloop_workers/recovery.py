"""Recovers the jobs of dead workers and of lost queue messages. Every server and worker does this."""

import logging
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from datetime import timedelta

from greenloop.log_context import job_context
from greenloop.runtime.periodic import every
from greenloop.settings import Settings
from greenloop.store import leases, parts
from greenloop.store.database import UNAVAILABLE, Database

log = logging.getLogger(__name__)


def recover_jobs(database: Database, enqueue: Callable[[str], None], min_age: timedelta) -> None:
    """Requeue jobs whose lease has expired, and announce again the jobs and parts that no one has claimed."""
    for job_id in leases.requeue_expired(database):
        with job_context(job_id):
            log.warning("The worker of job %s stopped answering.", job_id)
    for job_id in leases.due_for_resending(database, min_age) + parts.due_for_resending(database, min_age):
        enqueue(job_id)


def periodic_recovery(
    database: Database, enqueue: Callable[[str], None], settings: Settings
) -> AbstractContextManager[None]:
    """Run `recover_jobs` periodically in the background while the block runs."""
    lease_time = timedelta(seconds=settings.lease_seconds)
    # Leases run out while the database is away. Their holders get time to renew them once it is back.
    resume_at = time.monotonic() + settings.lease_seconds / 2

    def action() -> None:
        nonlocal resume_at
        try:
            leases.evict_frozen(database, lease_time)
            if time.monotonic() >= resume_at:
                recover_jobs(database, enqueue, lease_time)
        except UNAVAILABLE:
            resume_at = time.monotonic() + settings.lease_seconds
            raise

    return every(settings.lease_seconds / 6, action, "recovery of jobs")

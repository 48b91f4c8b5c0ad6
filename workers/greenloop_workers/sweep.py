"""Recover what dead workers and lost messages leave behind. Every server and every worker does this."""

import logging
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from datetime import timedelta

from greenloop.log_context import about_job
from greenloop.runtime.periodic import every
from greenloop.settings import Settings
from greenloop.store import leases
from greenloop.store.database import UNAVAILABLE, Database

log = logging.getLogger(__name__)


def sweep(database: Database, ring: Callable[[str], None], patience: timedelta) -> None:
    """Requeue jobs whose lease has expired, and ring again for those unanswered after `patience`."""
    for job_id in leases.requeue_expired(database):
        with about_job(job_id):
            log.warning("The worker of job %s stopped answering.", job_id)
    for job_id in leases.due_for_ring(database, patience):
        ring(job_id)


def sweeping(
    database: Database, ring: Callable[[str], None], settings: Settings
) -> AbstractContextManager[None]:
    lease_time = timedelta(seconds=settings.lease_seconds)
    # Leases run out while the database is away. Their holders get time to renew them once it is back.
    resume_at = time.monotonic() + settings.lease_seconds / 2

    def chore() -> None:
        nonlocal resume_at
        try:
            leases.evict_frozen(database, lease_time)
            if time.monotonic() >= resume_at:
                sweep(database, ring, lease_time)
        except UNAVAILABLE:
            resume_at = time.monotonic() + settings.lease_seconds
            raise

    return every(settings.lease_seconds / 6, chore, "sweep")

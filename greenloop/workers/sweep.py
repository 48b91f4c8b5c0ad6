"""Recover what dead workers and lost messages leave behind."""

import logging
from collections.abc import Callable
from contextlib import AbstractContextManager
from datetime import timedelta
from functools import partial

from greenloop.log_context import about_job
from greenloop.settings import Settings
from greenloop.store import leases
from greenloop.store.database import Database
from greenloop.workers.periodic import every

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
    patience = timedelta(seconds=settings.lease_seconds)
    return every(settings.lease_seconds / 6, partial(sweep, database, ring, patience), "sweep")

"""Take one job from queued to ended. The server and the Celery worker both run jobs through this."""

import logging
import threading
import time
from datetime import timedelta
from functools import partial

from greenloop.contract.job import JobError
from greenloop.contract.updates import Ending, Findings, Task, Update
from greenloop.log_context import about_job, add_request_id
from greenloop.runtime.periodic import every
from greenloop.runtime.supervisor import run_search
from greenloop.settings import Settings
from greenloop.store import examinations, instances, leases
from greenloop.store.database import UNAVAILABLE, Database
from greenloop.store.errors import LeaseLostError
from greenloop.store.leases import Lease
from greenloop_workers.outage import Outages

log = logging.getLogger(__name__)

_SECONDS_BETWEEN_CANCEL_CHECKS = 0.1
_WORTH_ANOTHER_TRY = ("solver_crashed", "worker_lost")


class Runner:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings
        self._lease_time = timedelta(seconds=settings.lease_seconds)
        self._closing = False

    def run(self, job_id: str) -> None:
        """Do nothing unless the job is queued, so that a repeated message is harmless."""
        with about_job(job_id):
            self._run(job_id)

    def _run(self, job_id: str) -> None:
        try:
            if not self._closing and (lease := leases.claim(self._database, job_id, self._lease_time)):
                add_request_id(lease.request_id)
                log.info("Job %s has started (attempt %d).", job_id, lease.attempt)
                self._attempt(lease)
        except LeaseLostError:
            log.info("Job %s was deleted or given to another worker.", job_id)
        except Exception:
            log.exception("Job %s was interrupted, and the sweep will queue it again.", job_id)

    def close(self) -> None:
        """Claim no more jobs, and hand the running ones back to the queue."""
        self._closing = True

    def _attempt(self, lease: Lease) -> None:
        stop = threading.Event()
        outages = Outages(stop)
        renew = partial(leases.renew, self._database, lease, self._lease_time)
        with (
            every(self._lease_time.total_seconds() / 4, renew, "heartbeat"),
            every(
                _SECONDS_BETWEEN_CANCEL_CHECKS, partial(self._stop_if_unwanted, lease, stop), "cancel check"
            ),
        ):
            outages.outlast(self._conclude, lease, self._search(lease, stop, outages))

    def _search(self, lease: Lease, stop: threading.Event, outages: Outages) -> Ending | None:
        """None if its time ran out during an outage, so that it was killed with plans still to send."""

        def record(change: Update | Findings) -> None:
            outages.outlast(leases.record, self._database, lease, change)

        try:
            task = outages.outlast(self._task, lease)
            deadline = time.monotonic() + task.time_limit
            ending = run_search(task, record, stop, patience=self._settings.lease_seconds)
        except (LeaseLostError, *UNAVAILABLE):
            raise
        except Exception:
            log.exception("Job %s could not be run.", lease.job_id)
            detail = "The job could not be run. The worker's log has the cause."
            return Ending(error=JobError(code="internal_error", detail=detail))
        return None if ending == Ending() and outages.last_seen > deadline else ending

    def _task(self, lease: Lease) -> Task:
        instance = instances.document(self._database, lease.instance_id)
        subject = None if lease.kind == "search" else examinations.subject(self._database, lease.job_id)
        threads, memory = self._settings.threads_per_solve, self._settings.max_solver_memory
        return Task(instance, lease.settings, lease.time_limit, threads, lease.kind, subject, memory)

    def _stop_if_unwanted(self, lease: Lease, stop: threading.Event) -> None:
        if self._closing or not leases.is_wanted(self._database, lease):
            stop.set()

    def _conclude(self, lease: Lease, ending: Ending | None) -> None:
        if self._closing or ending is None:
            leases.hand_back(self._database, lease)
            log.info("Job %s was handed back.", lease.job_id)
        elif ending.error and ending.error.code in _WORTH_ANOTHER_TRY:
            leases.hand_back(self._database, lease, crash=ending.error)
            log.warning("Job %s: %s", lease.job_id, ending.error.detail)
        else:
            leases.finish(self._database, lease, ending)
            log.info("Job %s has ended.", lease.job_id)

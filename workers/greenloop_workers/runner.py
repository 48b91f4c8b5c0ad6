"""Take one job from queued to ended. The server and the Celery worker both run jobs through this."""

import logging
import threading
import time
from collections.abc import Callable
from datetime import timedelta
from functools import partial

from greenloop.log_context import add_request_id, job_context
from greenloop.runtime.periodic import every
from greenloop.runtime.supervisor import run_task
from greenloop.schemas.jobs.job import RETRYABLE_ERRORS, JobError
from greenloop.schemas.jobs.messages import AnalysisUpdate, Ending, Part, Task, Update
from greenloop.settings import Settings
from greenloop.store import analysis_jobs, findings, instances, leases, parts
from greenloop.store.database import UNAVAILABLE, Database
from greenloop.store.errors import LeaseLostError
from greenloop.store.leases import Lease
from greenloop_workers.database_retry import DatabaseRetry
from greenloop_workers.parts import PartRun, answer_offer

log = logging.getLogger(__name__)

_SECONDS_BETWEEN_CANCEL_CHECKS = 0.1


class Runner:
    """Claims a job, holds its lease while a solver process runs it, and stores its results."""

    def __init__(
        self, database: Database, settings: Settings, enqueue: Callable[[str], None] = lambda _: None
    ) -> None:
        """`enqueue` sends a job's id to the queue again, which calls another worker to one of its parts."""
        self._database, self._settings, self._enqueue = database, settings, enqueue
        self._lease_time = timedelta(seconds=settings.lease_seconds)
        self._closing = False

    def run(self, job_id: str) -> None:
        """Run a queued job to its end, or else a free part of it. So a repeated message is harmless."""
        with job_context(job_id):
            self._run(job_id)

    def _run(self, job_id: str) -> None:
        try:
            if self._closing:
                return
            if lease := leases.claim(self._database, job_id, self._lease_time):
                add_request_id(lease.request_id)
                log.info("Job %s has started (attempt %d).", job_id, lease.attempt)
                if lease.lead:
                    self._enqueue(job_id)
                self._attempt(lease)
            elif part := parts.claim(self._database, job_id, self._lease_time):
                if part.has_more:  # Each worker calls the next, so a job has one message in the queue.
                    self._enqueue(job_id)
                PartRun(self._database, self._settings, part, lambda: self._closing).run()
        except LeaseLostError:
            log.info("Job %s was deleted or given to another worker.", job_id)
        except Exception:
            log.exception("Job %s was interrupted, and recovery will queue it again.", job_id)

    def close(self) -> None:
        """Begin to shut down: claim no more jobs, and stop and requeue those that have not finished."""
        self._closing = True

    def _attempt(self, lease: Lease) -> None:
        stop = threading.Event()
        retry = DatabaseRetry(stop)
        renew = partial(leases.renew, self._database, lease, self._lease_time)
        with (
            every(self._lease_time.total_seconds() / 4, renew, "heartbeat"),
            every(_SECONDS_BETWEEN_CANCEL_CHECKS, partial(self._stop_if_asked, lease, stop), "cancel check"),
        ):
            retry.call(self._conclude, lease, self._solve(lease, stop, retry))

    def _solve(self, lease: Lease, stop: threading.Event, retry: DatabaseRetry) -> Ending | None:
        """Run a leased job in a solver process, store its updates, and return how it ended.

        Returns None if its time ran out during a database outage, so that it was killed with plans unsent.
        """

        def record(change: Update | AnalysisUpdate) -> None:
            retry.call(leases.record, self._database, lease, change)

        try:
            task = retry.call(self._task, lease)
            deadline = time.monotonic() + task.time_limit
            on_offer = partial(answer_offer, self._database, lease.lead) if lease.lead else None
            ending = run_task(task, record, stop, self._settings.lease_seconds, on_offer)
        except (LeaseLostError, *UNAVAILABLE):
            raise
        except Exception:
            log.exception("Job %s could not be run.", lease.job_id)
            detail = "The job could not be run. The worker's log has the cause."
            return Ending(error=JobError(code="internal_error", detail=detail))
        return None if ending == Ending() and retry.last_failure > deadline else ending

    def _task(self, lease: Lease) -> Task:
        instance = instances.document(self._database, lease.instance_id)
        subject = (
            None if lease.kind == "search" else analysis_jobs.plan_snapshot(self._database, lease.job_id)
        )
        threads, memory = self._settings.threads_per_solve, self._settings.max_solver_memory
        part = Part(parts.LEAD, findings.stored(self._database, lease.job_id)) if lease.lead else None
        return Task(instance, lease.settings, lease.time_limit, threads, lease.kind, subject, memory, part)

    def _stop_if_asked(self, lease: Lease, stop: threading.Event) -> None:
        if self._closing or not leases.should_continue(self._database, lease):
            stop.set()

    def _conclude(self, lease: Lease, ending: Ending | None) -> None:
        if ending is None or (self._closing and not ending.complete):
            leases.requeue(self._database, lease)
            log.info("Job %s was handed back.", lease.job_id)
        elif ending.error and ending.error.code in RETRYABLE_ERRORS:
            leases.requeue(self._database, lease, crash=ending.error)
            log.warning("Job %s: %s", lease.job_id, ending.error.detail)
        else:
            leases.finish(self._database, lease, ending)
            log.info("Job %s has ended.", lease.job_id)

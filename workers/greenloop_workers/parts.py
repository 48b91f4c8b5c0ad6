"""Run one further part of a job that another worker leads. It only adds to the job's findings."""

import logging
import threading
import time
from collections.abc import Callable
from datetime import timedelta
from functools import partial

from greenloop.log_context import add_request_id
from greenloop.runtime.periodic import every
from greenloop.runtime.supervisor import run_task
from greenloop.schemas.jobs.job import RETRYABLE_ERRORS
from greenloop.schemas.jobs.messages import Ending, Part, Task
from greenloop.search.core.exchange import Delivery, Offer
from greenloop.settings import Settings
from greenloop.store import findings, instances, parts
from greenloop.store.database import UNAVAILABLE, Database
from greenloop.store.errors import LeaseLostError
from greenloop.store.parts import ClaimedPart, PartLease

log = logging.getLogger(__name__)

_SECONDS_BETWEEN_CHECKS = 0.25


def answer_offer(database: Database, lease: PartLease, offer: Offer) -> Delivery | None:
    """Store the offer of a job's lead or part. None where it cannot be, which the search outlasts alone."""
    try:
        return findings.exchange(database, lease, offer)
    except (LeaseLostError, *UNAVAILABLE):
        return None


class PartRun:
    """Holds a part's lease while a solver process runs it, and stops that once it is no longer wanted."""

    def __init__(
        self, database: Database, settings: Settings, part: ClaimedPart, is_closing: Callable[[], bool]
    ) -> None:
        self._database, self._settings, self._part, self._lease = database, settings, part, part.lease
        self._is_closing, self._deadline = is_closing, time.monotonic() + part.seconds_left
        self._stop, self._gives_way = threading.Event(), False

    def run(self) -> None:
        add_request_id(self._part.request_id)
        log.info("Part %d of job %s has started.", self._lease.number, self._lease.job_id)
        lease_time = timedelta(seconds=self._settings.lease_seconds)
        renew = partial(parts.renew, self._database, self._lease, lease_time)
        with (
            every(lease_time.total_seconds() / 4, renew, "heartbeat"),
            every(_SECONDS_BETWEEN_CHECKS, self._stop_if_asked, "cancel check"),
        ):
            ending = self._solve()
        self._conclude(ending)

    def _solve(self) -> Ending:
        database, settings = self._database, self._settings
        instance = instances.document(database, self._part.instance_id)
        part = Part(self._lease.number, findings.stored(database, self._lease.job_id))
        task = Task(
            instance,
            self._part.settings,
            max(self._deadline - time.monotonic(), 0),
            settings.threads_per_solve,
            max_memory=settings.max_solver_memory,
            part=part,
        )
        on_offer = partial(answer_offer, database, self._lease)
        return run_task(task, lambda _: None, self._stop, settings.lease_seconds, on_offer)

    def _stop_if_asked(self) -> None:
        if self._stop.is_set():
            return
        self._gives_way = self._is_closing() or parts.should_give_way(self._database, self._lease)
        if self._gives_way or not parts.should_continue(self._database, self._lease):
            self._stop.set()
        elif parts.has_other_model(self._database, self._lease):
            log.warning("This worker has built another model than the job's lead. Is its release the same?")
            self._stop.set()

    def _conclude(self, ending: Ending) -> None:
        name = f"Part {self._lease.number} of job {self._lease.job_id}"
        if self._gives_way and not ending.complete:
            parts.hand_back(self._database, self._lease)
            log.info("%s was handed back.", name)
        elif ending.error:
            parts.release(self._database, self._lease, is_final=ending.error.code not in RETRYABLE_ERRORS)
            log.warning("%s is lost, and the job goes on without it: %s", name, ending.error.detail)
        else:
            parts.release(self._database, self._lease, is_final=not self._stop.is_set())
            log.info("%s has ended.", name)

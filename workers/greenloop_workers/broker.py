"""Hand jobs to Celery workers through Redis. A message is only a job's id: the database holds the rest."""

import logging
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from celery import Celery, signals

from greenloop.settings import Settings
from greenloop.store.database import Database
from greenloop_workers.recovery import periodic_recovery
from greenloop_workers.runner import Runner

log = logging.getLogger(__name__)

_TASK = "greenloop.run_job"


class BrokerQueue:
    """The job queue of a server with a broker: it publishes job ids for Celery workers."""

    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings
        # Without these bounds, publishing to a silent broker blocks for ever.
        bounded = {"socket_timeout": 1, "socket_connect_timeout": 1, "max_retries": 0}
        self._celery = _celery(settings, broker_transport_options=bounded, task_publish_retry=False)
        self._sender = ThreadPoolExecutor(1, thread_name_prefix="enqueue")
        self._failed_at = 0.0

    def enqueue(self, job_id: str) -> None:
        """Publish a job's id in the background, so that an unresponsive broker blocks no caller."""
        self._sender.submit(self._send, job_id, time.monotonic())

    @contextmanager
    def running(self) -> Iterator[None]:
        """Keep the broker connection and the periodic recovery of jobs alive while the block runs."""
        with self._celery, self._sender, periodic_recovery(self._database, self.enqueue, self._settings):
            yield

    def _send(self, job_id: str, asked_at: float) -> None:
        if asked_at < self._failed_at:  # It waited behind one that failed, and is left to recovery too.
            return
        try:
            self._celery.send_task(_TASK, args=(job_id,))
        except Exception as error:  # A full or read-only Redis refuses with errors of its own.
            self._failed_at = time.monotonic()
            log.warning("The broker did not take job %s, so recovery will send it again: %s", job_id, error)


def run_worker(database: Database, settings: Settings) -> None:
    """Run a Celery worker that executes jobs until the process is told to end."""
    queue = BrokerQueue(database, settings)
    runner = Runner(database, settings, queue.enqueue)
    celery = _celery(
        settings,
        # Take a message only when there is room for its job, so that none waits behind a long one.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        # Reconnect for as long as the broker is away; running jobs go on.
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        broker_transport_options={"socket_timeout": 5, "socket_connect_timeout": 5},
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_enable_remote_control=False,
    )

    @celery.task(name=_TASK, shared=False)
    def run_job(job_id: str) -> None:
        runner.run(job_id)

    signals.worker_shutting_down.connect(lambda **_: runner.close(), weak=False)
    signals.setup_logging.connect(lambda **_: None, weak=False)  # Or Celery adds handlers of its own.
    # Threads suffice, since each solve has a process of its own.
    options = ["--pool=threads", f"--concurrency={settings.concurrency}"]
    with queue.running():  # So that jobs recover while no server is up.
        celery.worker_main(
            ["--quiet", "worker", *options, "--without-gossip", "--without-mingle", "--without-heartbeat"]
        )


def _celery(settings: Settings, **options: Any) -> Celery:
    celery = Celery("greenloop", broker=settings.broker_url, set_as_current=False)
    celery.conf.update(task_default_queue="greenloop", task_ignore_result=True, **options)
    return celery

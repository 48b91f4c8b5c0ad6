"""Hand jobs to Celery workers through Redis. A message is only a job's id: the database holds the rest."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from celery import Celery, signals
from kombu.exceptions import OperationalError

from greenloop.settings import Settings
from greenloop.store.database import Database
from greenloop.workers.runner import Runner
from greenloop.workers.sweep import sweeping

log = logging.getLogger(__name__)

_TASK = "greenloop.run_job"


class BrokerQueue:
    """The server's side."""

    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings
        # Without these bounds, publishing to a silent broker blocks for ever.
        bounded = {"socket_timeout": 1, "socket_connect_timeout": 1, "max_retries": 0}
        self._celery = _celery(settings, broker_transport_options=bounded, task_publish_retry=False)

    def ring(self, job_id: str) -> None:
        try:
            self._celery.send_task(_TASK, args=(job_id,))
        except OperationalError as error:
            log.warning("The broker did not take job %s, so the sweep will send it again: %s", job_id, error)

    @contextmanager
    def running(self) -> Iterator[None]:
        with self._celery, sweeping(self._database, self.ring, self._settings):
            yield


def work(database: Database, settings: Settings) -> None:
    """The worker's side: run jobs until the process is told to end."""
    runner = Runner(database, settings)
    celery = _celery(
        settings,
        # Take a message only when there is room for its job, so that none waits behind a long one.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        # Outlast a broker's absence, and let running jobs go on through it.
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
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
    celery.worker_main(
        ["--quiet", "worker", *options, "--without-gossip", "--without-mingle", "--without-heartbeat"]
    )


def _celery(settings: Settings, **options: Any) -> Celery:
    celery = Celery("greenloop", broker=settings.broker_url, set_as_current=False)
    celery.conf.update(task_default_queue="greenloop", task_ignore_result=True, **options)
    return celery

"""Run jobs inside the server, with a thread pool in place of the broker."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import timedelta

from greenloop.settings import Settings
from greenloop.store.database import Database
from greenloop_workers.runner import Runner
from greenloop_workers.sweep import sweep, sweeping


class EmbeddedQueue:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings
        self._runner = Runner(database, settings)
        self._pool = ThreadPoolExecutor(settings.concurrency, thread_name_prefix="job")

    def ring(self, job_id: str) -> None:
        self._pool.submit(self._runner.run, job_id)

    @contextmanager
    def running(self) -> Iterator[None]:
        # The pool's backlog ended with the last process, so no queued job has a message waiting.
        sweep(self._database, self.ring, patience=timedelta(0))
        try:
            with sweeping(self._database, self.ring, self._settings):
                yield
        finally:
            self._runner.close()
            self._pool.shutdown(cancel_futures=True)

"""Run jobs inside the server, with a thread pool in place of the broker."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import timedelta

from greenloop.settings import Settings
from greenloop.store.database import Database
from greenloop_workers.recovery import periodic_recovery, recover_jobs
from greenloop_workers.runner import Runner


class EmbeddedQueue:
    """The job queue of a server without a broker: it runs the jobs on its own threads."""

    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings
        self._runner = Runner(database, settings, self.enqueue)
        self._pool = ThreadPoolExecutor(settings.concurrency, thread_name_prefix="job")

    def enqueue(self, job_id: str) -> None:
        """Run a stored job as soon as a thread is free."""
        with suppress(RuntimeError):  # The pool has shut down, and the next start finds the job.
            self._pool.submit(self._runner.run, job_id)

    @contextmanager
    def running(self) -> Iterator[None]:
        """Run and recover jobs while the block runs. On leaving it, unfinished jobs are queued again."""
        # The pool's backlog ended with the last process, so no queued job has a message waiting.
        recover_jobs(self._database, self.enqueue, min_age=timedelta(0))
        try:
            with periodic_recovery(self._database, self.enqueue, self._settings):
                yield
        finally:
            self._runner.close()
            self._pool.shutdown(cancel_futures=True)

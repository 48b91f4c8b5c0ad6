"""Retries a running job's database calls through an outage."""

import logging
import threading
import time
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from greenloop.store.database import UNAVAILABLE

log = logging.getLogger(__name__)

_SECONDS_BETWEEN_TRIES = 0.25
_MAX_RETRY_SECONDS = 600
"""How long one call is retried. Some errors look like an outage and never pass, as that of a full disk."""

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class DatabaseRetry:
    """Retries the database calls of one attempt at a job, and remembers when the database last failed."""

    def __init__(self, stop: threading.Event) -> None:
        self.last_failure = 0.0
        self._stop = stop

    def call(
        self, step: Callable[_Arguments, _Result], *arguments: _Arguments.args, **options: _Arguments.kwargs
    ) -> _Result:
        """Call `step` until the database is available, the job is told to stop, or the retry time is up.

        The step must be idempotent, since a commit can be stored and its acknowledgement lost.
        """
        start = time.monotonic()
        while True:
            try:
                return step(*arguments, **options)
            except UNAVAILABLE as error:
                if self.last_failure < start:
                    log.warning("The database is unavailable, so a job waits for it: %s", error)
                stopped = self._stop.wait(_SECONDS_BETWEEN_TRIES)
                self.last_failure = time.monotonic()
                if stopped or self.last_failure > start + _MAX_RETRY_SECONDS:
                    raise

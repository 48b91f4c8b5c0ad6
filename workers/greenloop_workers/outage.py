"""Carry a running job through a time without its database."""

import logging
import threading
import time
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from greenloop.store.database import UNAVAILABLE

log = logging.getLogger(__name__)

_SECONDS_BETWEEN_TRIES = 0.25
_MOST_SECONDS = 600
"""Some refusals look like an outage and never pass, as that of a full disk."""

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class Outages:
    """Those that one attempt at a job meets."""

    def __init__(self, stop: threading.Event) -> None:
        self.last_seen = 0.0
        self._stop = stop

    def outlast(
        self, step: Callable[_Arguments, _Result], *arguments: _Arguments.args, **options: _Arguments.kwargs
    ) -> _Result:
        """Repeat `step` until the database takes it, or the job is told to stop.

        It must be harmless to repeat, since a commit can be stored and its answer lost.
        """
        start = time.monotonic()
        while True:
            try:
                return step(*arguments, **options)
            except UNAVAILABLE as error:
                if self.last_seen < start:
                    log.warning("The database is unavailable, so a job waits for it: %s", error)
                stopped = self._stop.wait(_SECONDS_BETWEEN_TRIES)
                self.last_seen = time.monotonic()
                if stopped or self.last_seen > start + _MOST_SECONDS:
                    raise

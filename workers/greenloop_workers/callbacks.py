"""Send the callbacks that are due. Each attempt has a thread, so a slow receiver holds up only itself."""

import asyncio
import logging
import ssl
import threading
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import cache

import httpx2

from greenloop.log_context import job_context
from greenloop.network.faults import shown
from greenloop.runtime.periodic import every
from greenloop.schemas.jobs.callbacks import RefusedUrlError, read_target, signed_message
from greenloop.settings import Settings
from greenloop.store import callbacks
from greenloop.store.callbacks import Delivery
from greenloop.store.database import Database
from greenloop.version import __version__

log = logging.getLogger(__name__)

MAX_DELIVERIES_PER_RECEIVER = 8
"""The limit on concurrent deliveries to one receiver."""
_POLL_SECONDS = 0.25


@contextmanager
def callback_delivery(database: Database, settings: Settings) -> Iterator[None]:
    """Deliver due callbacks in the background while the block runs."""
    sender = CallbackSender(database, settings)
    try:
        with every(_POLL_SECONDS, sender.send_due, "search for due callbacks"):
            yield
    finally:
        sender.wait(2)  # An attempt that is cut off is made again when its claim expires.


class CallbackSender:
    """Claims due callbacks from the database, and POSTs each in a thread of its own."""

    def __init__(self, database: Database, settings: Settings, answer_seconds: float = 15) -> None:
        self._database, self._settings, self._answer_seconds = database, settings, answer_seconds
        self._claim_time = timedelta(seconds=answer_seconds + settings.lease_seconds)
        self._receivers: dict[threading.Thread, str] = {}

    def send_due(self) -> None:
        """Start a delivery for every due callback whose receiver is below its concurrency limit."""
        while delivery := callbacks.claim(self._database, self._claim_time, self._busy()):
            thread = threading.Thread(target=self._deliver, args=(delivery,), name="callback", daemon=True)
            thread.start()
            self._receivers[thread] = delivery.receiver

    def wait(self, seconds: float) -> None:
        """Wait up to `seconds` for the deliveries in progress to end."""
        deadline = time.monotonic() + seconds
        for thread in self._receivers:
            thread.join(deadline - time.monotonic())

    def _busy(self) -> list[str]:
        self._receivers = {thread: each for thread, each in self._receivers.items() if thread.is_alive()}
        return [
            each
            for each, count in Counter(self._receivers.values()).items()
            if count >= MAX_DELIVERIES_PER_RECEIVER
        ]

    def _deliver(self, delivery: Delivery) -> None:
        with job_context(delivery.job.id, delivery.request_id):
            try:
                error = self._attempt(delivery)
                callbacks.record(self._database, delivery, error)
            except Exception:
                log.exception("The callback was interrupted, and is due again when its claim expires.")
            else:
                level, result = (logging.WARNING, error) if error else (logging.INFO, "It is delivered.")
                log.log(level, "Callback %d to %s: %s", delivery.callback.attempts, delivery.receiver, result)

    def _attempt(self, delivery: Delivery) -> str | None:
        """POST one callback. Returns why it failed, or None if the receiver accepted it."""
        try:
            # The list may have changed since the job was accepted.
            target = read_target(delivery.callback.url, self._settings.callback_hosts)
            body, headers = signed_message(delivery.job, self._settings.callback_secrets)
            status = asyncio.run(_post(target.url, body, headers, self._answer_seconds))
        except RefusedUrlError as error:
            return str(error)
        except TimeoutError:
            return f"The receiver did not answer within {self._answer_seconds:g} s."
        except (httpx2.HTTPError, httpx2.InvalidURL) as error:
            return f"The request failed with {type(error).__name__}: {_cause(error)}"
        redirect = " No redirect is followed." if 300 <= status < 400 else ""
        return None if 200 <= status < 300 else f"The receiver answered {status}.{redirect}"


async def _post(url: httpx2.URL, body: bytes, headers: dict[str, str], seconds: float) -> int:
    """POST `body` and return the status code, within `seconds` in all. The response body is never read."""
    headers = headers | {"User-Agent": f"greenloop/{__version__}"}
    async with (
        asyncio.timeout(seconds),
        httpx2.AsyncClient(verify=_tls(), trust_env=False, follow_redirects=False, timeout=None) as client,
        client.stream("POST", url, content=body, headers=headers) as response,
    ):
        return response.status_code


@cache
def _tls() -> ssl.SSLContext:
    """The shared TLS context. Loading the trusted certificates costs far more than a callback does."""
    return httpx2.create_ssl_context()


def _cause(error: Exception) -> str:
    """The cause of a failed POST, for the job's owner. It never quotes the receiver's response."""
    return shown(str(error), 200) if isinstance(error, httpx2.ConnectError) else "no valid answer came."

"""Retries a request with exponential backoff while the server is unreachable or busy."""

import random
import time
from collections.abc import Callable, Iterator

import httpx2

from greenloop.client.errors import BY_STATUS, BusyError

_TRANSIENT = (httpx2.TimeoutException, httpx2.NetworkError, httpx2.RemoteProtocolError)
_FIRST_PAUSE, _MAX_PAUSE = 0.1, 5


def send_with_retries(send: Callable[[], httpx2.Response], seconds: float) -> httpx2.Response:
    """Call `send` until it gets a response that is not a busy status, for `seconds` from the first failure.

    After that, the last response is returned or the last error raised.
    """
    deadline, pauses = None, _backoff()
    while True:
        try:
            result: httpx2.Response | httpx2.HTTPError = send()
        except _TRANSIENT as error:
            result = error
        if isinstance(result, httpx2.Response) and BY_STATUS.get(result.status_code) is not BusyError:
            return result
        deadline = deadline or time.monotonic() + seconds
        pause = max(next(pauses), _retry_after(result))
        if time.monotonic() + pause > deadline:
            break
        time.sleep(pause)
    if isinstance(result, Exception):
        raise result
    return result


def _backoff() -> Iterator[float]:
    """Exponential backoff delays, with jitter so that clients do not all retry at once."""
    pause = _FIRST_PAUSE
    while True:
        yield pause * random.uniform(0.5, 1)
        pause = min(2 * pause, _MAX_PAUSE)


def _retry_after(result: httpx2.Response | Exception) -> float:
    asked = "" if isinstance(result, Exception) else result.headers.get("Retry-After", "")
    return float(asked) if asked.isdecimal() else 0

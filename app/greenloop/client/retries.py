"""Send a request again while the server is away or busy."""

import random
import time
from collections.abc import Callable, Iterator

import httpx2

from greenloop.client.errors import BY_STATUS, BusyError

_PASSING = (httpx2.TimeoutException, httpx2.NetworkError, httpx2.RemoteProtocolError)
_FIRST_PAUSE, _LONGEST_PAUSE = 0.1, 5


def persistently(send: Callable[[], httpx2.Response], seconds: float) -> httpx2.Response:
    """The last answer or error stands once no retry fits in `seconds` from the first failure."""
    deadline, pauses = None, _pauses()
    while True:
        try:
            result: httpx2.Response | httpx2.HTTPError = send()
        except _PASSING as error:
            result = error
        if isinstance(result, httpx2.Response) and BY_STATUS.get(result.status_code) is not BusyError:
            return result
        deadline = deadline or time.monotonic() + seconds
        pause = max(next(pauses), _asked_pause(result))
        if time.monotonic() + pause > deadline:
            break
        time.sleep(pause)
    if isinstance(result, Exception):
        raise result
    return result


def _pauses() -> Iterator[float]:
    """Scattered, so that the clients of a server that returns do not all come at once."""
    pause = _FIRST_PAUSE
    while True:
        yield pause * random.uniform(0.5, 1)
        pause = min(2 * pause, _LONGEST_PAUSE)


def _asked_pause(result: httpx2.Response | Exception) -> float:
    asked = "" if isinstance(result, Exception) else result.headers.get("Retry-After", "")
    return float(asked) if asked.isdecimal() else 0

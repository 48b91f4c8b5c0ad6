"""One timed request."""

import time
from collections.abc import Iterable
from contextlib import closing
from http.client import HTTPConnection

from benchmarks.service import REQUEST_SECONDS, Server


def timed(
    server: Server, path: str, body: bytes | Iterable[bytes] | None = None, **headers: str
) -> tuple[int, bytes, float]:
    """The status, the answer and the seconds. With a body it is a POST, chunked unless it is bytes."""
    with closing(HTTPConnection(server.url.removeprefix("http://"), timeout=REQUEST_SECONDS)) as connection:
        sent = {"Content-Type": "application/json"} | {k.replace("_", "-"): v for k, v in headers.items()}
        start = time.perf_counter()
        connection.request("GET" if body is None else "POST", path, body, sent)
        response = connection.getresponse()
        return response.status, response.read(), time.perf_counter() - start

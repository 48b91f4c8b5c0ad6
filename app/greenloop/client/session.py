"""The client's HTTP layer: authentication, retries, and responses parsed into documents or errors."""

import json
import os
import weakref
from collections.abc import Mapping
from functools import partial
from typing import Any, Self, TypeVar

import httpx2
from pydantic import TypeAdapter, ValidationError

from greenloop.client.errors import BY_STATUS, ApiError, UnreachableError
from greenloop.client.retries import send_with_retries
from greenloop.schemas.ids import new_id
from greenloop.schemas.problem import Problem
from greenloop.settings import CLIENT_KEY
from greenloop.version import __version__

Document = TypeVar("Document")

_NOT_IDEMPOTENT = "/v1/instances"


class Session:
    """Sends requests to any route of one server."""

    def __init__(
        self, url: str, api_key: str | None = None, *, timeout: float = 120, retry_seconds: float = 60
    ) -> None:
        """Connect to `url`. `timeout` is for each response, and `retry_seconds` for a request's retries."""
        if not url.startswith(("http://", "https://")):
            raise ValueError(f"{url!r} must start with http:// or https://.")
        self.url, self.retry_seconds, self._timeout = url.rstrip("/"), retry_seconds, timeout
        headers = {"User-Agent": f"greenloop/{__version__}"} | _authorization(api_key)
        self._http = httpx2.Client(headers=headers, timeout=httpx2.Timeout(timeout, connect=min(10, timeout)))
        weakref.finalize(self, self._http.close)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def get(self, kind: type[Document], path: str, /, **params: str | float) -> Document:
        """GET `path`, and return the response as `kind`: `dict`, `bytes` or a Pydantic model."""
        return self._read(kind, self._send("GET", path, self.retry_seconds, params=params or None))

    def post(
        self,
        kind: type[Document],
        path: str,
        body: Mapping[str, Any] | None = None,
        *,
        idempotency_key: str | None = None,
    ) -> Document:
        """POST JSON to `path`, and return the response as `kind`. All retries share one idempotency key."""
        headers = {"Content-Type": "application/json", "Idempotency-Key": idempotency_key or new_id()}
        # Python's encoder passes NaN on, so that the server can point at it.
        content = None if body is None else json.dumps(dict(body))
        seconds = 0 if path == _NOT_IDEMPOTENT else self.retry_seconds
        return self._read(kind, self._send("POST", path, seconds, content=content, headers=headers))

    def _send(self, method: str, path: str, retry_seconds: float, **options: Any) -> httpx2.Response:
        if not path.startswith("/"):  # It would become part of the host, which gets the key.
            raise ValueError(f"The path {path!r} must start with /.")
        send = partial(self._http.request, method, self.url + path, **options)
        try:
            response = send_with_retries(send, retry_seconds)
        except (httpx2.HTTPError, httpx2.InvalidURL) as error:
            raise UnreachableError(f"{self.url} did not answer {method} {path}: {error}") from error
        if not response.is_success:
            problem = self._read(Problem, response)
            raise self._error(response, f": {problem.detail}", problem)
        return response

    def _read(self, kind: type[Document], response: httpx2.Response) -> Document:
        if isinstance(response.content, kind):
            return response.content
        try:
            return TypeAdapter(kind).validate_json(response.content)
        except ValidationError as error:
            raise self._error(response, ", but not as Greenloop does.") from error

    def _error(self, response: httpx2.Response, how: str, problem: Problem | None = None) -> ApiError:
        status, faults = response.status_code, (problem and problem.errors) or []
        kind = BY_STATUS.get(status, ApiError)
        return kind(
            f"{self.url} answered {status}{how}", status, faults, response.headers.get("X-Request-ID")
        )


def _authorization(api_key: str | None) -> dict[str, str]:
    key = (os.environ.get(CLIENT_KEY, "") if api_key is None else api_key).strip()
    if not (key.isascii() and key.isprintable()):  # The HTTP library's own refusal would quote it.
        raise ValueError("The API key must be printable ASCII.")
    return {"Authorization": f"Bearer {key}"} if key else {}

"""The ids of the current request and job, which are added to every log line."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from types import MappingProxyType

_IDS: ContextVar[Mapping[str, str]] = ContextVar("log_ids", default=MappingProxyType({}))


def current_ids() -> Mapping[str, str]:
    """The `request_id` and `job_id` that the running code works for, where it has them."""
    return _IDS.get()


def current_request_id() -> str | None:
    return current_ids().get("request_id")


def begin_request(request_id: str) -> None:
    """Tag all log lines of the current task with this request id.

    The tag is never removed, so it also covers what the web server logs after a failure.
    """
    _IDS.set({"request_id": request_id})


def add_request_id(request_id: str | None) -> None:
    """Tag log lines with this request id until the enclosing `job_context` ends."""
    if request_id:
        _IDS.set({**current_ids(), "request_id": request_id})


@contextmanager
def job_context(job_id: str, request_id: str | None = None) -> Iterator[None]:
    """Tag the block's log lines with a job's id, and with that of the request which created the job."""
    token = _IDS.set({"job_id": job_id})
    add_request_id(request_id)
    try:
        yield
    finally:
        _IDS.reset(token)

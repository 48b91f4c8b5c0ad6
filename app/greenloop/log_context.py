"""The request and the job that the running code works for, which every log line names."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from types import MappingProxyType

_IDS: ContextVar[Mapping[str, str]] = ContextVar("log_ids", default=MappingProxyType({}))


def current_ids() -> Mapping[str, str]:
    return _IDS.get()


def current_request_id() -> str | None:
    return current_ids().get("request_id")


def begin_request(request_id: str) -> None:
    """For the rest of the request's task, which takes in what the web server logs after a failure."""
    _IDS.set({"request_id": request_id})


def add_request_id(request_id: str | None) -> None:
    """Until the end of the enclosing `about_job`."""
    if request_id:
        _IDS.set({**current_ids(), "request_id": request_id})


@contextmanager
def about_job(job_id: str, request_id: str | None = None) -> Iterator[None]:
    """`request_id` is that of the request which made the job."""
    token = _IDS.set({"job_id": job_id})
    add_request_id(request_id)
    try:
        yield
    finally:
        _IDS.reset(token)

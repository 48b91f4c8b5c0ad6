"""The client's methods for jobs, fronts and plans."""

import math
import time
from collections.abc import Iterator, Mapping
from typing import Any
from urllib.parse import quote

from pydantic import BaseModel

from greenloop.client.errors import WaitTimeoutError
from greenloop.client.session import Session
from greenloop.schemas.jobs.job import Job
from greenloop.schemas.results.front import FrontDocument, SolutionDetail

_MAX_POLL_SECONDS = 25
"""The longest long poll, in seconds. Proxies tend to cut a connection that is silent for 30 or 60."""


class _Rows(BaseModel):
    items: list[dict[str, Any]]
    next: str | None


class Client(Session):
    """A client of a Greenloop server. Without an `api_key`, it sends that in GREENLOOP_API_KEY."""

    def submit(self, body: Mapping[str, Any], *, idempotency_key: str | None = None) -> Job:
        """Queue a job. A key of your own makes it safe to submit again from another process."""
        return self.post(Job, "/v1/jobs", body, idempotency_key=idempotency_key)

    def job(self, job_id: str) -> Job:
        """Fetch a job's current state."""
        return self.get(Job, path_of("jobs", job_id))

    def wait(self, job_id: str, timeout: float | None = None) -> Job:
        """Block until a job has succeeded, failed or been cancelled, and return it.

        Raises WaitTimeoutError after `timeout` seconds.
        """
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        while True:
            hold = max(0, min(deadline - time.monotonic(), _MAX_POLL_SECONDS, self._timeout / 2))
            job = self.get(Job, path_of("jobs", job_id), wait=hold)
            if job.ended:
                return job
            if time.monotonic() >= deadline:
                raise WaitTimeoutError(f"The job {job.id} is still {job.status} after {timeout:g} s.")

    def cancel(self, job_id: str) -> Job:
        """Ask a job to stop and keep its plans. `wait` gives its final state."""
        return self.post(Job, path_of("jobs", job_id, "cancel"))

    def front(self, job_id: str) -> FrontDocument:
        """Fetch a job's front, with the plans found so far."""
        return self.get(FrontDocument, path_of("jobs", job_id, "front"))

    def solution(self, solution_id: str) -> SolutionDetail:
        """Fetch one plan's values, open sites and breakdown."""
        return self.get(SolutionDetail, path_of("solutions", solution_id))

    def table(self, solution_id: str, name: str, /, **filters: str | int) -> Iterator[dict[str, Any]]:
        """Iterate over the rows of a plan's table whose columns equal the filters, fetching page by page."""
        path, query = path_of("solutions", solution_id, name), {"limit": 10_000} | filters
        while True:
            page = self.get(_Rows, path, **query)
            yield from page.items
            if page.next is None:
                return
            query["cursor"] = page.next

    def table_csv(self, solution_id: str, name: str) -> bytes:
        """Fetch a whole table of a plan as CSV."""
        return self.get(bytes, path_of("solutions", solution_id, name), format="csv")


def path_of(*segments: str) -> str:
    """The URL path under /v1 with these segments, each escaped so that it stays one segment."""
    quoted = (quote(each, safe="", errors="backslashreplace").replace(".", "%2E") for each in segments)
    return "/v1/" + "/".join(quoted)

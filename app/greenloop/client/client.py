"""Jobs and their results, by name."""

import math
import time
from collections.abc import Iterator, Mapping
from typing import Any
from urllib.parse import quote

from pydantic import BaseModel

from greenloop.client.errors import WaitTimeoutError
from greenloop.client.session import Session
from greenloop.contract.front import FrontDocument
from greenloop.contract.job import Job
from greenloop.contract.solution import SolutionDetail

_LONGEST_HOLD = 25
"""Seconds. Proxies tend to cut a connection that is silent for 30 or 60."""


class _Rows(BaseModel):
    items: list[dict[str, Any]]
    next: str | None


class Client(Session):
    """A Greenloop server. Without an `api_key`, that in GREENLOOP_API_KEY is sent."""

    def submit(self, body: Mapping[str, Any], *, idempotency_key: str | None = None) -> Job:
        """Queue a job. A key of your own makes it safe to submit again from another process."""
        return self.post(Job, "/v1/jobs", body, idempotency_key=idempotency_key)

    def job(self, job_id: str) -> Job:
        return self.get(Job, path_of("jobs", job_id))

    def wait(self, job_id: str, timeout: float | None = None) -> Job:
        """The job once it has ended, whether it has succeeded, failed or been cancelled."""
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        while True:
            hold = max(0, min(deadline - time.monotonic(), _LONGEST_HOLD, self._timeout / 2))
            job = self.get(Job, path_of("jobs", job_id), wait=hold)
            if job.ended:
                return job
            if time.monotonic() >= deadline:
                raise WaitTimeoutError(f"The job {job.id} is still {job.status} after {timeout:g} s.")

    def cancel(self, job_id: str) -> Job:
        """Ask a job to stop and keep its plans. `wait` gives its final state."""
        return self.post(Job, path_of("jobs", job_id, "cancel"))

    def front(self, job_id: str) -> FrontDocument:
        """The plans found so far."""
        return self.get(FrontDocument, path_of("jobs", job_id, "front"))

    def solution(self, solution_id: str) -> SolutionDetail:
        return self.get(SolutionDetail, path_of("solutions", solution_id))

    def table(self, solution_id: str, name: str, /, **filters: str | int) -> Iterator[dict[str, Any]]:
        """Every row whose columns equal the filters, fetched a page at a time."""
        path, query = path_of("solutions", solution_id, name), {"limit": 10_000} | filters
        while True:
            page = self.get(_Rows, path, **query)
            yield from page.items
            if page.next is None:
                return
            query["cursor"] = page.next

    def table_csv(self, solution_id: str, name: str) -> bytes:
        return self.get(bytes, path_of("solutions", solution_id, name), format="csv")


def path_of(*segments: str) -> str:
    """Each stays one segment, whatever it holds."""
    quoted = (quote(each, safe="", errors="backslashreplace").replace(".", "%2E") for each in segments)
    return "/v1/" + "/".join(quoted)

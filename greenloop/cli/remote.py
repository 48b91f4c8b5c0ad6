"""Solve on a server."""

import json
import threading
import weakref
from typing import Any, TypeVar

import httpx2
from pydantic import BaseModel, ValidationError

from greenloop.cli.display import plain, progress_bar
from greenloop.cli.errors import CommandError, ExitCode
from greenloop.cli.request_file import RequestFile
from greenloop.cli.result import Result
from greenloop.contract.front import FrontDocument
from greenloop.contract.job import Job
from greenloop.contract.problem import Problem
from greenloop.contract.solution import SolutionDetail
from greenloop.network.faults import InvalidInputError
from greenloop.plan.breakdown import Breakdown

Document = TypeVar("Document", bound=BaseModel)


def solve_remotely(request: RequestFile, url: str, stop: threading.Event) -> Result:
    server = Server(url)
    try:
        job = server.submit(request.body)
    except InvalidInputError as error:
        raise request.refusal(error.faults) from None
    request.warn(job.warnings)
    with progress_bar() as show:
        while not job.ended:
            show(job.stage or job.status, job.progress, job.solution_count)
            if stop.is_set():
                server.call("POST", job.links.cancel)
            job = server.read(Job, "GET", job.links.self, params={"wait": 0.25})
    return Result(
        server.read(FrontDocument, "GET", job.links.front),
        job.error,
        job.seconds,
        server.table_csv,
        server.breakdown,
    )


class Server:
    def __init__(self, url: str) -> None:
        if not url.startswith(("http://", "https://")):
            raise CommandError(
                plain(f"error: --server: {url!r} must start with http:// or https://."), ExitCode.BAD_INPUT
            )
        self._url = url.rstrip("/")
        self._client = httpx2.Client(timeout=httpx2.Timeout(120, connect=10))
        weakref.finalize(self, self._client.close)

    def submit(self, body: dict[str, Any]) -> Job:
        return self.post(Job, "/v1/jobs", body)

    def post(self, model: type[Document], path: str, body: dict[str, Any]) -> Document:
        # Python's encoder passes NaN on, so that the server can point at it.
        return self.read(
            model, "POST", path, content=json.dumps(body), headers={"Content-Type": "application/json"}
        )

    def table_csv(self, solution_id: str, table: str) -> bytes:
        return self.call("GET", f"/v1/solutions/{solution_id}/{table}", params={"format": "csv"}).content

    def breakdown(self, solution_id: str) -> Breakdown:
        return self.read(SolutionDetail, "GET", f"/v1/solutions/{solution_id}").breakdown

    def read(self, model: type[Document], method: str, path: str, **options: Any) -> Document:
        return self._parse(model, self.call(method, path, **options))

    def call(self, method: str, path: str, **options: Any) -> httpx2.Response:
        try:
            response = self._client.request(method, self._url + path, **options)
        except (httpx2.HTTPError, httpx2.InvalidURL) as error:
            raise self._failure(f"did not answer {method} {path}: {error}") from None
        if response.is_success:
            return response
        problem = self._parse(Problem, response)
        if problem.errors:
            raise InvalidInputError(problem.errors)
        raise self._failure(f"answered {problem.status}: {problem.detail}")

    def _parse(self, model: type[Document], response: httpx2.Response) -> Document:
        try:
            return model.model_validate_json(response.content)
        except ValidationError:
            raise self._failure(f"answered {response.status_code}, but not as Greenloop does.") from None

    def _failure(self, what: str) -> CommandError:
        return CommandError(plain(f"error: {self._url} {what}"))

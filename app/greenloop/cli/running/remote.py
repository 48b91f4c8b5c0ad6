"""Runs a command's work on a server, through the Python client."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol, TypeVar

from greenloop.cli.errors import CommandError, bad_input, escaped
from greenloop.cli.inputs.request_file import RequestFile
from greenloop.cli.results.result import Result
from greenloop.cli.terminal.display import progress_bar
from greenloop.client import AccessError, ApiError, Client, GreenloopError
from greenloop.network.faults import InvalidInputError
from greenloop.settings import CLIENT_KEY

_RETRY_SECONDS = 60


class _Links(Protocol):
    self: str
    cancel: str


class _Pollable(Protocol):
    """A resource that can be polled and cancelled: a job, a study or an analysis job."""

    @property
    def ended(self) -> bool: ...
    @property
    def links(self) -> _Links: ...


Pollable = TypeVar("Pollable", bound=_Pollable)


def solve_remotely(request: RequestFile, url: str, stop: threading.Event) -> Result:
    """Submit a request to the server at `url`, follow its job to the end, and fetch the front."""
    try:
        with connected(url) as client:
            job = client.submit(request.body)
            request.warn(job.warnings)
            job = follow(
                client, job, stop, lambda it: (it.stage or it.status, it.progress, it.solution_count)
            )
            front = client.front(job.id)
    except InvalidInputError as error:
        raise request.refusal(error.faults) from None
    table_csv, solution = _as_command_error()(client.table_csv), _as_command_error()(client.solution)
    return Result(front, job.error, job.seconds, table_csv, lambda plan_id: solution(plan_id).breakdown)


@contextmanager
def connected(url: str) -> Iterator[Client]:
    """Yield a client of `url`, and turn its errors in the block into CommandError.

    Input faults become InvalidInputError, for the caller to place in the user's files. The client outlives
    the block. It retries nothing yet, so that a wrong URL is reported at once.
    """
    try:
        client = Client(url, retry_seconds=0)
    except ValueError as error:
        raise bad_input(f"--server: {error}") from None
    with _as_command_error():
        yield client


def follow(
    client: Client,
    work: Pollable,
    stop: threading.Event,
    bar: Callable[[Pollable], tuple[str, float, int | None]],
) -> Pollable:
    """Poll a job or study with a progress bar until it ends, through server restarts. `stop` cancels it."""
    client.retry_seconds = _RETRY_SECONDS
    with progress_bar() as show:
        while not work.ended:
            show(*bar(work))
            if stop.is_set():
                client.post(bytes, work.links.cancel)
            work = client.get(type(work), work.links.self, wait=0.25)
    return work


@contextmanager
def _as_command_error() -> Iterator[None]:
    try:
        yield
    except GreenloopError as error:
        if isinstance(error, ApiError) and error.faults:
            raise InvalidInputError(error.faults) from None
        hint = f" The command sends the key in {CLIENT_KEY}." if isinstance(error, AccessError) else ""
        raise CommandError(escaped(f"error: {error}{hint}")) from None

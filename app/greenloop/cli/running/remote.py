"""The commands' use of the client."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol, TypeVar

from greenloop.cli.answers.result import Result
from greenloop.cli.errors import CommandError, ExitCode
from greenloop.cli.request_file import RequestFile
from greenloop.cli.terminal.display import plain, progress_bar
from greenloop.client import AccessError, ApiError, Client, GreenloopError
from greenloop.network.faults import InvalidInputError
from greenloop.settings import CLIENT_KEY

_RETRY_SECONDS = 60


class _Links(Protocol):
    self: str
    cancel: str


class _Work(Protocol):
    """A job, a study or an examination."""

    @property
    def ended(self) -> bool: ...
    @property
    def links(self) -> _Links: ...


Work = TypeVar("Work", bound=_Work)


def solve_remotely(request: RequestFile, url: str, stop: threading.Event) -> Result:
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
    table_csv, solution = _explained()(client.table_csv), _explained()(client.solution)
    return Result(front, job.error, job.seconds, table_csv, lambda plan_id: solution(plan_id).breakdown)


@contextmanager
def connected(url: str) -> Iterator[Client]:
    """Errors in the block end the command, but for faults, which the caller can place in the user's files.

    The client outlives the block. It retries nothing yet, so that a wrong URL is reported at once.
    """
    try:
        client = Client(url, retry_seconds=0)
    except ValueError as error:
        raise CommandError(plain(f"error: --server: {error}"), ExitCode.BAD_INPUT) from None
    with _explained():
        yield client


def follow(
    client: Client, work: Work, stop: threading.Event, bar: Callable[[Work], tuple[str, float, int | None]]
) -> Work:
    """Show accepted work until it ends, through a restart of the server. `stop` cancels it."""
    client.retry_seconds = _RETRY_SECONDS
    with progress_bar() as show:
        while not work.ended:
            show(*bar(work))
            if stop.is_set():
                client.post(bytes, work.links.cancel)
            work = client.get(type(work), work.links.self, wait=0.25)
    return work


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except GreenloopError as error:
        if isinstance(error, ApiError) and error.faults:
            raise InvalidInputError(error.faults) from None
        hint = f" The command sends the key in {CLIENT_KEY}." if isinstance(error, AccessError) else ""
        raise CommandError(plain(f"error: {error}{hint}")) from None

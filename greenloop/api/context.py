"""What the routes need from the process that serves them."""

from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Annotated, Protocol

from fastapi import Depends, Request

from greenloop.settings import Settings
from greenloop.store.database import Database


class JobQueue(Protocol):
    """Whatever gets stored jobs run."""

    def ring(self, job_id: str) -> None:
        """Announce a committed job. A lost announcement only delays it."""

    def running(self) -> AbstractContextManager[None]:
        """Spans the life of the server."""


@dataclass(frozen=True)
class Service:
    settings: Settings
    database: Database
    queue: JobQueue


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


Context = Annotated[Service, Depends(_service)]

"""The FastAPI dependencies that give a route its settings, its database and the job queue."""

from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import Annotated, Protocol

from fastapi import Depends, Request

from greenloop.settings import Settings
from greenloop.store.database import Database
from greenloop.store.tenants import Tenant, view


class JobQueue(Protocol):
    """Passes the ids of stored jobs to whatever runs them: a broker, or the server's own threads."""

    def enqueue(self, job_id: str) -> None:
        """Ask for a committed job to be run. A lost message only delays the job."""

    def running(self) -> AbstractContextManager[None]:
        """A context that keeps the queue working, from the server's start-up to its shutdown."""


@dataclass(frozen=True)
class Service:
    """The settings, the database and the job queue of one server."""

    settings: Settings
    database: Database
    queue: JobQueue


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


Unscoped = Annotated[Service, Depends(_service)]
"""The service with every tenant's rows. It is only for routes that show none of them."""


async def _tenants_service(request: Request, service: Unscoped) -> Service:
    if request.state.tenant is None:
        raise RuntimeError("An open route has no tenant.")
    tenant = Tenant(request.state.tenant, service.settings.max_queued_jobs)
    return replace(service, database=view(service.database, tenant))


Context = Annotated[Service, Depends(_tenants_service)]
"""The service as the request's tenant sees it."""

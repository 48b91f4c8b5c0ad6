"""What the routes need from the process that serves them."""

from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from typing import Annotated, Protocol

from fastapi import Depends, Request

from greenloop.settings import Settings
from greenloop.store.database import Database
from greenloop.store.tenants import Tenant, view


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


Unscoped = Annotated[Service, Depends(_service)]
"""Sees every tenant's rows. Only for a route that shows none of them."""


async def _tenants_service(request: Request, service: Unscoped) -> Service:
    if request.state.tenant is None:
        raise RuntimeError("An open route has no tenant.")
    tenant = Tenant(request.state.tenant, service.settings.max_queued_jobs)
    return replace(service, database=view(service.database, tenant))


Context = Annotated[Service, Depends(_tenants_service)]
"""The service as the request's tenant sees it."""

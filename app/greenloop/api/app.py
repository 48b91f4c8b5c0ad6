"""Assembles the FastAPI application and its OpenAPI spec."""

from collections.abc import AsyncIterator
from contextlib import AbstractContextManager, ExitStack, asynccontextmanager
from functools import cache, partial
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from fastapi_offline import FastAPIOffline
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from greenloop.api import page, problems
from greenloop.api.access.middleware import AccessMiddleware, authenticator_for, describe_access
from greenloop.api.context import Service
from greenloop.api.observability import middleware as observability
from greenloop.api.routes import (
    abatement,
    analysis_jobs,
    events,
    examples,
    health,
    instances,
    jobs,
    metrics,
    plans,
    solutions,
    solvers,
    studies,
    template,
)
from greenloop.schemas.check import CheckBody
from greenloop.schemas.jobs.analysis_jobs import BODIES
from greenloop.schemas.jobs.body import JobBody
from greenloop.schemas.problem import Problem
from greenloop.schemas.studies.body import StudyBody
from greenloop.version import __version__

_DESCRIPTION = "Design green closed-loop supply chains: post a network, get its checked Pareto front."
_RESOURCES = (
    jobs,
    events,
    solutions,
    plans,
    instances,
    solvers,
    examples,
    health,
    abatement,
    studies,
    analysis_jobs,
    template,
    metrics,
)
_BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}


def create_app(
    service: Service, *periodic_tasks: AbstractContextManager[None], bound_to: str = "127.0.0.1"
) -> FastAPI:
    """Build the application. Each of `periodic_tasks` is entered at start-up and left at shutdown."""
    app = _routed_app()
    app.state.service = service
    app.state.periodic_tasks = periodic_tasks
    app.state.authenticator = authenticator_for(service, bound_to)
    return app


def openapi_spec() -> dict[str, Any]:
    """The API's OpenAPI document. It needs no database."""
    return _routed_app().openapi()


def _routed_app() -> FastAPI:
    app = FastAPIOffline(
        title="Greenloop",
        version=__version__,
        description=_DESCRIPTION,
        redoc_url=None,
        lifespan=_lifespan,
        responses=problems.documented(),
        generate_unique_id_function=lambda route: route.name,
        swagger_ui_parameters={"validatorUrl": None},  # Or the page would call an outside service.
    )
    for resource in _RESOURCES:
        app.include_router(resource.router)
    app.add_middleware(AccessMiddleware)
    observability.install(app)
    page.install(app)
    problems.install(app)
    app.openapi = cache(partial(_describe, app))  # type: ignore[method-assign]
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    with ExitStack() as running:
        for task in (*app.state.periodic_tasks, app.state.service.queue.running()):
            running.enter_context(task)
        yield


def _describe(app: FastAPI) -> dict[str, Any]:
    """The generated spec, with the schemas of the bodies that FastAPI does not handle itself."""
    spec = get_openapi(title=app.title, version=app.version, description=app.description, routes=app.routes)
    bodies: list[type[BaseModel]] = [JobBody, StudyBody, CheckBody, *BODIES.values()]
    _, ours = models_json_schema(
        [*((body, "validation") for body in bodies), (Problem, "serialization")],
        ref_template="#/components/schemas/{model}",
    )
    spec["components"]["schemas"] = dict(sorted((ours["$defs"] | spec["components"]["schemas"]).items()))
    describe_access(spec)
    return _with_standard_bounds(spec)


def _with_standard_bounds(node: Any) -> Any:
    """Rename Pydantic's `ge`, `gt`, `le` and `lt` on integer schemas to their JSON Schema keywords."""
    if isinstance(node, list):
        return [_with_standard_bounds(each) for each in node]
    if not isinstance(node, dict):
        return node
    names = _BOUNDS if node.get("type") == "integer" else {}
    return {names.get(name, name): _with_standard_bounds(each) for name, each in node.items()}

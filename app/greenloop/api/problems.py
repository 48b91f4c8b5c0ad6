"""Turns every error into an RFC 9457 problem response."""

import logging
from collections.abc import Callable, Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from sqlalchemy.exc import OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError
from starlette.exceptions import HTTPException

from greenloop.network.faults import Fault, InvalidInputError, pointer, printable, shown
from greenloop.schemas.problem import MEDIA_TYPE, Problem
from greenloop.sheets.files.cells import DoesNotFitError, TooLargeError
from greenloop.store.errors import ConflictError, NotFoundError, QueueFullError

log = logging.getLogger(__name__)


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """The OpenAPI entries for the problems that a route can answer with."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    named: dict[int | str, dict[str, Any]] = {
        status: {"description": HTTPStatus(status).phrase, "content": content} for status in statuses
    }
    return named | {"default": {"description": "Any other problem", "content": content}}


def install(app: FastAPI) -> None:
    """Register the exception handlers that map each kind of error to its status and problem."""
    handlers: dict[type[Exception], Callable[[Request, Any], Response]] = {
        InvalidInputError: lambda _, error: _invalid(error.faults),
        RequestValidationError: lambda _, error: _invalid(
            [_parameter_fault(each) for each in error.errors()]
        ),
        NotFoundError: lambda _, error: _problem(404, str(error)),
        ConflictError: lambda _, error: _problem(409, str(error)),
        DoesNotFitError: lambda _, error: _problem(409, str(error)),
        TooLargeError: lambda _, error: _problem(413, str(error)),
        QueueFullError: lambda _, error: _problem(429, str(error), headers={"Retry-After": "10"}),
        HTTPException: http_error,
        OperationalError: _database_unavailable,
        PoolTimeoutError: _database_unavailable,
        Exception: lambda *_: _problem(500, "The server failed. Its log has the cause."),
    }
    for kind, handler in handlers.items():
        app.add_exception_handler(kind, handler)


def _problem(
    status: int, detail: str, errors: list[Fault] | None = None, headers: Mapping[str, str] | None = None
) -> Response:
    problem = Problem(title=HTTPStatus(status).phrase, status=status, detail=printable(detail), errors=errors)
    return Response(problem.model_dump_json(exclude_none=True), status, headers, MEDIA_TYPE)


def _invalid(faults: list[Fault]) -> Response:
    count = "1 fault" if len(faults) == 1 else f"{len(faults)} faults"
    return _problem(422, f"The request has {count}, listed in 'errors'.", faults)


def _parameter_fault(error: Mapping[str, Any]) -> Fault:
    place, name = error["loc"][:2]
    if error["type"] == "extra_forbidden":
        return Fault("unknown_parameter", pointer(place, name), f"This route has no parameter {shown(name)}.")
    detail = f"{shown(error['input'])} is refused as {name!r}. {error['msg']}."
    return Fault("invalid_parameter", pointer(place, name), detail)


def http_error(request: Request, error: HTTPException) -> Response:
    """The problem response for an HTTPException."""
    detail = error.detail
    if detail == HTTPStatus(error.status_code).phrase:  # The router's own refusals say no more than that.
        detail = f"There is no route {request.method} {shown(request.url.path, 200)}. /docs lists them."
    return _problem(error.status_code, detail, headers=error.headers)


def _database_unavailable(_request: Request, error: Exception) -> Response:
    log.error("The database is unavailable: %s", error)
    return _problem(503, "The database is unavailable.", headers={"Retry-After": "5"})

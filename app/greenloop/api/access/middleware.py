"""The middleware that authenticates every request before it is routed or its body is read."""

from typing import Any, Protocol

from fastapi import HTTPException, Request
from starlette.types import ASGIApp, Receive, Scope, Send

from greenloop.api import problems
from greenloop.api.access.keys import ApiKeyAuthenticator
from greenloop.api.access.same_origin import SameOriginAuthenticator
from greenloop.api.context import Service

_OPEN_PATHS = ("/", "/healthz", "/readyz", "/docs", "/openapi.json")
_OPEN_FOLDERS = ("/web/", "/static-offline-docs/")


class Authenticator(Protocol):
    """Decides whether a request is admitted, and as which tenant."""

    def admit(self, request: Request, *, is_open: bool) -> str | None:
        """Return the request's tenant, which may be None on an open path.

        Raises HTTPException to refuse it.
        """


def authenticator_for(service: Service, bound_to: str) -> Authenticator:
    """The authenticator that the settings ask for: by API key, or else by host and origin."""
    settings = service.settings
    if settings.api_keys:
        return ApiKeyAuthenticator(settings.api_keys, service.database)
    return SameOriginAuthenticator(settings.allowed_hosts, bound_to)


class AccessMiddleware:
    """ASGI middleware that refuses a request, or puts its tenant in `request.state.tenant`."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer = self._app if scope["type"] == "lifespan" else self._answer(Request(scope))
        await answer(scope, receive, send)

    def _answer(self, request: Request) -> ASGIApp:
        authenticator: Authenticator = request.app.state.authenticator
        try:
            # The path that the router reads: `request.url` is built from the Host header too.
            request.state.tenant = authenticator.admit(request, is_open=_is_open(request.scope["path"]))
        except HTTPException as refusal:
            return problems.http_error(request, refusal)
        return self._app


def describe_access(spec: dict[str, Any]) -> None:
    """Add the bearer scheme and the 401 and 403 responses to an OpenAPI spec."""
    purpose = "One of the server's GREENLOOP_API_KEYS. A server that has none needs none."
    spec["components"]["securitySchemes"] = {
        "key": {"type": "http", "scheme": "bearer", "description": purpose}
    }
    for path, operations in spec["paths"].items():
        refusals = problems.documented(403) if _is_open(path) else problems.documented(401, 403)
        for operation in operations.values():
            responses = {str(status): entry for status, entry in refusals.items()} | operation["responses"]
            operation["responses"] = dict(sorted(responses.items()))
            operation["security"] = [] if _is_open(path) else [{"key": []}, {}]


def _is_open(path: str) -> bool:
    return path in _OPEN_PATHS or path.startswith(_OPEN_FOLDERS)

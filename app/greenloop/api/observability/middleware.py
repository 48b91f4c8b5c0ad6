"""The middleware that gives every request an id, a log line and its metrics."""

import logging
import re
import time
from contextlib import nullcontext

from fastapi import FastAPI
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from greenloop.api.observability.metrics import RequestMetrics
from greenloop.log_context import begin_request, job_context
from greenloop.schemas.ids import new_id

log = logging.getLogger("greenloop.requests")

_HEADER = "X-Request-ID"
_SANE_ID = re.compile(r"[A-Za-z0-9._:=+/@-]{1,128}")
_JOB_PATH = re.compile(r"/v1/(?:appraisals|jobs|pricings|stress-tests)/([0-9a-f]{32})\b")


def install(app: FastAPI) -> None:
    """Wrap the app's whole middleware stack, since `add_middleware` would miss the response to a crash."""
    metrics = app.state.request_metrics = RequestMetrics()
    build = app.build_middleware_stack
    app.build_middleware_stack = lambda: _ObservabilityMiddleware(build(), metrics)  # type: ignore[method-assign]


class _ObservabilityMiddleware:
    def __init__(self, app: ASGIApp, metrics: RequestMetrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        request_id, started = _request_id(scope), time.perf_counter()
        begin_request(request_id)

        async def observed(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers, seconds = MutableHeaders(scope=message), time.perf_counter() - started
                headers[_HEADER] = request_id
                self._metrics.count(scope["method"], _route(scope), message["status"], seconds)
                job = _JOB_PATH.match(headers.get("location", scope["path"]))
                with job_context(job[1], request_id) if job else nullcontext():
                    _log(scope, message["status"], seconds)
            await send(message)

        return await self._app(scope, receive, observed)


def _request_id(scope: Scope) -> str:
    given = Headers(scope=scope).get(_HEADER, "")
    return given if _SANE_ID.fullmatch(given) else new_id()


def _route(scope: Scope) -> str:
    """The request's route template, such as /v1/jobs/{job_id}, which keeps metric labels few."""
    return getattr(scope.get("route"), "path", "other")


def _log(scope: Scope, status: int, seconds: float) -> None:
    fields = {
        "client": scope["client"][0] if scope.get("client") else None,
        "method": scope["method"],
        "path": scope["raw_path"].decode("latin-1"),
        "route": _route(scope),
        "status": status,
        "seconds": round(seconds, 4),
    }
    log.info("%(client)s %(method)s %(path)s %(status)d %(seconds).3f s", fields, extra={"fields": fields})

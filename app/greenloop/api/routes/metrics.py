"""The route that Prometheus scrapes."""

from fastapi import APIRouter, Request
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from greenloop.api.context import Unscoped
from greenloop.api.observability.metrics import StoreMetrics

router = APIRouter(tags=["health"])


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(context: Unscoped, request: Request) -> PlainTextResponse:
    """Jobs, the queue, callbacks and this server's requests, in Prometheus's text format."""
    sources = (StoreMetrics(context.database), request.app.state.request_metrics.registry)
    return PlainTextResponse(b"".join(map(generate_latest, sources)), media_type=CONTENT_TYPE_PLAIN_0_0_4)

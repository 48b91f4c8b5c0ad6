"""Read a JSON body ourselves.

FastAPI's own reading would parse and validate on the event loop, and let the last of two equal keys win.
"""

from typing import Annotated, Any

from fastapi import Depends, HTTPException, Request
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from greenloop.api.context import Context
from greenloop.network.document import parse_json
from greenloop.network.faults import shown


def documented_body(schema: str, example: Any) -> dict[str, Any]:
    """The OpenAPI entry of a route that takes a `JsonBody`."""
    media = {"schema": {"$ref": f"#/components/schemas/{schema}"}, "example": example}
    return {"requestBody": {"required": True, "content": {"application/json": media}}}


async def _json_body(request: Request, context: Context) -> Any:
    _require_json(media_type(request))
    return await run_in_threadpool(parse_json, await read_body(request, context.settings.max_body_size))


def media_type(request: Request) -> str:
    return request.headers.get("content-type", "").partition(";")[0].strip().lower()


def is_json(kind: str) -> bool:
    return kind == "application/json" or kind.endswith("+json")


def _require_json(kind: str) -> None:
    # Any web page may post a form or plain text to a local server, so those types are never read as JSON.
    if not is_json(kind):
        raise HTTPException(
            415,
            f"The Content-Type is {shown(kind) if kind else 'missing'}, not JSON. "
            "With curl, add -H 'Content-Type: application/json'.",
        )


async def read_body(request: Request, limit: int) -> bytes:
    try:
        return await _read(request, limit)
    except ClientDisconnect:
        raise HTTPException(400, "The connection closed before the body had arrived.") from None


async def _read(request: Request, limit: int) -> bytes:
    too_large = HTTPException(413, f"The body is over {limit:,} bytes, the server's GREENLOOP_MAX_BODY_SIZE.")
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    data = bytearray()
    async for chunk in request.stream():
        data += chunk
        if len(data) > limit:
            raise too_large
    return bytes(data)


JsonBody = Annotated[Any, Depends(_json_body)]

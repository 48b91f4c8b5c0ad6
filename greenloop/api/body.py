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
    _require_json(request.headers.get("content-type", ""))
    try:
        data = await _read(request, context.settings.max_body_size)
    except ClientDisconnect:
        raise HTTPException(400, "The connection closed before the body had arrived.") from None
    return await run_in_threadpool(parse_json, data)


def _require_json(content_type: str) -> None:
    # Any web page may post a form or plain text to a local server, so those types are never read as JSON.
    media_type = content_type.partition(";")[0].strip().lower()
    if media_type != "application/json" and not media_type.endswith("+json"):
        raise HTTPException(
            415,
            f"The Content-Type is {shown(media_type) if media_type else 'missing'}, not JSON. "
            "With curl, add -H 'Content-Type: application/json'.",
        )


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

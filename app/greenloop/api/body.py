"""Read a JSON body ourselves.

FastAPI's own reading would parse and validate on the event loop, and let the last of two equal keys win.
"""

from collections.abc import AsyncIterator
from typing import Annotated, Any

from fastapi import Depends, HTTPException, Request

from greenloop.api.context import Context
from greenloop.api.posted import RawBody
from greenloop.api.receiving import check_nesting, receive_body
from greenloop.network.faults import shown


def documented_body(schema: str, example: Any) -> dict[str, Any]:
    """The OpenAPI entry of a route that takes a `JsonBody`."""
    media = {"schema": {"$ref": f"#/components/schemas/{schema}"}, "example": example}
    return {"requestBody": {"required": True, "content": {"application/json": media}}}


async def _json_body(request: Request, context: Context) -> AsyncIterator[RawBody]:
    _require_json(media_type(request))
    async with receive_body(request, context.settings.max_body_size) as posted:
        await check_nesting(posted, context.settings.max_nesting)
        yield posted


def media_type(request: Request) -> str:
    """A request's Content-Type in lower case, without its parameters."""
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


JsonBody = Annotated[RawBody, Depends(_json_body)]

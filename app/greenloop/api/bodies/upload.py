"""Receives a network as JSON, a workbook or a zip, either as the whole body or as the one file of a form."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from typing import Annotated, Any

from fastapi import Depends, HTTPException, Request
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from greenloop.api.bodies.raw import RawBody
from greenloop.api.bodies.receiving import check_nesting, documented_body, is_json, media_type, receive_body
from greenloop.api.context import Context
from greenloop.api.downloads import MEDIA_TYPES, file_content
from greenloop.network.faults import shown
from greenloop.sheets.networks.importing import holds_tables

_FORM = "multipart/form-data"
_ANY_FILE = ("application/octet-stream", _FORM)
_TABLES = (MEDIA_TYPES["xlsx"], MEDIA_TYPES["zip"], "application/x-zip-compressed")


def documented_upload(example: Any) -> dict[str, Any]:
    """The OpenAPI entry of a route that takes an `Upload`."""
    entry = documented_body("Instance", example)
    form = {"type": "object", "properties": {"file": {"type": "string", "format": "binary"}}}
    entry["requestBody"]["content"] |= file_content("xlsx", "zip") | {_FORM: {"schema": form}}
    return entry


async def _upload(request: Request, context: Context) -> AsyncIterator[RawBody]:
    kind = media_type(request)
    _require_known(kind)
    async with AsyncExitStack() as stack:
        name, posted = (
            "",
            await stack.enter_async_context(receive_body(request, context.settings.max_body_size)),
        )
        if kind == _FORM:
            name, posted = await stack.enter_async_context(_only_file(request, posted))
        if kind in _TABLES or holds_tables(name, next(posted.chunks(), b"")):
            yield RawBody(posted.file, is_json=False)
        else:
            await check_nesting(posted, context.settings.max_nesting)
            yield posted


def _require_known(kind: str) -> None:
    if not is_json(kind) and kind not in (*_TABLES, *_ANY_FILE):
        raise HTTPException(
            415,
            f"The Content-Type is {shown(kind) if kind else 'missing'}. With curl, add "
            "-H 'Content-Type: application/json', or send a workbook or a zip with -F file=@NAME.",
        )


@asynccontextmanager
async def _only_file(request: Request, body: RawBody) -> AsyncIterator[tuple[str, RawBody]]:
    async def stream() -> AsyncGenerator[bytes, None]:
        for chunk in body.chunks():
            await asyncio.sleep(0)  # The parser runs on the event loop.
            yield chunk

    try:
        form = await MultiPartParser(request.headers, stream(), max_files=1, max_fields=20).parse()
    except (MultiPartException, ValueError) as error:
        raise HTTPException(400, f"The form must hold one file. {error}") from None
    try:
        files = [value for _, value in form.multi_items() if isinstance(value, UploadFile)]
        if not files:
            raise HTTPException(
                400, "The form must hold one file, and has none. With curl, use -F file=@NAME."
            )
        yield files[0].filename or "", RawBody(files[0].file)
    finally:
        await form.close()


Upload = Annotated[RawBody, Depends(_upload)]

"""Receives a request's body within the limits on its size and nesting, and keeps little of it in memory.

FastAPI's own reading would parse and validate on the event loop, and let the last of two equal keys win.
"""

import zlib
from collections.abc import AsyncIterator, Iterable, Iterator
from contextlib import asynccontextmanager
from tempfile import SpooledTemporaryFile
from typing import Annotated, Any

from fastapi import Depends, HTTPException, Request
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from greenloop.api.bodies.nesting import is_deeper
from greenloop.api.bodies.raw import CHUNK_BYTES, RawBody
from greenloop.api.context import Context
from greenloop.network.faults import input_error, shown

_MAX_BYTES_IN_MEMORY = 2**20


@asynccontextmanager
async def receive_body(request: Request, limit: int) -> AsyncIterator[RawBody]:
    """Receive a request's body, unzipped and at most `limit` bytes long. A large one is spooled to disk."""
    is_packed = _is_gzip(request)
    with (
        SpooledTemporaryFile(_MAX_BYTES_IN_MEMORY) as sent,
        SpooledTemporaryFile(_MAX_BYTES_IN_MEMORY) as unpacked,
    ):
        await _receive(request, RawBody(sent), limit)
        if is_packed:
            await run_in_threadpool(_unpack, RawBody(sent), RawBody(unpacked), limit)
        yield RawBody(unpacked if is_packed else sent)


async def check_nesting(posted: RawBody, max_depth: int) -> None:
    """Raise InvalidInputError if a JSON body is nested more than `max_depth` deep."""
    if await run_in_threadpool(is_deeper, posted.chunks(), max_depth):
        detail = f"The JSON is nested over {max_depth} deep, the server's GREENLOOP_MAX_NESTING."
        raise input_error("invalid_json", "", detail)


def _is_gzip(request: Request) -> bool:
    named = ", ".join(request.headers.getlist("content-encoding")).strip().lower()
    if named not in ("", "identity", "gzip", "x-gzip"):
        detail = f"The Content-Encoding is {shown(named)}. Send the body as it is, or as gzip."
        raise HTTPException(415, detail, {"Accept-Encoding": "gzip"})
    return named.endswith("gzip")


async def _receive(request: Request, into: RawBody, limit: int) -> None:
    _require_size(int(request.headers.get("content-length", 0)), limit, "is")
    try:
        async for chunk in request.stream():
            _require_size(into.file.tell() + len(chunk), limit, "is")
            into.file.write(chunk)
    except ClientDisconnect:
        raise HTTPException(400, "The connection closed before the body had arrived.") from None


def _unpack(packed: RawBody, into: RawBody, limit: int) -> None:
    try:
        for chunk in _inflated(packed.chunks()):
            _require_size(into.file.tell() + len(chunk), limit, "unpacks to")
            into.file.write(chunk)
    except zlib.error as error:
        raise HTTPException(
            400, f"The body is not the gzip that its Content-Encoding says: {error}."
        ) from None


def _inflated(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Decompress chunks of gzip as a stream. `gzip.open` would step through padding for minutes."""
    stream = zlib.decompressobj(wbits=zlib.MAX_WBITS | 16)
    for chunk in chunks:
        while chunk:
            yield stream.decompress(chunk, CHUNK_BYTES)
            if stream.unused_data:
                raise zlib.error("more follows its end")
            chunk = stream.unconsumed_tail
    if not stream.eof:
        raise zlib.error("it is cut short")


def _require_size(size: int, limit: int, verb: str) -> None:
    if size > limit:
        raise HTTPException(
            413, f"The body {verb} over {limit:,} bytes, the server's GREENLOOP_MAX_BODY_SIZE."
        )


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

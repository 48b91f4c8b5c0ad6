"""Receives a request's body within the limits on its size and nesting, and keeps little of it in memory."""

import zlib
from collections.abc import AsyncIterator, Iterable, Iterator
from contextlib import asynccontextmanager
from tempfile import SpooledTemporaryFile

from fastapi import HTTPException, Request
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from greenloop.api.nesting import is_deeper
from greenloop.api.posted import CHUNK_BYTES, RawBody
from greenloop.network.faults import Fault, InvalidInputError, shown

_MAX_BYTES_IN_MEMORY = 2**20


@asynccontextmanager
async def receive_body(request: Request, limit: int) -> AsyncIterator[RawBody]:
    """Receive a request's body, unzipped and at max_depth `limit` bytes long. A large one is spooled to disk."""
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
        raise InvalidInputError([Fault("invalid_json", "", detail)])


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

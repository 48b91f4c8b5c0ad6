"""Take in a body within the limits on its size and its nesting, and keep little of it in memory."""

import zlib
from collections.abc import AsyncIterator, Iterable, Iterator
from contextlib import asynccontextmanager
from tempfile import SpooledTemporaryFile

from fastapi import HTTPException, Request
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from greenloop.api.nesting import is_deeper
from greenloop.api.posted import PIECE, Posted
from greenloop.network.faults import Fault, InvalidInputError, shown

_MOST_IN_MEMORY = 2**20


@asynccontextmanager
async def received(request: Request, limit: int) -> AsyncIterator[Posted]:
    is_packed = _is_gzip(request)
    with SpooledTemporaryFile(_MOST_IN_MEMORY) as sent, SpooledTemporaryFile(_MOST_IN_MEMORY) as unpacked:
        await _receive(request, Posted(sent), limit)
        if is_packed:
            await run_in_threadpool(_unpack, Posted(sent), Posted(unpacked), limit)
        yield Posted(unpacked if is_packed else sent)


async def require_shallow(posted: Posted, most: int) -> None:
    if await run_in_threadpool(is_deeper, posted.pieces(), most):
        detail = f"The JSON is nested over {most} deep, the server's GREENLOOP_MAX_NESTING."
        raise InvalidInputError([Fault("invalid_json", "", detail)])


def _is_gzip(request: Request) -> bool:
    named = ", ".join(request.headers.getlist("content-encoding")).strip().lower()
    if named not in ("", "identity", "gzip", "x-gzip"):
        detail = f"The Content-Encoding is {shown(named)}. Send the body as it is, or as gzip."
        raise HTTPException(415, detail, {"Accept-Encoding": "gzip"})
    return named.endswith("gzip")


async def _receive(request: Request, into: Posted, limit: int) -> None:
    _require_size(int(request.headers.get("content-length", 0)), limit, "is")
    try:
        async for chunk in request.stream():
            _require_size(into.file.tell() + len(chunk), limit, "is")
            into.file.write(chunk)
    except ClientDisconnect:
        raise HTTPException(400, "The connection closed before the body had arrived.") from None


def _unpack(packed: Posted, into: Posted, limit: int) -> None:
    try:
        for piece in _inflated(packed.pieces()):
            _require_size(into.file.tell() + len(piece), limit, "unpacks to")
            into.file.write(piece)
    except zlib.error as error:
        raise HTTPException(
            400, f"The body is not the gzip that its Content-Encoding says: {error}."
        ) from None


def _inflated(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """`gzip.open` would step through padding byte by byte, for minutes."""
    stream = zlib.decompressobj(wbits=zlib.MAX_WBITS | 16)
    for piece in pieces:
        while piece:
            yield stream.decompress(piece, PIECE)
            if stream.unused_data:
                raise zlib.error("more follows its end")
            piece = stream.unconsumed_tail
    if not stream.eof:
        raise zlib.error("it is cut short")


def _require_size(size: int, limit: int, verb: str) -> None:
    if size > limit:
        raise HTTPException(
            413, f"The body {verb} over {limit:,} bytes, the server's GREENLOOP_MAX_BODY_SIZE."
        )

"""A network as a request's body: JSON, a workbook or a zip, bare or as the one file of a form."""

from collections.abc import AsyncGenerator
from typing import Annotated, Any

from fastapi import Depends, HTTPException, Request
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from greenloop.api.body import documented_body, is_json, media_type, read_body
from greenloop.api.context import Context
from greenloop.api.downloads import MEDIA_TYPES, file_content
from greenloop.network.faults import shown
from greenloop.sheets.networks.importing import Imported, import_file, import_network

_FORM = "multipart/form-data"
_ANY_FILE = ("application/octet-stream", _FORM)
_TABLES = (MEDIA_TYPES["xlsx"], MEDIA_TYPES["zip"], "application/x-zip-compressed")


def documented_upload(example: Any) -> dict[str, Any]:
    """The OpenAPI entry of a route that takes an `Upload`."""
    entry = documented_body("Instance", example)
    form = {"type": "object", "properties": {"file": {"type": "string", "format": "binary"}}}
    entry["requestBody"]["content"] |= file_content("xlsx", "zip") | {_FORM: {"schema": form}}
    return entry


async def _upload(request: Request, context: Context) -> Imported:
    kind = media_type(request)
    _require_known(kind)
    data = await read_body(request, context.settings.max_body_size)
    if kind in _TABLES:
        return await run_in_threadpool(import_network, data, context.settings)
    name, data = await _only_file(request, data) if kind == _FORM else ("", data)
    return await run_in_threadpool(import_file, name, data, lambda: context.settings)


def _require_known(kind: str) -> None:
    if not is_json(kind) and kind not in (*_TABLES, *_ANY_FILE):
        raise HTTPException(
            415,
            f"The Content-Type is {shown(kind) if kind else 'missing'}. With curl, add "
            "-H 'Content-Type: application/json', or send a workbook or a zip with -F file=@NAME.",
        )


async def _only_file(request: Request, data: bytes) -> tuple[str, bytes]:
    async def stream() -> AsyncGenerator[bytes, None]:
        for start in range(0, len(data), 2**16):
            yield data[start : start + 2**16]

    try:
        form = await MultiPartParser(request.headers, stream(), max_files=1).parse()
    except MultiPartException as error:
        raise HTTPException(400, f"The form must hold one file. {error.message}") from None
    try:
        for _, value in form.multi_items():
            if isinstance(value, UploadFile):
                return value.filename or "", await value.read()
        raise HTTPException(400, "The form must hold one file, and has none. With curl, use -F file=@NAME.")
    finally:
        await form.close()


Upload = Annotated[Imported, Depends(_upload)]

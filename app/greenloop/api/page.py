"""Serves the planner's page: static files that use only the public routes."""

from fastapi import FastAPI, Response
from fastapi.responses import FileResponse
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

from greenloop.web import STATIC

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    # A browser asks whether each file has changed, so it never mixes the modules of two releases.
    "Cache-Control": "no-cache",
}


class _Files(StaticFiles):
    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers.update(_HEADERS)
        return response


def install(app: FastAPI) -> None:
    """Serve the page at `/`, and its files under `/web`."""
    app.add_api_route("/", _index, include_in_schema=False)
    app.mount("/web", _Files(directory=STATIC))


async def _index() -> FileResponse:
    return FileResponse(STATIC / "index.html", headers=_HEADERS)

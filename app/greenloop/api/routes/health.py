"""The routes of the liveness and readiness probes."""

from typing import Literal

from fastapi import APIRouter, HTTPException
from pydantic import BaseModel

from greenloop.api.context import Unscoped
from greenloop.api.problems import documented
from greenloop.store.migrate import is_current
from greenloop.version import __version__

router = APIRouter(tags=["health"])


class Health(BaseModel):
    """The answer of a probe that has passed."""

    status: Literal["ok"]
    version: str


@router.get("/healthz")
async def check_alive() -> Health:
    """The liveness probe. It passes whenever the process answers."""
    return Health(status="ok", version=__version__)


@router.get("/readyz", responses=documented(503))
def check_ready(context: Unscoped) -> Health:
    """The readiness probe.

    It passes if the database answers and has this release's schema. Jobs are accepted without the broker.
    """
    if not is_current(context.database):
        raise HTTPException(503, "The database's schema is not this release's.", {"Retry-After": "5"})
    return Health(status="ok", version=__version__)

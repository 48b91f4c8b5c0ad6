"""An error response, as RFC 9457 problem details."""

from pydantic import BaseModel, Field

from greenloop.network.faults import Fault

MEDIA_TYPE = "application/problem+json"


class Problem(BaseModel):
    """An error, as RFC 9457 problem details."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[Fault] | None = Field(
        default=None, description="With status 422: every fault of the request."
    )

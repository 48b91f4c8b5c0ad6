"""An error as users receive it."""

from pydantic import BaseModel, Field

from greenloop.network.faults import Fault

MEDIA_TYPE = "application/problem+json"


class Problem(BaseModel):
    """An RFC 9457 problem."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[Fault] | None = Field(
        default=None, description="With status 422: every fault of the request."
    )

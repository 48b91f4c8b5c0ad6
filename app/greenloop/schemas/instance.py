"""A validated or stored network, as the API returns it."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any, Self

from pydantic import BaseModel, Field

from greenloop.network.arrays import Network
from greenloop.network.faults import Fault


class InstanceReport(BaseModel):
    """The name, size and warnings of a valid network."""

    name: str | None
    size: dict[str, int] = Field(description="The keys of each table once selectors are expanded.")
    warnings: list[Fault] = Field(description="What is legal but probably wrong.")

    @classmethod
    def of(cls, network: Network, warnings: list[Fault]) -> Self:
        return cls(name=network.name, size=network.size(), warnings=warnings)


class InstanceSummary(InstanceReport):
    """A stored network."""

    id: str
    created_at: datetime


class InstanceDetail(InstanceSummary):
    """A stored network with its content."""

    instance: dict[str, Any] = Field(description="The network as it was posted.")


def is_job_body(document: Any) -> bool:
    """Whether a document is a whole job body, and not a bare network."""
    return isinstance(document, Mapping) and ("instance" in document or "instance_id" in document)


def as_job_body(document: Any, settings: Mapping[str, Any]) -> dict[str, Any]:
    """A job body from a bare network or a job body, overridden by the `settings` that are not None."""
    body = document if is_job_body(document) else {"instance": document}
    return {**body, **{name: value for name, value in settings.items() if value is not None}}

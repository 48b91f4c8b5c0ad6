"""Job bodies that can be posted unchanged."""

from typing import Any

from fastapi import APIRouter, HTTPException
from pydantic import BaseModel, Field

from greenloop import examples
from greenloop.api.paging import Page
from greenloop.api.problems import documented
from greenloop.network.faults import shown, suggestion

router = APIRouter(prefix="/v1/examples", tags=["examples"])


class ExampleSummary(BaseModel):
    name: str
    title: str
    description: str
    link: str = Field(description="The path of its job body.")


@router.get("")
def list_examples() -> Page[ExampleSummary]:
    return Page[ExampleSummary](items=[_summary(name) for name in examples.names()], next=None)


@router.get("/{name}", responses=documented(404))
def get_example(name: str) -> dict[str, Any]:
    """A body for `POST /v1/jobs`."""
    try:
        return examples.example(name)
    except KeyError:
        raise HTTPException(
            404, f"There is no example {shown(name)}.{suggestion(name, examples.names())}"
        ) from None


def _summary(name: str) -> ExampleSummary:
    network = examples.example(name)["instance"]
    return ExampleSummary(
        name=name, title=network["name"], description=network["description"], link=f"{router.prefix}/{name}"
    )

"""The routes of the example job bodies."""

from typing import Any

from fastapi import APIRouter, HTTPException
from pydantic import BaseModel, Field

from greenloop import examples
from greenloop.api.paging import Page
from greenloop.api.problems import documented
from greenloop.network.faults import shown, suggestion

router = APIRouter(prefix="/v1/examples", tags=["examples"])


class ExampleSummary(BaseModel):
    """An example job body that ships with Greenloop."""

    name: str
    title: str
    description: str
    link: str = Field(description="The path of its job body.")


@router.get("")
def list_examples() -> Page[ExampleSummary]:
    """The example job bodies that ship with Greenloop."""
    return Page[ExampleSummary](items=[_summary(name) for name in examples.names()], next=None)


@router.get("/{name}", responses=documented(404))
def get_example(name: str) -> dict[str, Any]:
    """An example's job body, which can be sent to `POST /v1/jobs` unchanged."""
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

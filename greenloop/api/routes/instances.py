"""Networks: check, store, read and delete."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import Field

from greenloop.api import samples
from greenloop.api.body import JsonBody, documented_body
from greenloop.api.context import Context
from greenloop.api.paging import FilterText, Page, PageQuery
from greenloop.api.problems import documented
from greenloop.contract.instance import InstanceDetail, InstanceReport, InstanceSummary
from greenloop.contract.job_body import is_job_body
from greenloop.network.faults import Fault, InvalidInputError
from greenloop.network.load import load
from greenloop.store import instances

router = APIRouter(prefix="/v1/instances", tags=["instances"])
_BODY = documented_body("Instance", samples.NETWORK)


class InstanceQuery(PageQuery):
    name: FilterText | None = Field(default=None, description="Only networks of exactly this name.")


@router.post("", status_code=201, responses=documented(413, 415, 422), openapi_extra=_BODY)
def create_instance(document: JsonBody, context: Context, response: Response) -> InstanceSummary:
    """Store a network, so that jobs can name it by `instance_id`."""
    stored = instances.create(context.database, document, _check(document))
    response.headers["Location"] = f"{router.prefix}/{stored.id}"
    return stored


@router.post("/validate", responses=documented(413, 415, 422), openapi_extra=_BODY)
def validate_instance(document: JsonBody) -> InstanceReport:
    """Check a network and store nothing."""
    return _check(document)


@router.get("", responses=documented(422))
def list_instances(query: Annotated[InstanceQuery, Query()], context: Context) -> Page[InstanceSummary]:
    """Stored networks, newest first. Those that came inside a job are not listed."""
    return Page[InstanceSummary].of(instances.newest(context.database, query.filters(), query.window()))


@router.get("/{instance_id}", responses=documented(404))
def get_instance(instance_id: str, context: Context) -> InstanceDetail:
    return instances.get(context.database, instance_id)


@router.delete("/{instance_id}", status_code=204, responses=documented(404, 409))
def delete_instance(instance_id: str, context: Context) -> None:
    """Delete a network that no job uses."""
    instances.remove(context.database, instance_id)


def _check(document: Any) -> InstanceReport:
    if is_job_body(document):
        detail = "This is a job body. Post it to /v1/jobs, or post only its 'instance' here."
        raise InvalidInputError([Fault("wrong_type", "", detail)])
    loaded = load(document)
    return InstanceReport.of(loaded.network, loaded.warnings)

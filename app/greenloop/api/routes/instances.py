"""The routes of networks: validate, store, read and delete."""

from functools import partial
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from greenloop.api import samples
from greenloop.api.bodies.upload import Upload, documented_upload
from greenloop.api.concurrency.offloading import offload, offload_with_body
from greenloop.api.context import Context
from greenloop.api.downloads import documented_files, network_file
from greenloop.api.paging import FilterText, Page, PageQuery
from greenloop.api.problems import documented
from greenloop.api.submissions import networks
from greenloop.schemas.instance import InstanceDetail, InstanceReport, InstanceSummary
from greenloop.store import instances

router = APIRouter(prefix="/v1/instances", tags=["instances"])
_BODY = documented_upload(samples.NETWORK)


class InstanceQuery(PageQuery):
    """The filters of the list of networks."""

    name: FilterText | None = Field(default=None, description="Only networks of exactly this name.")


@router.post("", status_code=201, responses=documented(400, 403, 413, 415, 422), openapi_extra=_BODY)
async def create_instance(upload: Upload, context: Context, response: Response) -> InstanceSummary:
    """Store a network, so that jobs can name it by `instance_id`."""
    document, report = await offload_with_body(
        context.settings, upload, partial(networks.validate_for_storing, context.settings)
    )
    stored = await run_in_threadpool(instances.create, context.database, document, report)
    response.headers["Location"] = f"{router.prefix}/{stored.id}"
    return stored


@router.post("/validate", responses=documented(400, 403, 413, 415, 422), openapi_extra=_BODY)
async def validate_instance(upload: Upload, context: Context) -> InstanceReport:
    """Check a network and store nothing."""
    return await offload_with_body(
        context.settings, upload, partial(networks.validate_network, context.settings)
    )


@router.get("", responses=documented(422))
def list_instances(query: Annotated[InstanceQuery, Query()], context: Context) -> Page[InstanceSummary]:
    """Stored networks, newest first. Those that came inside a job are not listed."""
    return Page[InstanceSummary].of(instances.newest(context.database, query.filters(), query.window()))


@router.get(
    "/{instance_id}",
    response_model=InstanceDetail,
    responses=documented_files("xlsx", "zip") | documented(404, 409, 413, 422),
)
async def get_instance(
    instance_id: str, context: Context, format: Literal["json", "xlsx", "zip"] = "json"
) -> Response:
    """The network as it was posted, or as a workbook or a zip of CSV files."""
    return await offload(context.settings, partial(network_file, context.database, instance_id, format))


@router.delete("/{instance_id}", status_code=204, responses=documented(404, 409))
def delete_instance(instance_id: str, context: Context) -> None:
    """Delete a network that no job uses."""
    instances.remove(context.database, instance_id)

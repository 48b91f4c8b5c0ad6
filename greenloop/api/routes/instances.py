"""Networks: check, store, read and delete."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from pydantic import Field

from greenloop.api import samples
from greenloop.api.context import Context
from greenloop.api.downloads import documented_files, tables_file
from greenloop.api.paging import FilterText, Page, PageQuery
from greenloop.api.problems import documented
from greenloop.api.upload import Upload, documented_upload
from greenloop.contract.instance import InstanceDetail, InstanceReport, InstanceSummary
from greenloop.contract.job_body import is_job_body
from greenloop.network.faults import Fault, InvalidInputError
from greenloop.network.load import load
from greenloop.sheets.networks.importing import Imported
from greenloop.sheets.networks.writing import network_tables
from greenloop.store import instances

router = APIRouter(prefix="/v1/instances", tags=["instances"])
_BODY = documented_upload(samples.NETWORK)


class InstanceQuery(PageQuery):
    name: FilterText | None = Field(default=None, description="Only networks of exactly this name.")


@router.post("", status_code=201, responses=documented(413, 415, 422), openapi_extra=_BODY)
def create_instance(upload: Upload, context: Context, response: Response) -> InstanceSummary:
    """Store a network, so that jobs can name it by `instance_id`."""
    stored = instances.create(context.database, upload.document, _check(upload))
    response.headers["Location"] = f"{router.prefix}/{stored.id}"
    return stored


@router.post("/validate", responses=documented(413, 415, 422), openapi_extra=_BODY)
def validate_instance(upload: Upload) -> InstanceReport:
    """Check a network and store nothing."""
    return _check(upload)


@router.get("", responses=documented(422))
def list_instances(query: Annotated[InstanceQuery, Query()], context: Context) -> Page[InstanceSummary]:
    """Stored networks, newest first. Those that came inside a job are not listed."""
    return Page[InstanceSummary].of(instances.newest(context.database, query.filters(), query.window()))


@router.get(
    "/{instance_id}",
    response_model=InstanceDetail,
    responses=documented_files("xlsx", "zip") | documented(404, 409, 422),
)
def get_instance(
    instance_id: str, context: Context, format: Literal["json", "xlsx", "zip"] = "json"
) -> InstanceDetail | Response:
    """The network as it was posted, or as a workbook or a zip of CSV files."""
    stored = instances.get(context.database, instance_id)
    return stored if format == "json" else tables_file("network", network_tables(stored.instance), format)


@router.delete("/{instance_id}", status_code=204, responses=documented(404, 409))
def delete_instance(instance_id: str, context: Context) -> None:
    """Delete a network that no job uses."""
    instances.remove(context.database, instance_id)


def _check(upload: Imported) -> InstanceReport:
    if is_job_body(upload.document):
        detail = "This is a job body. Post it to /v1/jobs, or post only its 'instance' here."
        raise InvalidInputError([Fault("wrong_type", "", detail)])
    try:
        loaded = load(upload.document)
    except InvalidInputError as error:
        raise InvalidInputError(upload.places.locate(error.faults)) from None
    return InstanceReport.of(loaded.network, upload.warnings + upload.places.locate(loaded.warnings))

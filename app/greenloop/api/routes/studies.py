"""The routes of studies: submit, follow, cancel and delete, and read the table."""

from functools import partial
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from greenloop.api import paging, samples
from greenloop.api.bodies.receiving import documented_body
from greenloop.api.concurrency.long_polling import WaitQuery, wait_until_ended
from greenloop.api.context import Context
from greenloop.api.downloads import attachment, wants_csv
from greenloop.api.paging import FilterText, Page, PageQuery
from greenloop.api.problems import documented
from greenloop.api.submissions import validation
from greenloop.api.submissions.submitter import Submitter
from greenloop.schemas.files.study_csv import table_csv
from greenloop.schemas.studies.body import StudyKind
from greenloop.schemas.studies.study import Study
from greenloop.schemas.studies.table import StudyTable
from greenloop.store import studies

router = APIRouter(prefix="/v1/studies", tags=["studies"])


class StudyQuery(PageQuery):
    """The filters of the list of studies."""

    name: FilterText | None = Field(default=None, description="Only studies of exactly this name.")
    kind: StudyKind | None = Field(default=None, description="Only studies of this kind.")


class StudyTableQuery(paging.Query):
    """The format of a study's table."""

    format: Literal["json", "csv"] | None = Field(
        default=None, description="Default `json`, or `csv` where the Accept header starts with `text/csv`."
    )


@router.post(
    "",
    status_code=202,
    responses=documented(400, 409, 413, 415, 422, 429),
    openapi_extra=documented_body("StudyBody", samples.STUDY),
)
async def create_study(submitter: Submitter, context: Context, response: Response) -> Study:
    """Check a base job under every scenario, level or method, and queue a job for each."""
    study: Study = await submitter.submit(
        validation.validate_study, studies.create, lambda new: studies.job_ids(context.database, new.id)
    )
    response.headers["Location"] = study.links.self
    return study


@router.get("", responses=documented(422))
def list_studies(query: Annotated[StudyQuery, Query()], context: Context) -> Page[Study]:
    """Studies, newest first."""
    return Page[Study].of(studies.newest(context.database, query.filters(), query.window()))


@router.get("/{study_id}", responses=documented(404, 422))
async def get_study(study_id: str, query: Annotated[WaitQuery, Query()], context: Context) -> Study:
    """A study's state, which is that of its jobs."""
    return await wait_until_ended(partial(studies.get, context.database, study_id), query.wait)


@router.get(
    "/{study_id}/table",
    response_model=StudyTable,
    responses={200: {"content": {"text/csv": {"schema": {"type": "string"}}}}} | documented(404, 422),
)
def get_study_table(
    study_id: str, query: Annotated[StudyTableQuery, Query()], context: Context, request: Request
) -> Any:
    """A study's jobs side by side, with what they have found so far."""
    table = studies.table(context.database, study_id)
    return attachment("study", table_csv(table), "csv") if wants_csv(query.format, request) else table


@router.post("/{study_id}/cancel", status_code=202, responses=documented(404))
def cancel_study(study_id: str, context: Context) -> Study:
    """Cancel every job of a study that has not ended, and keep all plans."""
    return studies.cancel(context.database, study_id)


@router.delete("/{study_id}", status_code=204, responses=documented(404))
def delete_study(study_id: str, context: Context) -> None:
    """Delete a study with its jobs and their plans, stopping those that run."""
    studies.remove(context.database, study_id)

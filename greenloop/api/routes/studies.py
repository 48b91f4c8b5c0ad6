"""Studies: submit, follow, cancel and delete, and read the table."""

from functools import partial
from typing import Annotated, Any, Literal

from fastapi import APIRouter, BackgroundTasks, Header, Query, Request, Response
from pydantic import Field

from greenloop.api import paging, samples
from greenloop.api.body import JsonBody, documented_body
from greenloop.api.context import Context, Service
from greenloop.api.paging import FilterText, Page, PageQuery
from greenloop.api.problems import documented
from greenloop.api.routes.jobs import digest
from greenloop.api.routes.solutions import wants_csv
from greenloop.api.waiting import once_ended
from greenloop.contract.studies.body import Kind
from greenloop.contract.studies.reading import read_study_body
from greenloop.contract.studies.spreadsheet import table_csv
from greenloop.contract.studies.study import Study
from greenloop.contract.studies.table import StudyTable
from greenloop.store import backlog, instances, jobs, solutions, studies
from greenloop.store.database import Database
from greenloop.store.errors import NotFoundError

router = APIRouter(prefix="/v1/studies", tags=["studies"])

IdempotencyKey = Annotated[
    str | None,
    Header(
        min_length=1, max_length=255, description="Repeating a key returns the study that it first created."
    ),
]


class StudyQuery(PageQuery):
    name: FilterText | None = Field(default=None, description="Only studies of exactly this name.")
    kind: Kind | None = Field(default=None, description="Only studies of this kind.")


class StudyWaitQuery(paging.Query):
    wait: float = Field(
        default=0, ge=0, le=3600, description="Seconds to hold the answer until all jobs end."
    )


class StudyTableQuery(paging.Query):
    format: Literal["json", "csv"] | None = Field(
        default=None, description="Default `json`, or `csv` where the Accept header starts with `text/csv`."
    )


@router.post(
    "",
    status_code=202,
    responses=documented(409, 413, 415, 422, 429),
    openapi_extra=documented_body("StudyBody", samples.STUDY),
)
def create_study(
    body: JsonBody,
    context: Context,
    response: Response,
    afterwards: BackgroundTasks,
    idempotency_key: IdempotencyKey = None,
) -> Study:
    """Check a base job under every scenario, level or method, and queue a job for each."""
    database = context.database
    idempotency = jobs.Idempotency(idempotency_key, digest(body)) if idempotency_key else None
    study = backlog.repeat_or_room(database, studies.repeated, idempotency)
    if study is None:
        checked = read_study_body(
            body,
            partial(instances.document, database),
            partial(_job_body, database),
            partial(solutions.tables, database),
        )
        study = studies.create(database, checked, idempotency)
        afterwards.add_task(_ring_all, context, study.id)
    response.headers["Location"] = study.links.self
    return study


@router.get("", responses=documented(422))
def list_studies(query: Annotated[StudyQuery, Query()], context: Context) -> Page[Study]:
    """Studies, newest first."""
    return Page[Study].of(studies.newest(context.database, query.filters(), query.window()))


@router.get("/{study_id}", responses=documented(404, 422))
async def get_study(study_id: str, query: Annotated[StudyWaitQuery, Query()], context: Context) -> Study:
    """A study's state, which is that of its jobs."""
    return await once_ended(partial(studies.get, context.database, study_id), query.wait)


@router.get(
    "/{study_id}/table",
    response_model=StudyTable,
    responses={200: {"content": {"text/csv": {"schema": {"type": "string"}}}}} | documented(404, 422),
)
def get_study_table(
    study_id: str, query: Annotated[StudyTableQuery, Query()], context: Context, request: Request
) -> Any:
    """The jobs side by side, with what they have found so far."""
    table = studies.table(context.database, study_id)
    if not wants_csv(query.format, request):
        return table
    headers = {"Content-Disposition": 'attachment; filename="study.csv"'}
    return Response(table_csv(table), headers=headers, media_type="text/csv")


@router.post("/{study_id}/cancel", status_code=202, responses=documented(404))
def cancel_study(study_id: str, context: Context) -> Study:
    """Cancel every job that has not ended, and keep all plans."""
    return studies.cancel(context.database, study_id)


@router.delete("/{study_id}", status_code=204, responses=documented(404))
def delete_study(study_id: str, context: Context) -> None:
    """Delete a study with its jobs and their plans, stopping those that run."""
    studies.remove(context.database, study_id)


def _job_body(database: Database, job_id: str) -> dict[str, Any] | None:
    try:
        job = jobs.get(database, job_id)
    except NotFoundError:
        return None
    return job.settings | {"instance_id": job.instance_id}


def _ring_all(context: Service, study_id: str) -> None:
    for job_id in studies.job_ids(context.database, study_id):
        context.queue.ring(job_id)

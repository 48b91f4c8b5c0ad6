"""Jobs: submit, follow, cancel and delete, and read the front."""

from functools import partial
from typing import Annotated, Literal

from fastapi import APIRouter, BackgroundTasks, Header, Query, Response
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from greenloop.api import intake, paging, samples
from greenloop.api.body import JsonBody, documented_body
from greenloop.api.context import Context
from greenloop.api.downloads import documented_files, front_file
from greenloop.api.paging import FilterText, Page, PageQuery
from greenloop.api.problems import documented
from greenloop.api.waiting import once_ended
from greenloop.api.working import checked, worked
from greenloop.contract.front import FrontDocument
from greenloop.contract.job import Job, Status
from greenloop.search.front import Outcome
from greenloop.store import jobs, solutions

router = APIRouter(prefix="/v1/jobs", tags=["jobs"])

IdempotencyKey = Annotated[
    str | None,
    Header(
        min_length=1, max_length=255, description="Repeating a key returns the job that it first created."
    ),
]


class JobQuery(PageQuery):
    status: Status | None = None
    outcome: Outcome | None = None
    name: FilterText | None = Field(default=None, description="Only jobs of exactly this name.")
    instance_id: FilterText | None = None


class WaitQuery(paging.Query):
    wait: float = Field(
        default=0, ge=0, le=3600, description="Seconds to hold the answer until the job ends."
    )


@router.post(
    "",
    status_code=202,
    responses=documented(400, 409, 413, 415, 422, 429),
    openapi_extra=documented_body("JobBody", samples.JOB),
)
async def create_job(
    body: JsonBody,
    context: Context,
    response: Response,
    afterwards: BackgroundTasks,
    idempotency_key: IdempotencyKey = None,
) -> Job:
    """Check a network and its settings, and queue the search for its front."""
    work = partial(
        intake.job, context.database, idempotency_key, callback_hosts=context.settings.callback_hosts
    )
    job = await checked(context.settings, body, work)
    if isinstance(job, intake.New):
        job = await run_in_threadpool(jobs.create, context.database, job.checked, job.idempotency)
        afterwards.add_task(context.queue.ring, job.id)
    response.headers["Location"] = job.links.self
    return job


@router.get("", responses=documented(422))
def list_jobs(query: Annotated[JobQuery, Query()], context: Context) -> Page[Job]:
    """Jobs, newest first."""
    return Page[Job].of(jobs.newest(context.database, query.filters(), query.window()))


@router.get("/{job_id}", responses=documented(404, 422))
async def get_job(job_id: str, query: Annotated[WaitQuery, Query()], context: Context) -> Job:
    return await once_ended(partial(jobs.get, context.database, job_id), query.wait)


@router.get(
    "/{job_id}/front",
    response_model=FrontDocument,
    responses=documented_files("xlsx", "csv") | documented(404, 409, 413, 422),
)
async def get_front(
    job_id: str, context: Context, format: Literal["json", "xlsx", "csv"] = "json"
) -> FrontDocument | Response:
    """The plans found so far: while the job runs, once it has ended, and after a cancel.

    The workbook also holds every plan's tables and costs.
    """
    front = await run_in_threadpool(solutions.front, context.database, job_id)
    if format == "json":
        return front
    return await worked(context.settings, partial(front_file, context.database, front, format))


@router.post("/{job_id}/cancel", status_code=202, responses=documented(404))
def cancel_job(job_id: str, context: Context) -> Job:
    """Stop a job within two seconds, and keep its plans. A job that has ended stays as it is."""
    return jobs.cancel(context.database, job_id)


@router.delete("/{job_id}", status_code=204, responses=documented(404, 409))
def delete_job(job_id: str, context: Context) -> None:
    """Delete a job and its plans, stopping it if it runs. A study's job goes only with its study."""
    jobs.remove(context.database, job_id)

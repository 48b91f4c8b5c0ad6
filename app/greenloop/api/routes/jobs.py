"""The routes of jobs: submit, follow, cancel and delete, and read the front."""

from functools import partial
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from greenloop.api import samples
from greenloop.api.bodies.receiving import documented_body
from greenloop.api.concurrency.long_polling import WaitQuery, wait_until_ended
from greenloop.api.concurrency.offloading import offload
from greenloop.api.context import Context
from greenloop.api.downloads import documented_files, front_file
from greenloop.api.paging import FilterText, Page, PageQuery
from greenloop.api.problems import documented
from greenloop.api.submissions import validation
from greenloop.api.submissions.submitter import Submitter
from greenloop.schemas.jobs.job import Job, Status
from greenloop.schemas.results.front import FrontDocument
from greenloop.search.front import Outcome
from greenloop.store import jobs, solutions

router = APIRouter(prefix="/v1/jobs", tags=["jobs"])


class JobQuery(PageQuery):
    """The filters of the list of jobs."""

    status: Status | None = None
    outcome: Outcome | None = None
    name: FilterText | None = Field(default=None, description="Only jobs of exactly this name.")
    instance_id: FilterText | None = None


@router.post(
    "",
    status_code=202,
    responses=documented(400, 409, 413, 415, 422, 429),
    openapi_extra=documented_body("JobBody", samples.JOB),
)
async def create_job(submitter: Submitter, context: Context, response: Response) -> Job:
    """Check a network and its settings, and queue the search for its front."""
    read = partial(validation.validate_job, callback_hosts=context.settings.callback_hosts)
    job: Job = await submitter.submit(read, jobs.create, lambda new: [new.id])
    response.headers["Location"] = job.links.self
    return job


@router.get("", responses=documented(422))
def list_jobs(query: Annotated[JobQuery, Query()], context: Context) -> Page[Job]:
    """Jobs, newest first."""
    return Page[Job].of(jobs.newest(context.database, query.filters(), query.window()))


@router.get("/{job_id}", responses=documented(404, 422))
async def get_job(job_id: str, query: Annotated[WaitQuery, Query()], context: Context) -> Job:
    """A job's state. With `wait`, the answer is held until the job ends or that time is up."""
    return await wait_until_ended(partial(jobs.get, context.database, job_id), query.wait)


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
    return await offload(context.settings, partial(front_file, context.database, front, format))


@router.post("/{job_id}/cancel", status_code=202, responses=documented(404))
def cancel_job(job_id: str, context: Context) -> Job:
    """Stop a job within two seconds, and keep its plans. A job that has ended stays as it is."""
    return jobs.cancel(context.database, job_id)


@router.delete("/{job_id}", status_code=204, responses=documented(404, 409))
def delete_job(job_id: str, context: Context) -> None:
    """Delete a job and its plans, stopping it if it runs. A study's job goes only with its study."""
    jobs.remove(context.database, job_id)

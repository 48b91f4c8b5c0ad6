"""Jobs: submit, follow, cancel and delete, and read the front."""

import hashlib
import json
from functools import partial
from typing import Annotated, Any, Literal

from fastapi import APIRouter, BackgroundTasks, Header, Query, Response
from pydantic import Field

from greenloop.api import paging, samples
from greenloop.api.body import JsonBody, documented_body
from greenloop.api.context import Context
from greenloop.api.downloads import documented_files, front_file
from greenloop.api.paging import FilterText, Page, PageQuery
from greenloop.api.problems import documented
from greenloop.api.waiting import once_ended
from greenloop.contract.front import FrontDocument
from greenloop.contract.job import Job, Status
from greenloop.contract.job_body import read_job_body
from greenloop.search.front import Outcome
from greenloop.store import backlog, instances, jobs, solutions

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
    responses=documented(409, 413, 415, 422, 429),
    openapi_extra=documented_body("JobBody", samples.JOB),
)
def create_job(
    body: JsonBody,
    context: Context,
    response: Response,
    afterwards: BackgroundTasks,
    idempotency_key: IdempotencyKey = None,
) -> Job:
    """Check a network and its settings, and queue the search for its front."""
    idempotency = jobs.Idempotency(idempotency_key, digest(body)) if idempotency_key else None
    job = backlog.repeat_or_room(context.database, jobs.repeated, idempotency)
    if job is None:
        stored_plan = partial(solutions.tables, context.database)
        stored_instance = partial(instances.document, context.database)
        submission = read_job_body(body, stored_instance, stored_plan, context.settings.callback_hosts)
        job = jobs.create(context.database, submission, idempotency)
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
    responses=documented_files("xlsx", "csv") | documented(404, 422),
)
def get_front(
    job_id: str, context: Context, format: Literal["json", "xlsx", "csv"] = "json"
) -> FrontDocument | Response:
    """The plans found so far: while the job runs, once it has ended, and after a cancel.

    The workbook also holds every plan's tables and costs.
    """
    front = solutions.front(context.database, job_id)
    return front if format == "json" else front_file(context.database, front, format)


@router.post("/{job_id}/cancel", status_code=202, responses=documented(404))
def cancel_job(job_id: str, context: Context) -> Job:
    """Stop a job within two seconds, and keep its plans. A job that has ended stays as it is."""
    return jobs.cancel(context.database, job_id)


@router.delete("/{job_id}", status_code=204, responses=documented(404, 409))
def delete_job(job_id: str, context: Context) -> None:
    """Delete a job and its plans, stopping it if it runs. A study's job goes only with its study."""
    jobs.remove(context.database, job_id)


def digest(body: Any) -> str:
    """Alike for bodies that differ only in spacing and in the order of their fields."""
    return hashlib.sha256(json.dumps(body, sort_keys=True).encode()).hexdigest()

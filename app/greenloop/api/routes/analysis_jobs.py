"""The routes of analysis jobs. Stress tests, pricings and appraisals have the same ones."""

from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from greenloop.api.bodies.receiving import documented_body
from greenloop.api.concurrency.long_polling import WaitQuery, wait_until_ended
from greenloop.api.context import Context
from greenloop.api.paging import FilterText, Page, PageQuery
from greenloop.api.problems import documented
from greenloop.api.submissions import validation
from greenloop.api.submissions.submitter import Submitter
from greenloop.schemas.jobs.analysis_jobs import (
    BODIES,
    PATHS,
    AnalysisKind,
    Appraisal,
    Examination,
    Pricing,
    StressTest,
)
from greenloop.schemas.jobs.job import Status
from greenloop.store import analysis_jobs
from greenloop.store.database import Database

router = APIRouter()


class AnalysisJobQuery(PageQuery):
    """The filters of a list of analysis jobs."""

    solution_id: FilterText | None = None
    status: Status | None = None
    name: FilterText | None = Field(default=None, description="Only those of exactly this name.")


def _with_result(database: Database, kind: AnalysisKind, public_id: str) -> dict[str, Any]:
    """An analysis job's state and result. The state is read first, so an ended job's result is final."""
    state = analysis_jobs.get(database, kind, public_id)
    return dict(state) | {"result": analysis_jobs.result(database, state.id)}


def _add_creation(routes: APIRouter, kind: AnalysisKind, model: type[Examination], purpose: str) -> None:
    @routes.post(
        "",
        name=f"create_{kind}",
        description=purpose,
        status_code=202,
        response_model=model,
        responses=documented(400, 409, 413, 415, 422, 429),
        openapi_extra=documented_body(BODIES[kind].__name__, {"solution_id": "the id of a plan"}),
    )
    async def create(submitter: Submitter, context: Context, response: Response) -> Any:
        read = partial(validation.validate_analysis_job, kind)
        public_id: str = await submitter.submit(read, analysis_jobs.create, lambda new: [new])
        response.headers["Location"] = f"{PATHS[kind]}/{public_id}"
        return await run_in_threadpool(_with_result, context.database, kind, public_id)


def _add_management(routes: APIRouter, kind: AnalysisKind, model: type[Examination]) -> None:
    @routes.get("", name=f"list_{kind}s", responses=documented(422))
    def newest(query: Annotated[AnalysisJobQuery, Query()], context: Context) -> Page[Examination]:
        """List these analysis jobs, newest first, without their results."""
        return Page[Examination].of(
            analysis_jobs.newest(context.database, kind, query.filters(), query.window())
        )

    @routes.get("/{examination_id}", name=f"get_{kind}", response_model=model, responses=documented(404, 422))
    async def get(examination_id: str, query: Annotated[WaitQuery, Query()], context: Context) -> Any:
        """An analysis job's state, and its result so far."""
        await wait_until_ended(partial(analysis_jobs.get, context.database, kind, examination_id), query.wait)
        return await run_in_threadpool(_with_result, context.database, kind, examination_id)

    @routes.post(
        "/{examination_id}/cancel",
        name=f"cancel_{kind}",
        status_code=202,
        response_model=model,
        responses=documented(404),
    )
    def cancel(examination_id: str, context: Context) -> Any:
        """Stop an analysis job within two seconds, and keep its result so far."""
        analysis_jobs.cancel(context.database, kind, examination_id)
        return _with_result(context.database, kind, examination_id)

    @routes.delete("/{examination_id}", name=f"delete_{kind}", status_code=204, responses=documented(404))
    def remove(examination_id: str, context: Context) -> None:
        """Delete an analysis job, stopping it if it runs."""
        analysis_jobs.remove(context.database, kind, examination_id)


def _add_resource(kind: AnalysisKind, model: type[Examination], purpose: str) -> None:
    routes = APIRouter(prefix=PATHS[kind], tags=[PATHS[kind].removeprefix("/v1/")])
    _add_creation(routes, kind, model, purpose)
    _add_management(routes, kind, model)
    router.include_router(routes)


_add_resource(
    "stress_test", StressTest, "Keep a plan's sites, and plan the flows of seeded samples of its network."
)
_add_resource(
    "pricing", Pricing, "Find a plan's shadow prices, and the marginal cost of serving each customer."
)
_add_resource(
    "appraisal", Appraisal, "Find what a plan gains by allowing for scenarios, and its regret in each."
)

"""The routes that list the installed solvers, and export a job's model for any solver."""

from functools import partial
from typing import Annotated, get_args

from fastapi import APIRouter, Query, Response
from pydantic import BaseModel, Field

from greenloop.admission import cpu_budget
from greenloop.api import paging
from greenloop.api.concurrency.offloading import offload
from greenloop.api.context import Context
from greenloop.api.paging import Page
from greenloop.api.problems import documented
from greenloop.model.export import FileFormat, export
from greenloop.model.solvers import SolverName, missing
from greenloop.network.faults import input_error, shown
from greenloop.network.validation.size import count_keys
from greenloop.search.problem import prepare
from greenloop.store import instances, jobs
from greenloop.store.database import Database

router = APIRouter(prefix="/v1", tags=["solvers"])


class Solver(BaseModel):
    """An installed MILP solver."""

    name: SolverName


class ModelQuery(paging.Query):
    """The file format and the objective of an exported model."""

    format: FileFormat = "lp"
    objective: str | None = Field(
        default=None, description="One of the job's objectives. Default: the first."
    )


@router.get("/solvers")
def list_solvers() -> Page[Solver]:
    """The solvers that are installed, and that a job can name."""
    return Page(items=[Solver(name=name) for name in get_args(SolverName) if not missing(name)], next=None)


@router.get(
    "/jobs/{job_id}/model",
    response_class=Response,
    responses={200: {"content": {"text/plain": {"schema": {"type": "string"}}}}, **documented(404, 413, 422)},
)
async def get_model(job_id: str, query: Annotated[ModelQuery, Query()], context: Context) -> Response:
    """The job's MILP for one objective, as an LP or MPS file."""
    return await offload(context.settings, partial(_model_file, context.database, job_id, query))


def _model_file(database: Database, job_id: str, query: ModelQuery) -> Response:
    job = jobs.get(database, job_id)
    names = [objective.name for objective in job.objectives]
    if query.objective not in (None, *names):
        detail = f"{shown(query.objective)} is not among the job's objectives, {shown(names)}."
        raise input_error("invalid_parameter", "/query/objective", detail)
    network = instances.document(database, job.instance_id)
    cpu_budget.reserve(count_keys(network) * cpu_budget.ROW_OF_A_FILE)
    problem = prepare(network, job.settings | {"solver": None})
    text = export(problem.exact_model(), query.objective or names[0], query.format)
    disposition = f'attachment; filename="model.{query.format}"'
    return Response(text, media_type="text/plain", headers={"Content-Disposition": disposition})

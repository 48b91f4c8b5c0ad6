"""The routes that check a plan against a network, and compare two plans. Neither needs a solver."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from greenloop.analysis.plan_comparison import TABLES, Outline, PlanComparison, compare_plans
from greenloop.api import paging, samples
from greenloop.api.bodies.receiving import JsonBody, documented_body
from greenloop.api.concurrency.offloading import offload, offload_with_body
from greenloop.api.context import Context
from greenloop.api.problems import documented
from greenloop.api.submissions import validation
from greenloop.schemas.check import CheckReport
from greenloop.store import solutions
from greenloop.store.database import Database

router = APIRouter(prefix="/v1", tags=["solutions"])


class ComparisonQuery(paging.Query):
    """The two plans to compare, and how many flows to list."""

    before: str = Field(description="The id of a solution of any job.")
    after: str = Field(description="The id of the solution to compare with it.")
    limit: int = Field(default=100, ge=0, le=10_000, description="The most flows to list.")


@router.post(
    "/checks",
    responses=documented(400, 413, 415, 422),
    openapi_extra=documented_body("CheckBody", samples.CHECK),
)
async def create_check(body: JsonBody, context: Context) -> CheckReport:
    """List every rule of a network that a plan breaks, and recompute its values. Nothing is stored."""
    return await offload_with_body(context.settings, body, partial(validation.run_check, context.database))


@router.get("/comparisons", responses=documented(404, 413, 422))
async def get_comparison(query: Annotated[ComparisonQuery, Query()], context: Context) -> PlanComparison:
    """What changes from one stored plan to another: values, categories, sites and flows."""
    return await offload(context.settings, partial(_comparison, context.database, query))


def _comparison(database: Database, query: ComparisonQuery) -> PlanComparison:
    before, after = (_outline(database, each) for each in (query.before, query.after))
    return compare_plans(before, after, query.limit)


def _outline(database: Database, solution_id: str) -> Outline:
    detail = solutions.get(database, solution_id)
    return Outline.of(detail.values, detail.breakdown, solutions.tables(database, solution_id, TABLES))

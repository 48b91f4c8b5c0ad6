"""The routes of one plan: its breakdown, its utilisation, and each of its tables."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Annotated, Any, Literal

from fastapi import APIRouter, HTTPException, Query, Request, Response
from pydantic import BaseModel, Field, create_model
from starlette.concurrency import run_in_threadpool

from greenloop.analysis.sensitivity.places import load_plan
from greenloop.analysis.sensitivity.usage import Usage, usage
from greenloop.api.concurrency.offloading import offload
from greenloop.api.context import Context
from greenloop.api.downloads import attachment, documented_files, plan_file, wants_csv
from greenloop.api.paging import FilterText, Page, PageQuery
from greenloop.api.problems import documented
from greenloop.network.faults import input_error, shown
from greenloop.plan.columns import COLUMNS, SCENARIO, Column
from greenloop.plan.input.schema import as_records
from greenloop.schemas.files.plan_csv import NULLABLE_COLUMNS, to_csv
from greenloop.schemas.results.front import SolutionDetail
from greenloop.schemas.scenarios import UnknownScenarioError, as_planned
from greenloop.store import instances, jobs, solutions
from greenloop.store.database import Database
from greenloop.store.queries import Slice, Window

router = APIRouter(prefix="/v1/solutions", tags=["solutions"])

_Rows = Slice[tuple[Any, ...]]
_FILTER_TYPES: dict[type, Any] = {str: FilterText, int: Annotated[int, Field(ge=0, lt=2**31)], bool: bool}


class TableQuery(PageQuery):
    """The page and the format of a plan's table. A subclass for each table adds its filters."""

    limit: int = Field(
        default=1000,
        ge=1,
        le=10_000,
        description="The most rows in the page. CSV has every row unless it is given.",
    )
    format: Literal["json", "csv"] | None = Field(
        default=None, description="Default `json`, or `csv` where the Accept header starts with `text/csv`."
    )


@router.get(
    "/{solution_id}",
    response_model=SolutionDetail,
    responses=documented_files("xlsx", "zip", "geojson") | documented(404, 409, 413, 422),
)
async def get_solution(
    solution_id: str, context: Context, format: Literal["json", "xlsx", "zip", "geojson"] = "json"
) -> SolutionDetail | Response:
    """A plan's values, with their breakdown by category, site and period, and its cumulative profit.

    The workbook and the zip also hold its tables. GeoJSON has its sites, flows and tours.
    """
    plan = await run_in_threadpool(solutions.get, context.database, solution_id)
    if format == "json":
        return plan
    return await offload(context.settings, partial(plan_file, context.database, plan, format))


@router.get("/{solution_id}/usage", responses=documented(404, 413, 422))
async def get_usage(
    solution_id: str,
    context: Context,
    scenario: Annotated[FilterText | None, Query(description="Required for a stochastic job's plan.")] = None,
) -> Usage:
    """Each site's utilisation, and the shares of returns collected, recovered and disposed of."""
    return await offload(context.settings, partial(_usage, context.database, solution_id, scenario))


def _usage(database: Database, solution_id: str, scenario: str | None) -> Usage:
    job = jobs.get(database, solutions.get(database, solution_id).job_id)
    try:
        instance, uncertainty = as_planned(
            instances.document(database, job.instance_id), job.settings, scenario
        )
    except UnknownScenarioError as error:
        raise input_error("invalid_parameter", "/query/scenario", str(error)) from None
    return usage(
        *load_plan(instance, uncertainty, solutions.tables(database, solution_id, scenario=scenario))
    )


def _add_table_route(table: str, columns: tuple[Column, ...]) -> None:
    page_model, query_model = _page_model(table, columns), _query_model(table, columns)

    async def get_table(
        solution_id: str,
        query: Annotated[query_model, Query()],  # type: ignore[valid-type]
        context: Context,
        request: Request,
    ) -> Any:
        return await _table_page(solution_id, table, query, context, request)

    router.add_api_route(
        f"/{{solution_id}}/{table}",
        get_table,
        name=f"get_{table}",
        description=f"The plan's {table}. Each filter keeps the rows whose column equals it.",
        response_model=page_model,
        responses={200: {"content": {"text/csv": {"schema": {"type": "string"}}}}}
        | documented(404, 413, 422),
    )


async def _table_page(
    solution_id: str, table: str, query: TableQuery, context: Context, request: Request
) -> Any:
    read = partial(solutions.table_rows, context.database, solution_id, table, query.filters())
    if not wants_csv(query.format, request):
        rows = await run_in_threadpool(read, query.window())
        return dict(Page.of(Slice(as_records({table: rows.items})[table], rows.next)))
    by_scenario = await run_in_threadpool(solutions.is_by_scenario, context.database, solution_id)
    write = partial(_csv, table, by_scenario)
    if "limit" not in request.query_params:
        return await offload(context.settings, partial(_whole_csv, write, read, query.window()))
    return await run_in_threadpool(_csv_page, write, await run_in_threadpool(read, query.window()), request)


def _whole_csv(
    write: Callable[[_Rows], Response], read: Callable[[Window], _Rows], window: Window
) -> Response:
    return write(read(replace(window, limit=None)))


def _csv_page(write: Callable[[_Rows], Response], rows: _Rows, request: Request) -> Response:
    response = write(rows)
    if rows.next is not None:
        following = request.url.include_query_params(cursor=rows.next)
        response.headers["Link"] = f'<{following.path}?{following.query}>; rel="next"'
    return response


def _csv(table: str, by_scenario: bool, rows: _Rows) -> Response:
    return attachment(table, to_csv(table, rows.items, by_scenario=by_scenario), "csv")


def _page_model(table: str, columns: tuple[Column, ...]) -> type[BaseModel]:
    fields: dict[str, Any] = {
        column.name: (
            column.kind | None if column.name in NULLABLE_COLUMNS else column.kind,
            Field(description=column.description),
        )
        for column in columns
    }
    optional = Field(default=None, description=SCENARIO.description, exclude_if=lambda name: name is None)
    fields[SCENARIO.name] = str | None, optional
    row: Any = create_model(f"{table.title()}Row", **fields)
    return create_model(f"{table.title()}Page", __base__=Page[row])


def _query_model(table: str, columns: tuple[Column, ...]) -> type[TableQuery]:
    filters: dict[str, Any] = {
        column.name: (_FILTER_TYPES[column.kind] | None, Field(default=None, description=column.description))
        for column in (*columns, SCENARIO)
        if column.kind in _FILTER_TYPES
    }
    return create_model(f"{table.title()}Query", __base__=TableQuery, **filters)


for _table, _columns in COLUMNS.items():
    _add_table_route(_table, _columns)


# This matches any name, so it must stay the last GET route below a plan.
@router.get("/{solution_id}/{table}", include_in_schema=False)
async def refuse_unknown_table(table: str) -> None:
    """Answer 404 with the names of the tables that a plan has."""
    raise HTTPException(404, f"A plan has no table {shown(table)}. It has {', '.join(COLUMNS)}.")

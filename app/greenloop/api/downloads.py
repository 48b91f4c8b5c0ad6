"""Builds the responses that return networks, fronts and plans as files."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any, Literal

from fastapi import Request, Response

from greenloop.admission import cpu_budget
from greenloop.schemas.files.geojson import plan_geojson, positions
from greenloop.schemas.files.tables import PlanResult, front_table, front_tables, plan_tables
from greenloop.schemas.results.front import FrontDocument, SolutionDetail, SolutionSummary
from greenloop.sheets.files.cells import OutputTable
from greenloop.sheets.files.delimited import csv_bytes
from greenloop.sheets.files.packing import packed
from greenloop.sheets.networks.writing import network_tables
from greenloop.store import instances, jobs, solutions
from greenloop.store.database import Database
from greenloop.store.errors import ConflictError, NotFoundError

MEDIA_TYPES = {
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "zip": "application/zip",
    "csv": "text/csv",
    "geojson": "application/geo+json",
}


def file_content(*formats: str) -> dict[str, Any]:
    """The OpenAPI entries of files in these formats."""
    binary = {"type": "string", "format": "binary"}
    return {
        MEDIA_TYPES[each]: {"schema": {"type": "object"} if each == "geojson" else binary} for each in formats
    }


def documented_files(*formats: str) -> dict[int | str, dict[str, Any]]:
    """The OpenAPI 200 response of a route that can return files in these formats."""
    return {200: {"content": file_content(*formats)}}


def wants_csv(asked_format: str | None, request: Request) -> bool:
    """Whether a request asks for CSV, by its `format` parameter or else its Accept header."""
    return asked_format == "csv" if asked_format else request.headers.get("accept", "").startswith("text/csv")


def network_file(
    database: Database, instance_id: str, file_format: Literal["json", "xlsx", "zip"]
) -> Response:
    """A stored network as JSON, or as a workbook or a zip to download."""
    stored = instances.get(database, instance_id)
    if file_format == "json":
        return Response(stored.model_dump_json(), media_type="application/json")
    _expect_rows(stored.instance.values())
    return tables_file("network", network_tables(stored.instance), file_format)


def _expect_rows(tables: Iterable[Any]) -> None:
    cpu_budget.reserve(sum(len(rows) for rows in tables if isinstance(rows, list)) * cpu_budget.ROW_OF_A_FILE)


def tables_file(name: str, tables: Iterable[OutputTable], file_format: Literal["xlsx", "zip"]) -> Response:
    """Tables as a workbook or a zip of CSV files to download."""
    return attachment(name, packed(tables, file_format), file_format)


def front_file(database: Database, front: FrontDocument, file_format: Literal["xlsx", "csv"]) -> Response:
    """A front to download: its table as CSV, or a workbook that also has every plan's tables."""
    if file_format == "csv":
        table = front_table(front)
        return attachment("front", csv_bytes([each.name for each in table.headings], table.rows), "csv")
    plans = _remaining_plans(database, front.solutions)
    remaining = front.model_copy(update={"solutions": [plan.summary for plan in plans]})
    _expect_rows(rows for plan in plans for rows in plan.tables.values())
    return tables_file("results", front_tables(remaining, plans), file_format)


def plan_file(
    database: Database, plan: SolutionDetail, file_format: Literal["xlsx", "zip", "geojson"]
) -> Response:
    """A stored plan to download, as a workbook, a zip of CSV files or GeoJSON."""
    tables = solutions.tables(database, plan.id)
    _expect_rows(tables.values())
    if file_format != "geojson":
        return tables_file("plan", plan_tables(PlanResult(plan, plan.breakdown, tables)), file_format)
    sites = instances.get(database, jobs.get(database, plan.job_id).instance_id).instance["sites"]
    if not positions(sites):
        raise ConflictError("GeoJSON needs sites with `lat` and `lon`, and this network has none.")
    return attachment("plan", plan_geojson(sites, tables), file_format)


def _remaining_plans(database: Database, summaries: list[SolutionSummary]) -> list[PlanResult]:
    """Read a front's plans in full, skipping those that a running job has dropped meanwhile."""
    plans = []
    for summary in summaries:
        with suppress(NotFoundError):
            breakdown = solutions.get(database, summary.id).breakdown
            plans.append(PlanResult(summary, breakdown, solutions.tables(database, summary.id)))
    return plans


def attachment(name: str, data: bytes, file_format: str) -> Response:
    """A response that a browser saves as the file `name.file_format`."""
    headers = {"Content-Disposition": f'attachment; filename="{name}.{file_format}"'}
    return Response(data, headers=headers, media_type=MEDIA_TYPES[file_format])

"""Writes the workbook, the GeoJSON maps and the HTML report of `solve --out`."""

from pathlib import Path
from typing import Any

from greenloop.cli.answers.report import report
from greenloop.cli.answers.result import Result
from greenloop.cli.output import write_out
from greenloop.cli.request_file import RequestFile
from greenloop.contract.front import SolutionSummary
from greenloop.contract.geojson import plan_geojson, positions
from greenloop.contract.instance import InstanceDetail
from greenloop.contract.results import PlanResult, front_tables
from greenloop.contract.tables import from_csv
from greenloop.plan.columns import COLUMNS
from greenloop.sheets.files.workbook_writer import workbook_bytes

MAP = "plan.geojson"


def write_result_files(folder: Path, result: Result, request: RequestFile, server: str | None) -> None:
    """Add results.xlsx, report.html and each plan's map to an output folder.

    The plans are read from the CSV files already in `folder`, so that a server is not asked for them twice.
    """
    folders = [folder / f"plan-{number}" for number in range(1, len(result.front.solutions) + 1)]
    plans = [_read_plan_result(*each, result) for each in zip(folders, result.front.solutions, strict=True)]
    write_out(workbook_bytes(front_tables(result.front, plans)), folder / "results.xlsx")
    instance = _instance_of(request, server)
    for own, plan in zip(folders, plans, strict=True) if positions(instance["sites"]) else ():
        write_out(plan_geojson(instance["sites"], plan.tables), own / MAP)
    write_out(report(request.body, instance, result, plans), folder / "report.html")


def _instance_of(request: RequestFile, server: str | None) -> Any:
    if request.body.get("instance") or not server:
        return request.body["instance"]
    from greenloop.cli.running.remote import connected

    with connected(server) as client:
        return client.get(InstanceDetail, f"/v1/instances/{request.body['instance_id']}").instance


def _read_plan_result(folder: Path, summary: SolutionSummary, result: Result) -> PlanResult:
    tables = {name: list(from_csv(name, (folder / f"{name}.csv").read_bytes()).values()) for name in COLUMNS}
    return PlanResult(summary, result.breakdown(summary.id), tables)

"""Writes the folder of `solve --out`: the front, its plans and their maps, a workbook and a report."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from greenloop.cli.errors import CommandError
from greenloop.cli.inputs.request_file import RequestFile
from greenloop.cli.output import json_bytes, write_out
from greenloop.cli.results.plan_summary import SUMMARY, write_summary
from greenloop.cli.results.report import report
from greenloop.cli.results.result import Result
from greenloop.plan.columns import COLUMNS
from greenloop.schemas.files.geojson import plan_geojson, positions
from greenloop.schemas.files.plan_csv import from_csv
from greenloop.schemas.files.tables import PlanResult, front_tables
from greenloop.schemas.instance import InstanceDetail
from greenloop.schemas.results.front import SolutionSummary
from greenloop.sheets.files.workbook_writer import workbook_bytes

MAP = "plan.geojson"


def make_folder(folder: Path) -> None:
    """Create the `--out` folder, or end the command with the reason why it cannot be."""
    with _as_command_error():
        folder.mkdir(parents=True, exist_ok=True)


def write_plans(folder: Path, result: Result) -> None:
    """Write front.json, and the folders plan-1, plan-2, ... in the order of the front's plans."""
    with _as_command_error():
        _remove_earlier_plans(folder)
        (folder / "front.json").write_bytes(json_bytes(result.front))
        for number, solution in enumerate(result.front.solutions, start=1):
            plan = folder / f"plan-{number}"
            plan.mkdir(exist_ok=True)
            for table in COLUMNS:
                (plan / f"{table}.csv").write_bytes(result.table_csv(solution.id, table))
            write_summary(plan, solution.values, result.breakdown(solution.id))


def _remove_earlier_plans(folder: Path) -> None:
    """Delete the plan files of an earlier run from an output folder. The user's other files stay."""
    for plan in folder.glob("plan-*/"):
        if plan.name.removeprefix("plan-").isdecimal():
            (plan / MAP).unlink(missing_ok=True)
            for table in COLUMNS:
                (plan / f"{table}.csv").unlink(missing_ok=True)
            (plan / SUMMARY).unlink(missing_ok=True)
            with suppress(OSError):
                plan.rmdir()


@contextmanager
def _as_command_error() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise CommandError(f"error: --out: {error}") from None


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

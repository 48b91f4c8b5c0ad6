"""The appraise command."""

from typing import Any

from rich.table import Table

from greenloop.analysis.appraisal.report import AppraisalReport, FreshDraws
from greenloop.cli.errors import ExitCode, escaped
from greenloop.cli.inputs.request_file import RequestFile
from greenloop.cli.output import print_json
from greenloop.cli.running.analysis_jobs import analyse_sites
from greenloop.cli.terminal.tables import number_cells, table_of, text_console
from greenloop.runtime.interrupts import stop_on_interrupt

_COLUMNS = {"this plan": "value", "average design": "with_average_design", "with foresight": "with_foresight"}


def appraise_plan(
    plan: str, network: RequestFile | None, flags: dict[str, Any], *, as_json: bool, server: str | None
) -> ExitCode:
    """Appraise a plan, here or on a server, and print what planning for scenarios was worth."""
    with stop_on_interrupt() as stop:
        analysis = analyse_sites("appraisal", plan, network, server, flags, stop)
    report = AppraisalReport.model_validate(analysis.result) if analysis.result else None
    if report and as_json:
        print_json(report)
    elif report and report.scenarios:
        _print(report)
    return analysis.exit_code(stop, has_answer=bool(report and report.scenarios))


def _print(report: AppraisalReport) -> None:
    console, unit = text_console(stderr=False), f" ({report.unit})" if report.unit else ""
    gain, foresight = number_cells([report.value_of_stochastic_solution, report.value_of_perfect_information])
    console.print(_table(report))
    lines = [
        f"All figures are {report.objective}{unit}.",
        f"Value of the stochastic solution: {gain}. Value of perfect information: {foresight}.",
        *([_in_words(report.fresh_draws)] if report.fresh_draws else []),
        *report.notes,
    ]
    for line in lines:
        console.print(escaped(line))


def _table(report: AppraisalReport) -> Table:
    rows = report.scenarios
    columns = [
        ("scenario", [*(escaped(row.scenario) for row in rows), "expected"]),
        ("probability", [*(f"{row.probability:.1%}" for row in rows), ""]),
        *(
            (title, number_cells([getattr(each, field) for each in (*rows, report)]))
            for title, field in _COLUMNS.items()
        ),
        ("regret", number_cells([*(row.regret for row in rows), report.value_of_perfect_information])),
    ]
    return table_of(columns, ["scenario"])


def _in_words(draws: FreshDraws) -> str:
    mean, low, high = number_cells([draws.mean, draws.low, draws.high])
    failed = f" In {draws.without_plan:,} of them these sites have no plan." if draws.without_plan else ""
    return (
        f"Mean of {draws.count:,} fresh draws: {mean}, and with 95% confidence from {low} to {high}.{failed}"
    )

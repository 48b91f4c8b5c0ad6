"""The stress command."""

from typing import Any

from rich.table import Table

from greenloop.analysis.stress.report import Spread, StressReport
from greenloop.cli.errors import ExitCode, escaped
from greenloop.cli.inputs.request_file import RequestFile
from greenloop.cli.output import print_json
from greenloop.cli.running.analysis_jobs import analyse_sites
from greenloop.cli.terminal.tables import number_cells, table_of, text_console
from greenloop.runtime.interrupts import stop_on_interrupt
from greenloop.schemas.results.front import distinct_labels

_FIGURES = ("mean", "p5", "p50", "p95", "worst")


def stress_plan(
    plan: str, network: RequestFile | None, flags: dict[str, Any], *, as_json: bool, server: str | None
) -> ExitCode:
    """Run a stress test of a plan, here or on a server, and print the spread of its objectives."""
    with stop_on_interrupt() as stop:
        analysis = analyse_sites("stress_test", plan, network, server, flags, stop)
    report = StressReport.model_validate(analysis.result) if analysis.result else None
    if report and as_json:
        print_json(report)
    elif report:
        _print(report)
    return analysis.exit_code(stop, has_answer=bool(report and report.samples))


def _print(report: StressReport) -> None:
    console = text_console(stderr=False)
    if report.fill_rate:
        console.print(_table(report, report.fill_rate))
    statuses = "".join(f" {status.capitalize()}: {count:,}." for status, count in report.statuses.items())
    counts = f"{report.samples_finished:,} of {report.samples_asked:,}"
    console.print(escaped(f"Samples finished: {counts}, each planned for {report.objective}.{statuses}"))
    for note in report.notes:
        console.print(escaped(note))


def _table(report: StressReport, fill_rate: Spread) -> Table:
    likely = (report.likely and report.likely.values) or {}
    spreads = {name: spread for name, spread in report.spread.items() if _is_informative(report, name)}
    labels = distinct_labels((_heading(report, name) for name in spreads), ["fill rate"])
    rows = [
        [label, *number_cells([likely.get(name), *(getattr(spread, each) for each in _FIGURES)])]
        for label, (name, spread) in zip(labels, spreads.items(), strict=True)
    ]
    shares = [report.likely and report.likely.fill_rate, *(getattr(fill_rate, each) for each in _FIGURES)]
    rows.append(["fill rate", *("-" if share is None else f"{share:.2%}" for share in shares)])
    return table_of(list(zip(("", "likely", *_FIGURES), zip(*rows, strict=True), strict=True)), [""])


def _is_informative(report: StressReport, name: str) -> bool:
    """Whether an objective's row is worth showing: it is not 0 throughout, nor a profit without revenue."""
    spread = report.spread["revenue" if name == "profit" else name]
    return name in ("cost", "emissions", report.objective) or bool(spread.best or spread.worst)


def _heading(report: StressReport, name: str) -> str:
    return escaped(f"{name} ({report.units[name]})" if name in report.units else name)

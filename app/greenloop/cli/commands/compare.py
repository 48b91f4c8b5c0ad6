"""The compare command."""

from pathlib import Path

from greenloop.analysis.plan_comparison import TABLES, Outline, PlanComparison, compare_plans
from greenloop.cli.commands.check import check_locally
from greenloop.cli.errors import bad_input
from greenloop.cli.inputs.plan_file import PlanFile
from greenloop.cli.inputs.request_file import RequestFile
from greenloop.cli.output import print_json
from greenloop.cli.results.plan_summary import read_summary
from greenloop.cli.terminal.change_tables import print_changes
from greenloop.plan.input.schema import as_records
from greenloop.plan.tables import tabulate


def show_comparison(
    before: str, after: str, network: RequestFile | None, limit: int, *, as_json: bool, server: str | None
) -> None:
    """Print the differences between two plans, given as folders or as the ids of a server's plans."""
    if server and network:
        raise bad_input("--network is for files, and --server for stored plans.")
    if server:
        comparison = _stored(server, before, after, limit)
    elif network:
        (old, old_notes), (new, new_notes) = _evaluated(network, before), _evaluated(network, after)
        comparison = compare_plans(old, new, limit)
        comparison.notes += old_notes + new_notes
    else:
        comparison = compare_plans(_as_written(Path(before)), _as_written(Path(after)), limit)
    if as_json:
        print_json(comparison)
    else:
        print_changes(comparison)


def _stored(url: str, before: str, after: str, limit: int) -> PlanComparison:
    from greenloop.cli.running.remote import connected

    with connected(url) as client:
        return client.get(PlanComparison, "/v1/comparisons", before=before, after=after, limit=limit)


def _as_written(folder: Path) -> Outline:
    tables = PlanFile.read(folder, TABLES).tables
    if (summary := read_summary(folder)) is None:
        detail = f"{folder} is not as `--out` wrote it, so its values are not known. Give --network FILE."
        raise bad_input(detail)
    return Outline.of(summary.values, summary.breakdown, tables)


def _evaluated(request: RequestFile, plan: str) -> tuple[Outline, list[str]]:
    """Evaluate a plan on the request's network. Also returns notes on inferred tables and broken rules."""
    checked = check_locally(request, plan)
    report, tables = checked.report, tabulate(checked.network, checked.plan)
    notes = [f"{plan}: inferred {each.table}. {each.detail}" for each in report.inferred]
    if not report.holds:
        notes.append(f"{plan} does not hold in this network. `greenloop check` lists what it breaks.")
    return Outline.of(
        report.values, report.breakdown, as_records({name: tables[name] for name in TABLES})
    ), notes

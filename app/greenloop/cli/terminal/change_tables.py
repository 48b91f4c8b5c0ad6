"""Prints the comparison of two plans."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from pydantic import BaseModel
from rich.table import Table

from greenloop.analysis.plan_comparison import Amounts, FlowChanges, PlanComparison, SiteChanges
from greenloop.cli.errors import escaped
from greenloop.cli.terminal.tables import Column, number_cells, table_of, text_console

_CHANGE = ("before", "after", "change")


def print_changes(comparison: PlanComparison) -> None:
    console = text_console(stderr=False)
    parts: list[Table | str] = [
        _amounts("objective", comparison.values),
        *(_amounts(name, amounts) for name, amounts in comparison.by_category if amounts),
        _sites(comparison.sites),
        *_flows(comparison.flows),
    ]
    console.print(parts[0])
    for part in parts[1:]:
        console.print()
        console.print(part)
    for note in comparison.notes:
        console.print(escaped(note))


def _numbers(rows: Sequence[BaseModel], fields: Sequence[str]) -> list[Column]:
    """A column for each numeric field of the rows, all with the same decimals so that they compare."""
    cells = number_cells([getattr(row, field) for row in rows for field in fields])
    return [(field, cells[place :: len(fields)]) for place, field in enumerate(fields)]


def _amounts(heading: str, amounts: dict[str, Amounts]) -> Table:
    return table_of([(heading, [*map(escaped, amounts)]), *_numbers([*amounts.values()], _CHANGE)], [heading])


def _sites(sites: SiteChanges) -> Table | str:
    rows = [
        (escaped(each.site), kind, _spans(each.before), _spans(each.after))
        for kind, changes in sites
        for each in changes
    ]
    if not rows:
        return "No site opens, closes or changes its timing."
    headings = ("site", "change", "periods before", "periods after")
    return table_of(list(zip(headings, zip(*rows, strict=True), strict=True)), headings)


def _spans(periods: list[int]) -> str:
    """Rising periods as ranges, such as `1-3, 5`."""
    runs = [[period for _, period in run] for _, run in groupby(enumerate(periods), lambda p: p[1] - p[0])]
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs) or "none"


def _flows(flows: FlowChanges) -> Iterator[Table | str]:
    if not flows.count:
        yield "No flow differs."
        return
    totals = _numbers([*flows.by_item.values()], ("before", "after", "added", "removed"))
    yield table_of([("units sent", [*map(escaped, flows.by_item)]), *totals], ["units sent"])
    if rows := [flow.model_dump(by_alias=True) for flow in flows.largest]:
        keys = ("from", "to", "mode", "item", "period")
        ids = [(key, [escaped(str(row[key])) for row in rows]) for key in keys]
        yield table_of([*ids, *_numbers(flows.largest, _CHANGE)], keys[:-1])
    yield f"Flows that differ: {flows.count:,}. Listed, the largest first: {len(rows):,}."

"""Prints a study's table."""

from collections.abc import Iterator

from rich.table import Table

from greenloop.cli.errors import escaped
from greenloop.cli.terminal.comparison_tables import print_comparison
from greenloop.cli.terminal.tables import Column, headed, heading_of, number_cells, table_of, text_console
from greenloop.network.faults import listed
from greenloop.schemas.studies.table import StudyRow, StudyTable, TornadoBar

_MAX_SITES = 10
_WORDS = ("name", "outcome", "opens", "closes", "sweep", "no plan at")


def print_study(table: StudyTable) -> None:
    if table.comparison:
        print_comparison(table.comparison)
        return
    console = text_console(stderr=False)
    console.print("The best value of each objective, and its change from the base:", _best(table), sep="\n")
    console.print(
        "", "The recommended plan, and how its sites differ from the base's:", _recommended(table), sep="\n"
    )
    for each in table.objectives:
        if bars := table.tornado.get(each.name):
            console.print(
                "", f"How far each sweep moves the best {heading_of(each)}:", _tornado(bars), sep="\n"
            )
    for row in table.rows:
        if row.diagnosis and (findings := row.diagnosis.findings):
            more = f" Its diagnosis has {len(findings) - 1} more." if findings[1:] else ""
            console.print("", escaped(f"{row.name}: {findings[0].detail}{more}"), sep="\n")
    if any(row.outcome == "feasible" for row in table.rows):
        console.print(
            "", "Rows that are not optimal are unproven, so part of a change may be the search's.", sep="\n"
        )


def _best(table: StudyTable) -> Table:
    rows = table.rows
    outcomes = [str(row.outcome if row.status == "succeeded" else row.status) for row in rows]
    return table_of([_names(rows), ("outcome", outcomes), *_best_columns(table)], _WORDS)


def _best_columns(table: StudyTable) -> Iterator[Column]:
    for name, heading in headed(table.objectives, ("name", "outcome", "change")):
        yield heading, number_cells([row.best[name] if row.best else None for row in table.rows])
        yield "change", [_change(row, table.rows[0], name) for row in table.rows]


def _change(row: StudyRow, base: StudyRow, name: str) -> str:
    """A row's change in an objective, as a share of the base's absolute value."""
    if row is base or not (row.change and base.best):
        return "-"
    change, size = row.change.best[name], abs(base.best[name])
    return f"{change / size:+z.1%}" if size > 1e-6 else f"{change:+z,.6g}"


def _recommended(table: StudyTable) -> Table:
    rows = table.rows
    values = [
        (heading, number_cells([row.recommended.values[name] if row.recommended else None for row in rows]))
        for name, heading in headed(table.objectives, ("name", "opens", "closes"))
    ]
    opens = [escaped(listed(row.change.opened, _MAX_SITES)) if row.change else "" for row in rows]
    closes = [escaped(listed(row.change.closed, _MAX_SITES)) if row.change else "" for row in rows]
    return table_of([_names(rows), *values, ("opens", opens), ("closes", closes)], _WORDS)


def _names(rows: list[StudyRow]) -> Column:
    return "name", [escaped(row.name) for row in rows]


def _tornado(bars: list[TornadoBar]) -> Table:
    columns = [
        ("sweep", [escaped(bar.sweep) for bar in bars]),
        ("low", number_cells([bar.low for bar in bars])),
        ("at", [_level(bar.low_at) for bar in bars]),
        ("high", number_cells([bar.high for bar in bars])),
        ("at", [_level(bar.high_at) for bar in bars]),
    ]
    if any(bar.without_plan for bar in bars):
        columns.append(("no plan at", [", ".join(map(_level, bar.without_plan)) for bar in bars]))
    return table_of(columns, _WORDS)


def _level(level: float | None) -> str:
    return "base" if level is None else f"{level:g}"

"""Prints the comparison of methods."""

from rich.table import Table

from greenloop.cli.errors import escaped
from greenloop.cli.terminal.tables import bare_table, text_console
from greenloop.schemas.results.comparison import ComparisonDocument, Scores
from greenloop.schemas.results.front import distinct_labels

_FORMATS = {
    "count": ("plans", "g"),
    "hypervolume_share": ("HV share", ".1%"),
    "spread": ("spread", ".3f"),
    "spacing": ("spacing", ".3f"),
    "mean_ideal_distance": ("MID", ".3f"),
    "igd": ("IGD", ".3f"),
    "seconds": ("seconds", ".1f"),
}
_HEADINGS = [heading for heading, _ in _FORMATS.values()]


def print_comparison(comparison: ComparisonDocument) -> None:
    console = text_console(stderr=False)
    if comparison.runs:
        console.print(_runs(comparison), "", "Means by method, the best first:", sep="\n")
        console.print(_ranking(comparison), "", "Mean RPD, in % from the best of any run:", sep="\n")
        console.print(_deviations(comparison), "", sep="\n")
    if not comparison.joint_front:
        console.print("No run found a plan." if comparison.runs else "No run was finished.")
        return
    weights = ", ".join(f"{_FORMATS[name][0]} {weight:.2f}" for name, weight in comparison.weights.items())
    console.print(f"Plans on the joint front: {len(comparison.joint_front)}.")
    console.print(f"Entropy weights: {weights}.")


def _runs(comparison: ComparisonDocument) -> Table:
    table = _table("seed", "outcome", *_HEADINGS)
    for run in comparison.runs:
        outcome = "failed" if run.error else run.outcome
        table.add_row(run.method, str(run.seed), outcome, *_cells(run.scores))
    return table


def _ranking(comparison: ComparisonDocument) -> Table:
    table = _table("rank", "closeness", *_HEADINGS)
    for each in comparison.ranking:
        place = _number(each.rank, "d"), _number(each.closeness, ".2f")
        table.add_row(each.method, *place, *_cells(each.means))
    return table


def _deviations(comparison: ComparisonDocument) -> Table:
    names = [each.name for each in comparison.objectives]
    table = _table(*distinct_labels(map(escaped, names), ["method"]))
    for each in comparison.ranking:
        table.add_row(each.method, *(_number((each.means.rpd or {}).get(name), ".2f") for name in names))
    return table


def _table(*headings: str) -> Table:
    table = bare_table()
    table.padding = (0, 0)  # The scores then fit in 80 columns.
    table.add_column("method", no_wrap=True)
    for heading in headings:
        table.add_column(heading, justify="right", overflow="fold")
    return table


def _cells(scores: Scores) -> list[str]:
    rounded = scores.model_dump() | {"count": round(scores.count, 1)}
    return [_number(rounded[name], form) for name, (_, form) in _FORMATS.items()]


def _number(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)

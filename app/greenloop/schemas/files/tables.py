"""A front and its plans as tables for a workbook or a zip."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from greenloop.network.faults import listed
from greenloop.plan.breakdown import Breakdown, ScenarioValues
from greenloop.plan.columns import COLUMNS, columns_of
from greenloop.plan.input.schema import Tables
from greenloop.schemas.results.front import FrontDocument, SolutionSummary, distinct_labels
from greenloop.sheets.files.cells import Heading, OutputTable

_FIRST = ("openings", "flows")
_ACCOUNTS = ("cost", "revenue", "emissions")
_PLAN = Heading("plan", note="The plan's position on the front, from 1.")
_FRONT_HEADINGS = {
    "plan": _PLAN,
    "id": Heading("id", True),
    "gap": Heading("gap", note=SolutionSummary.model_fields["gap"].description or ""),
    "recommended": Heading("recommended"),
    "open_sites": Heading("open_sites", True),
    "joint_gap": Heading("joint_gap", note=SolutionSummary.model_fields["joint_gap"].description or ""),
}
"""The front's columns besides the objectives'. A new one goes last, as programs may read by position."""
_MAX_SITES = 150
"""How many open sites the front's table lists. So many ids of any length fit in a workbook's cell."""


@dataclass(frozen=True)
class PlanResult:
    """One plan with all that its files show: its summary, its breakdown and its tables."""

    summary: SolutionSummary
    breakdown: Breakdown
    tables: Tables


def front_table(front: FrontDocument) -> OutputTable:
    """The front's table: a row for each plan, with the job's objectives before the other values."""
    labels = _value_labels(front)
    units = {each.name: f"In {each.unit}." for each in front.objectives if each.unit}
    values = [Heading(label, note=units.get(name, "")) for name, label in labels.items()]
    number, plan_id, *others = _FRONT_HEADINGS.values()
    rows = [
        tuple((record | {"open_sites": listed(record["open_sites"], _MAX_SITES)}).values())
        for record in front_records(front)
    ]
    return OutputTable("front", [number, plan_id, *values, *others], rows)


def front_records(front: FrontDocument) -> list[dict[str, Any]]:
    """The rows of the front's table as dicts, with each plan's open sites as a list."""
    labels = _value_labels(front)
    return [
        {
            "plan": number,
            "id": plan.id,
            **{label: plan.values[name] for name, label in labels.items()},
            "gap": plan.gap,
            "recommended": plan.id == front.recommended,
            "open_sites": list(plan.open_sites),
            "joint_gap": plan.joint_gap,
        }
        for number, plan in enumerate(front.solutions, start=1)
    ]


def _value_labels(front: FrontDocument) -> dict[str, str]:
    """The column of each objective in the front's table, with the job's own objectives first."""
    asked = (each.name for each in front.objectives)
    names = dict.fromkeys([*asked, *(name for plan in front.solutions for name in plan.values)])
    return dict(zip(names, distinct_labels(names, _FRONT_HEADINGS), strict=True))


def front_tables(front: FrontDocument, plans: Sequence[PlanResult]) -> list[OutputTable]:
    """The sheets of a front's workbook, for its `plans` in order. Each table holds the rows of all plans."""
    layouts = _tables_of(plans[0] if plans else None)
    of_plans = [_tables_of(plan) for plan in plans]
    joined = [
        OutputTable(layout.name, [_PLAN, *layout.headings], _numbered([tables[k] for tables in of_plans]))
        for k, layout in enumerate(layouts)
    ]
    return [front_table(front), *joined, _about(front)]


def plan_tables(plan: PlanResult) -> list[OutputTable]:
    """The sheets of one plan's workbook or zip."""
    summary = plan.summary
    gaps = {"gap": summary.gap, "joint_gap": summary.joint_gap}
    values = zip(distinct_labels(summary.values, ("id", *gaps)), summary.values.values(), strict=True)
    rows = [("id", summary.id), *values, *gaps.items()]
    return [OutputTable("plan", [Heading("name", True), Heading("value")], rows), *_tables_of(plan)]


def _numbered(tables: list[OutputTable]) -> Iterator[tuple[Any, ...]]:
    return ((number, *row) for number, table in enumerate(tables, start=1) for row in table.rows)


def _tables_of(plan: PlanResult | None) -> list[OutputTable]:
    """A plan's own tables and its cost tables. For None they have headings and no rows."""
    breakdown = plan.breakdown if plan else None
    scenarios = breakdown.by_scenario if breakdown else []
    own = {name: _own_table(name, plan.tables[name] if plan else [], bool(scenarios)) for name in COLUMNS}
    return [
        *(own.pop(name) for name in _FIRST),
        *_cost_tables(breakdown),
        *own.values(),
        *([_scenario_table(scenarios)] if scenarios else []),
    ]


def _scenario_table(scenarios: list[ScenarioValues]) -> OutputTable:
    labels = distinct_labels(scenarios[0].values, ("plan", "scenario", "probability"))
    headings = [Heading("scenario", True), Heading("probability"), *map(Heading, labels)]
    rows = [(each.scenario, each.probability, *each.values.values()) for each in scenarios]
    return OutputTable("values_by_scenario", headings, rows)


def _own_table(name: str, records: Iterable[dict[str, Any]], by_scenario: bool) -> OutputTable:
    columns = columns_of(name, by_scenario=by_scenario)
    headings = [Heading(column.name, column.kind is str, column.description) for column in columns]
    return OutputTable(name, headings, ([record.get(each.name) for each in headings] for record in records))


def _cost_tables(breakdown: Breakdown | None) -> list[OutputTable]:
    splits = [getattr(breakdown, name) for name in _ACCOUNTS] if breakdown else []
    amounts = [Heading(name, note=Breakdown.model_fields[name].description or "") for name in _ACCOUNTS]
    series = [*(split.by_period for split in splits), breakdown.cumulative_profit if breakdown else []]
    by_period = [(period, *values) for period, values in enumerate(zip(*series, strict=True), start=1)]
    return [
        OutputTable(
            "costs",
            [Heading("category", True), *amounts],
            _side_by_side([each.by_category for each in splits]),
        ),
        OutputTable(
            "costs_by_site",
            [Heading("site", True), *amounts],
            _side_by_side([each.by_site for each in splits]),
        ),
        OutputTable(
            "costs_by_period", [Heading("period"), *amounts, Heading("cumulative_profit")], by_period
        ),
    ]


def _side_by_side(splits: list[dict[str, float]]) -> list[tuple[Any, ...]]:
    keys = dict.fromkeys(key for split in splits for key in split)
    return [(key, *(split.get(key, 0) for split in splits)) for key in keys]


def _about(front: FrontDocument) -> OutputTable:
    objectives = [
        ("objective", f"{each.sense} {each.name}" + (f" ({each.unit})" if each.unit else ""))
        for each in front.objectives
    ]
    rows = [("job_id", front.job_id), ("outcome", front.outcome or "not ended"), *objectives]
    return OutputTable(
        "about",
        [Heading("name"), Heading("value")],
        [*rows, *(("note", each) for each in front.notes)],
        (14, 110),
    )

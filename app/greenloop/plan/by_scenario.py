"""The tables of a stochastic plan, whose rows name their scenario, and those of one scenario among them."""

from typing import Any

from greenloop.plan.columns import SCENARIO


def scenarios_in(tables: Any) -> list[str]:
    """The scenarios that a plan's rows name, in order. The tables need not be valid."""
    lists = [rows for rows in tables.values() if isinstance(rows, list)] if isinstance(tables, dict) else []
    return list(dict.fromkeys(name for rows in lists for row in rows if (name := _scenario_of(row))))


def in_scenario(tables: Any, scenario: str | None = None) -> Any:
    """A plan's tables without the rows of other scenarios than this one, or than the first."""
    if (chosen := scenario or next(iter(scenarios_in(tables)), None)) is None:
        return tables
    return {
        table: [row for row in rows if _scenario_of(row) in (None, chosen)]
        if isinstance(rows, list)
        else rows
        for table, rows in tables.items()
    }


def _scenario_of(row: Any) -> str | None:
    name = row.get(SCENARIO.name) if isinstance(row, dict) else None
    return name if isinstance(name, str) else None

"""Gathers the data of the HTML report: all that the page would otherwise request from a server."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from pydantic_core import to_json

from greenloop.analysis.plan_comparison import Outline, PlanComparison, compare_plans
from greenloop.analysis.sensitivity.places import Places
from greenloop.analysis.sensitivity.usage import usage
from greenloop.cli.results.result import Result
from greenloop.network.document import Row
from greenloop.network.load import load
from greenloop.network.sampling import expansion_unchecked
from greenloop.network.schema.uncertainty import Uncertainty
from greenloop.plan.by_scenario import in_scenario
from greenloop.plan.evaluation.activity import Activity
from greenloop.plan.input.reading import read_plan
from greenloop.plan.input.schema import Tables
from greenloop.schemas.files.tables import PlanResult
from greenloop.schemas.scenarios import as_planned, outlines_of
from greenloop.version import __version__
from greenloop.web.report import report_html

_TABLES = ("openings", "flows", "tours")
_CHANGED_FLOWS = 100
_MAX_SCENARIOS = 20
"""The scenarios whose maps and flows a report holds. Each is as large as a plan."""


def report(body: dict[str, Any], instance: Any, result: Result, plans: Sequence[PlanResult]) -> bytes:
    """The HTML report of a solve. `body` is the job's body, and `instance` its network."""
    scenarios = list(outlines_of(instance, body))[:_MAX_SCENARIOS]
    loaded = load(instance, None if scenarios else Uncertainty.model_validate(body.get("uncertainty") or {}))
    details: dict[str, Row] = {plan.summary.id: {"breakdown": plan.breakdown} for plan in plans}
    for scenario in scenarios:
        document, _ = as_planned(instance, body, scenario)
        expansion = expansion_unchecked(document)
        for plan in plans:
            views = _views(in_scenario(plan.tables, scenario), Places(expansion, document))
            details[plan.summary.id].setdefault("scenarios", []).append({"scenario": scenario, **views})
    for plan in () if scenarios else plans:
        details[plan.summary.id] |= _views(plan.tables, Places(loaded.expansion, instance))
    data = {
        "name": body.get("name") or loaded.network.name,
        "version": __version__,
        "written_at": datetime.now(UTC),
        "instance": instance,
        "warnings": loaded.warnings,
        "error": result.error,
        "front": result.front,
        "plans": details,
        "comparisons": _comparisons(plans, result.front.recommended),
    }
    return report_html(to_json(data, by_alias=True))


def _views(tables: Tables, places: Places) -> Row:
    """What the page shows of a plan in one network."""
    activity = Activity(places.network, read_plan(places.network, tables))
    return {"tables": {name: tables[name] for name in _TABLES}, "usage": usage(activity, places)}


def _comparisons(plans: Sequence[PlanResult], recommended: str | None) -> dict[str, PlanComparison]:
    """Compare each plan with the recommended one, both ways. All pairs would be quadratic in the plans."""
    outlines = {
        each.summary.id: Outline.of(each.summary.values, each.breakdown, each.tables) for each in plans
    }
    others = [each for each in outlines if each != recommended]
    pairs = (
        [pair for other in others for pair in ((recommended, other), (other, recommended))]
        if recommended
        else []
    )
    return {f"{a} {b}": compare_plans(outlines[a], outlines[b], _CHANGED_FLOWS) for a, b in pairs}

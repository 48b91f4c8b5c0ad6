"""The scenarios of a job body: adding those of a sheet, and picking one for an analysis."""

from collections.abc import Mapping
from typing import Any

from greenloop.network.document import Row
from greenloop.network.faults import shown, suggestion
from greenloop.network.scenarios.outlines import Outline, list_scenarios
from greenloop.network.scenarios.settings import JobUncertainty
from greenloop.network.validation.selectors import Names


class UnknownScenarioError(LookupError):
    """A request names no scenario of a stochastic job, or names one of a job that has none."""


def outlines_of(instance: Row, settings: Row) -> dict[str, Outline]:
    """The scenarios of a valid job by name. Empty unless it is stochastic."""
    uncertainty = JobUncertainty.model_validate(settings.get("uncertainty") or {})
    if not uncertainty.is_stochastic:
        return {}
    listed = list_scenarios(uncertainty, Names("site", instance["sites"]), int(settings.get("seed") or 0))
    return {outline.name: outline for outline, _ in listed}


def as_planned(instance: Row, settings: Row, scenario: str | None) -> tuple[Row, dict[str, Any] | None]:
    """The network and the `uncertainty` that a job planned with, in one scenario if it has any."""
    outlines = outlines_of(instance, settings)
    if scenario is None and outlines:
        raise UnknownScenarioError(
            f"This plan differs by scenario. Name one, such as {shown(next(iter(outlines)))}."
        )
    if scenario is None:
        return instance, settings.get("uncertainty")
    if scenario not in outlines:
        raise UnknownScenarioError(
            f"This plan has no scenario {shown(scenario)}.{suggestion(scenario, outlines)}"
        )
    return outlines[scenario].applied_to(instance), None


def with_scenarios(body: Row, scenarios: list[Row]) -> Row:
    """A job body that plans for these scenarios. The rest of its `uncertainty` stays, to be validated."""
    own = body.get("uncertainty") or {}
    added = {"method": "stochastic", **own, "scenarios": scenarios} if isinstance(own, Mapping) else own
    return body | {"uncertainty": added}

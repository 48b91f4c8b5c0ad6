"""A job's `design`: the sites, and perhaps the flows and tours, that the search must leave as they are."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Discriminator, Tag, model_validator

from greenloop.network.arrays import Held, Network
from greenloop.network.document import Row
from greenloop.network.faults import Fault, InvalidInputError, listed, shown
from greenloop.network.schema.fields import Id, Strict, described
from greenloop.plan.by_scenario import in_scenario
from greenloop.plan.checker import check
from greenloop.plan.columns import COLUMNS
from greenloop.plan.completion import unlisted_open_sites
from greenloop.plan.evaluation.sums import sum_by_period
from greenloop.plan.input.reading import read_plan
from greenloop.plan.input.schema import GivenPlan, decisions_of
from greenloop.plan.plan import Plan
from greenloop.plan.rules import tolerance
from greenloop.plan.rules.violation import Rule

_Sites = Annotated[
    Annotated[list[Id], Tag("<list>")] | Annotated[Literal["today"], Tag("<word>")],
    Discriminator(lambda value: "<word>" if isinstance(value, str) else "<list>"),
]

_RULES_OF = {
    "openings": "status timing initial_stock",
    "flows": "negative closed_site site_capacity min_throughput lane_capacity past_horizon single_source "
    "single_destination",
    "tours": "tour_depot tour_stop empty_tour repeated_visit uncarried_flow vehicle_capacity tour_length "
    "vehicles",
}
"""The rules that a table settles, with those before it, whatever the search then does."""
_SHARE_OF_TOLERANCE = 0.6
"""Enough for six decimals. The rest is left for the solver's own error."""


class Design(Strict):
    """What a job holds. It needs one of `sites`, `plan` and `solution_id`."""

    sites: _Sites | None = described(
        "The ids of the sites that are open in every period, or `today`: those whose status is `existing`. "
        "Sites whose status is `open` need not be listed. All others are closed."
    )
    plan: GivenPlan | None = described("A plan whose `openings` are held.")
    solution_id: Id | None = described("A stored plan. The job keeps a copy of it, as `plan`.")
    with_flows: bool | None = described("Hold the plan's `flows` too, and its `tours` if it has that table.")

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if sum(each is not None for each in (self.sites, self.plan, self.solution_id)) != 1:
            raise ValueError("it needs exactly one of 'sites', 'plan' and 'solution_id'")
        if self.with_flows and self.sites is not None:
            raise ValueError("'with_flows' needs 'plan' or 'solution_id'")
        return self


def held_tables(with_flows: object) -> tuple[str, ...]:
    return tuple(_RULES_OF) if with_flows else ("openings",)


def hold(network: Network, design: Design) -> tuple[Network, list[Fault]]:
    """The network with its `held`, and warnings. Raises InvalidInputError if its rules forbid the design."""
    tables, place = _tables(network, design), "/design/plan" if design.sites is None else "/design/sites"
    try:
        plan = read_plan(network, tables)
    except InvalidInputError as error:
        raise InvalidInputError(_as_written(fault, place) for fault in error.faults) from None
    unlisted = unlisted_open_sites(network, tables)
    plan = replace(plan, open=plan.open | unlisted[:, None])
    if faults := list(_broken_rules(network, plan, tables, place)):
        raise InvalidInputError(faults)
    names = [shown(network.sites.ids[site]) for site in np.flatnonzero(unlisted)]
    detail = f"The plan does not list {listed(names)}. Their status is 'open', so they stay open."
    warnings = [Fault("open_site_unlisted", place, detail)] if names and design.sites is None else []
    return replace(network, held=_held(network, plan, tables)), warnings


def allowing_for_rounding(network: Network) -> Network | None:
    """The network with a little slack on its held flows, which a spreadsheet may have rounded. Or None."""
    if (held := network.held) is None or held.flows is None:
        return None
    slack = _SHARE_OF_TOLERANCE * (tolerance.ABSOLUTE + tolerance.RELATIVE * held.flows)
    return replace(network, held=replace(held, slack=slack))


def compact_plan(network: Network, design: Design) -> Row:
    """The held tables of a design's plan in their shortest form, to be stored with the job's settings."""
    assert network.held is not None
    tables = decisions_of(_tables(network, design))
    always = {network.sites.ids[site] for site in np.flatnonzero(network.held.open.all(axis=1))}
    rows = ({"site": row["site"]} if row["site"] in always else row for row in tables["openings"])
    return tables | {"openings": list({(row["site"], row.get("period")): row for row in rows}.values())}


def _tables(network: Network, design: Design) -> Any:
    if design.sites == "today":
        existing = np.flatnonzero(network.sites.status == "existing")
        return {"openings": [{"site": network.sites.ids[site]} for site in existing]}
    if design.sites is not None:
        return {"openings": [{"site": site} for site in design.sites]}
    if design.solution_id is not None:
        detail = "A stored plan is known only to its server, when a job is posted. Give its tables as 'plan'."
        raise InvalidInputError([Fault("unknown_reference", "/design/solution_id", detail)])
    return _of_plan(design.plan, held_tables(design.with_flows))


def _of_plan(plan: Any, names: tuple[str, ...]) -> Any:
    """The held tables of a plan. The others need not fit this network, but misspelt ones stay to be named."""
    if not isinstance(plan, dict):
        return plan
    if absent := [name for name in names if name != "tours" and plan.get(name) is None]:
        raise InvalidInputError(
            Fault("missing_field", f"/design/plan/{name}", f"The table {name!r} is needed to hold it.")
            for name in absent
        )
    held = [name for name in names if plan.get(name) is not None]
    tables = {name: rows for name, rows in plan.items() if name in held or name not in COLUMNS}
    # A stochastic plan has the same sites in every scenario, but not the same flows.
    return tables if "flows" in names else in_scenario(tables)


def _as_written(fault: Fault, place: str) -> Fault:
    if place == "/design/plan":
        return fault.under(place)
    if fault.code == "repeated_row":
        fault = replace(fault, code="repeated_id", detail="The site is listed twice.")
    return replace(fault, pointer=f"{place}/{fault.pointer.split('/')[2]}")


def _broken_rules(network: Network, plan: Plan, tables: Row, place: str) -> Iterator[Fault]:
    decided = {Rule(rule) for table in tables for rule in _RULES_OF[table].split()}
    for violation in check(network, plan):
        if violation.rule in decided:
            detail = f"The design breaks the rule '{violation.rule}': {violation.detail}."
            yield Fault("design_forbidden", place, detail)


def _held(network: Network, plan: Plan, tables: Row) -> Held:
    if "flows" not in tables:
        return Held(plan.open)
    flows, shape = plan.flows, (len(network.lanes.link), network.periods)
    sent = sum_by_period(flows.lane, flows.period, np.maximum(flows.quantity, 0), shape)
    return Held(plan.open, sent, plan.tours if "tours" in tables else None)

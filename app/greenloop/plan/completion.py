"""Completes a plan from a planner's openings and flows, and reports what was inferred."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import BaseModel, Field

from greenloop.network.arrays import Bools, Network
from greenloop.network.faults import Fault, InvalidInputError, listed, pointer, shown
from greenloop.plan.input.inference import deduce
from greenloop.plan.input.reading import read_plan
from greenloop.plan.ledger import evaluate
from greenloop.plan.plan import Plan
from greenloop.plan.rules.decisions import decisions
from greenloop.plan.rules.wording import number, places

_FIELDS = {
    "supplies": "supplies",
    "runs": "runs",
    "stocks": "stocks",
    "deliveries": "deliveries",
    "returns": "collected",
}
"""The tables that may be left out, and the plan's field for each."""


class Inference(BaseModel):
    """Something that the plan did not say, and that the network's rules settle."""

    table: str = Field(description="The table that was filled in.")
    detail: str = Field(description="What it was filled with.")


def complete_plan(network: Network, tables: Any) -> tuple[Plan, list[Inference]]:
    """Read a plan from its tables, and infer the absent ones.

    Returns the plan and what was inferred. Raises InvalidInputError for faulty tables, or where the rules do
    not settle an absent one.
    """
    plan = _read(network, tables)
    unlisted = unlisted_open_sites(network, tables)
    absent = {table: field for table, field in _FIELDS.items() if tables.get(table) is None}
    plan = replace(plan, open=plan.open | unlisted[:, None])
    plan = deduce(network, plan, absent.values()) if absent else plan
    if faults := [*_unsettled(network, plan), *_lack_of_tours(network, plan, tables)]:
        raise InvalidInputError(faults)
    inferred = [*_opened(network, unlisted), *_filled(plan, absent)]
    return replace(plan, values=evaluate(network, plan)), inferred


def unlisted_open_sites(network: Network, tables: Any) -> Bools:
    """A mask of the sites whose status is `open` and that the plan's valid tables do not mention."""
    mentioned = {row["site"] for row in tables["openings"]}
    return (network.sites.status == "open") & [site not in mentioned for site in network.sites.ids]


def _read(network: Network, tables: Any) -> Plan:
    faults = [
        Fault("missing_field", pointer(table), f"The table {table!r} is required, though it may be empty.")
        for table in ("openings", "flows")
        if isinstance(tables, dict) and tables.get(table) is None
    ]
    try:
        plan = read_plan(network, tables)
    except InvalidInputError as error:
        raise InvalidInputError(faults + error.faults) from None
    if faults:
        raise InvalidInputError(faults)
    return plan


def _unsettled(network: Network, plan: Plan) -> Iterator[Fault]:
    decided = decisions(network, plan)
    for table, field in _FIELDS.items():
        unsettled = np.isnan(decided[field].amount)
        if unsettled.any():
            key, period = next(places(unsettled))
            more = f", and {unsettled.sum() - 1:,} more" if unsettled.sum() > 1 else ""
            detail = (
                f"The other tables do not settle {decided[field].name(key)} in period {period + 1}{more}. "
                f"Give the table {table!r}, in which no row means 0."
            )
            yield Fault("unsettled", pointer(table), detail)


def _lack_of_tours(network: Network, plan: Plan, tables: Any) -> Iterator[Fault]:
    on_tours = network.fleet_of_link[network.lanes.link[plan.flows.lane]] >= 0
    if tables.get("tours") is None and on_tours.any():
        detail = "Some flows ride on tours, which they do not settle. Give the table 'tours'."
        yield Fault("unsettled", "/tours", detail)


def _opened(network: Network, unlisted: Bools) -> Iterator[Inference]:
    if names := [shown(network.sites.ids[site]) for site in np.flatnonzero(unlisted)]:
        detail = f"Not listed, but open as their status says: {listed(names)}."
        yield Inference(table="openings", detail=detail)


def _filled(plan: Plan, absent: dict[str, str]) -> Iterator[Inference]:
    for table, field in absent.items():
        if (amounts := getattr(plan, field)).size:
            rows = np.count_nonzero(amounts)
            counted = f"{rows:,} row{'' if rows == 1 else 's'}"
            detail = f"Worked out from the other tables: {counted}, with {number(amounts.sum())} in all."
            yield Inference(table=table, detail=detail)

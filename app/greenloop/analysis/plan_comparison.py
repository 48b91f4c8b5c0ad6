"""What changes from one plan to another. Plans are matched by ids alone, so their networks may differ."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from operator import itemgetter
from typing import Any, Self

import numpy as np
from pydantic import BaseModel, Field

from greenloop.network.arrays import Floats
from greenloop.network.indexing import sums
from greenloop.plan.breakdown import Breakdown
from greenloop.plan.by_scenario import in_scenario
from greenloop.plan.input.schema import Tables
from greenloop.plan.rules.tolerance import exceeds


class Amounts(BaseModel):
    """One figure in both plans."""

    before: float | None = Field(description="Null for a metric that the first plan's network lacks.")
    after: float | None = Field(description="Null for a metric that the second plan's network lacks.")
    change: float | None = Field(description="`after` less `before`, where both are known.")


class SiteChange(BaseModel):
    """When one site is open in each plan."""

    site: str = Field(description="The site's id.")
    before: list[int] = Field(description="The periods in which the first plan has it open.")
    after: list[int] = Field(description="The periods in which the second plan has it open.")


class SiteChanges(BaseModel):
    """The sites whose open periods differ between the plans."""

    opened: list[SiteChange] = Field(description="Open at some time in the second plan only.")
    closed: list[SiteChange] = Field(description="Open at some time in the first plan only.")
    retimed: list[SiteChange] = Field(description="Open in both, but in other periods of those they share.")


class FlowChange(BaseModel):
    """One flow that differs between the plans."""

    origin: str = Field(alias="from", description="The id of the site that ships.")
    to: str = Field(description="The id of the site that receives.")
    mode: str = Field(description="The mode's id.")
    item: str = Field(description="The item's id.")
    period: int = Field(description="The period of departure, from 1.")
    before: float = Field(description="Units sent in the first plan.")
    after: float = Field(description="Units sent in the second plan.")
    change: float = Field(description="`after` less `before`.")


class ItemFlows(BaseModel):
    """One item, over all lanes and periods. A unit counts once for each lane that it takes."""

    before: float = Field(description="Units sent in the first plan.")
    after: float = Field(description="Units sent in the second plan.")
    added: float = Field(description="The sum of the rises.")
    removed: float = Field(description="The sum of the falls.")


class FlowChanges(BaseModel):
    """The flows that differ between the plans."""

    count: int = Field(description="How many flows differ, by lane and period.")
    by_item: dict[str, ItemFlows] = Field(description="Item id to its totals, over all flows.")
    largest: list[FlowChange] = Field(description="Up to `limit` of those that differ, the most units first.")


class CategoryChanges(BaseModel):
    """Category to its amounts. The changes of each objective sum to the change of its value."""

    cost: dict[str, Amounts] = Field(description="Money spent, discounted to period 1.")
    revenue: dict[str, Amounts] = Field(description="Money earned, discounted to period 1.")
    emissions: dict[str, Amounts] = Field(description="Emissions, in each network's own unit.")


class PlanComparison(BaseModel):
    """What changes from one plan to another. Ids are matched by name, and units are not converted."""

    values: dict[str, Amounts] = Field(description="Every objective of either plan.")
    by_category: CategoryChanges = Field(description="Where money and emissions change.")
    sites: SiteChanges = Field(description="The sites that open, close or change their timing.")
    flows: FlowChanges = Field(description="The flows that move.")
    notes: list[str] = Field(description="What to bear in mind in reading it.")


TABLES = ("openings", "flows")
_FLOW_KEY = ("from", "to", "mode", "item", "period")
_EXPECTED = "The amounts and flows of a plan for several scenarios are its expected values."
FlowKey = tuple[Any, ...]
Figures = Mapping[str, float]


@dataclass(frozen=True)
class Outline:
    """The parts of a plan that a comparison needs."""

    values: Figures
    breakdown: Breakdown
    open_periods: dict[str, list[int]]
    flows: dict[FlowKey, float]

    @classmethod
    def of(cls, values: Figures, breakdown: Breakdown, tables: Tables) -> Self:
        """Reads a plan's `TABLES`, which must have every column that Greenloop writes."""
        open_periods, key = defaultdict(list), itemgetter(*_FLOW_KEY)
        for row in in_scenario({"openings": tables["openings"]})["openings"]:
            if row["open"]:
                open_periods[row["site"]].append(row["period"])
        probability = {None: 1.0} | {each.scenario: each.probability for each in breakdown.by_scenario}
        flows: dict[FlowKey, float] = defaultdict(float)
        for row in tables["flows"]:
            flows[key(row)] += probability[row.get("scenario")] * row["quantity"]
        return cls(values, breakdown, dict(open_periods), dict(flows))

    @property
    def periods(self) -> int:
        return len(self.breakdown.cumulative_profit)


def compare_plans(before: Outline, after: Outline, limit: int) -> PlanComparison:
    """Compares two plans, and lists at most `limit` of the flows that differ."""
    old, new = dict(before.breakdown), dict(after.breakdown)
    categories = {
        name: _amounts(old[name].by_category, new[name].by_category, absent=0.0)
        for name in CategoryChanges.model_fields
    }
    is_stochastic = bool(before.breakdown.by_scenario or after.breakdown.by_scenario)
    horizons = f"The plans have {before.periods} and {after.periods} periods, so their totals are not alike."
    return PlanComparison(
        values=_amounts(before.values, after.values, absent=None),
        by_category=CategoryChanges(**categories),
        sites=_sites(before, after),
        flows=_flows(before.flows, after.flows, limit),
        notes=[horizons] * (before.periods != after.periods) + [_EXPECTED] * is_stochastic,
    )


def _amounts(before: Figures, after: Figures, absent: float | None) -> dict[str, Amounts]:
    pairs = {name: (before.get(name, absent), after.get(name, absent)) for name in (*before, *after)}
    return {
        name: Amounts(before=old, after=new, change=None if old is None or new is None else new - old)
        for name, (old, new) in pairs.items()
    }


def _sites(before: Outline, after: Outline) -> SiteChanges:
    old, new, shared = before.open_periods, after.open_periods, min(before.periods, after.periods)

    def changes(sites: Iterable[str]) -> list[SiteChange]:
        return [SiteChange(site=site, before=old.get(site, []), after=new.get(site, [])) for site in sites]

    def is_retimed(site: str) -> bool:
        return any(period <= shared for period in set(old[site]) ^ set(new[site]))

    return SiteChanges(
        opened=changes(site for site in new if site not in old),
        closed=changes(site for site in old if site not in new),
        retimed=changes(site for site in old if site in new and is_retimed(site)),
    )


def _flows(before: dict[FlowKey, float], after: dict[FlowKey, float], limit: int) -> FlowChanges:
    keys = list(before | after)
    old, new = (np.array([flows.get(key, 0.0) for key in keys], dtype=float) for flows in (before, after))
    change = np.where(exceeds(old, new) | exceeds(new, old), new - old, 0.0)  # Less is a solver's noise.
    count = int(np.count_nonzero(change))
    largest = [
        dict(zip(_FLOW_KEY, keys[k], strict=True), before=old[k], after=new[k], change=change[k])
        for k in np.argsort(-np.abs(change), kind="stable")[: min(limit, count)]
    ]
    totals = {"before": old, "after": new, "added": np.maximum(change, 0), "removed": np.maximum(-change, 0)}
    return FlowChanges.model_validate({"count": count, "by_item": _by_item(keys, totals), "largest": largest})


def _by_item(keys: list[FlowKey], totals: dict[str, Floats]) -> dict[str, ItemFlows]:
    items: dict[str, int] = {}
    names = map(itemgetter(_FLOW_KEY.index("item")), keys)
    item = np.array([items.setdefault(name, len(items)) for name in names], dtype=np.int64)
    by_total = {total: sums(item, amounts, len(items)) for total, amounts in totals.items()}
    return {name: ItemFlows(**{total: by_total[total][k] for total in by_total}) for name, k in items.items()}

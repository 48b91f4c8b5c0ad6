"""What a plan's own tables say of its limits, with no solver."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from pydantic import BaseModel, Field

from greenloop.analysis.sensitivity.places import Kind, Place, Places
from greenloop.analysis.sensitivity.shares import ReturnShares, return_shares
from greenloop.network.arrays import Floats, Ints
from greenloop.plan.evaluation.activity import Activity
from greenloop.plan.rules.limits import by_site


class CapacityUse(Place):
    kind: Kind
    used: float
    capacity: float
    utilisation: float | None = Field(description="`used` ÷ `capacity`. Null unless the capacity is above 0.")


class SiteUse(BaseModel):
    site: str
    throughput: list[float | None] = Field(description="By period. Null while the site is closed.")
    utilisation: list[float | None] = Field(
        description="By period, that of its fullest capacity. Null while it is closed or has none."
    )
    capacities: list[CapacityUse] = Field(
        description="Each of its capacities in each period that it is open."
    )


class Usage(BaseModel):
    """How full a plan's sites are, and what becomes of its returns."""

    sites: list[SiteUse] = Field(description="The sites that are open in any period.")
    returns: ReturnShares


@dataclass(frozen=True)
class _Capacity:
    """One kind of capacity. `used` and `capacity` are by (key, period)."""

    kind: Kind
    site: Ints
    used: Floats
    capacity: Floats
    limit: int | None = None


def usage(activity: Activity, places: Places) -> Usage:
    is_open = activity.plan.open
    uses: dict[int, list[CapacityUse]] = {site: [] for site in np.flatnonzero(is_open.any(axis=1)).tolist()}
    for capacity_of in _fitness_lps(activity):
        for key, period in np.argwhere(
            np.isfinite(capacity_of.capacity) & is_open[capacity_of.site]
        ).tolist():
            uses[capacity_of.site[key]].append(_use(capacity_of, key, period, places))
    return Usage(sites=[_site_use(activity, *each) for each in uses.items()], returns=return_shares(activity))


def _fitness_lps(activity: Activity) -> Iterator[_Capacity]:
    network, plan = activity.network, activity.plan
    yield _Capacity("site_capacity", np.arange(len(plan.open)), activity.throughput, network.sites.capacity)
    yield _Capacity("supply_capacity", network.supplies.site, plan.supplies, network.supplies.capacity)
    yield _Capacity("process_capacity", network.processes.site, plan.runs, network.processes.capacity)
    yield _Capacity("stock_capacity", network.stocks.site, plan.stocks, network.stocks.capacity)
    for row, limit in enumerate(network.limits):
        if limit.scope == "site" and limit.measure != "open_sites":
            used = by_site(activity, limit)
            yield _Capacity(
                "limit_max", np.flatnonzero(limit.sites), used, np.broadcast_to(limit.max, used.shape), row
            )


def _use(capacity_of: _Capacity, key: int, period: int, places: Places) -> CapacityUse:
    used, capacity = capacity_of.used[key, period], capacity_of.capacity[key, period]
    return CapacityUse(
        **dict(places.of(capacity_of.kind, key, period, capacity_of.limit)),
        kind=capacity_of.kind,
        used=used,
        capacity=capacity,
        utilisation=used / capacity if capacity > 0 else None,
    )


def _site_use(activity: Activity, site: int, uses: list[CapacityUse]) -> SiteUse:
    fullest: dict[int | None, float] = {}
    for use in uses:
        if use.utilisation is not None:
            fullest[use.period] = max(use.utilisation, fullest.get(use.period, -np.inf))
    periods = zip(activity.throughput[site], activity.plan.open[site], strict=True)
    return SiteUse(
        site=activity.network.sites.ids[site],
        throughput=[size if is_open else None for size, is_open in periods],
        utilisation=[fullest.get(period + 1) for period in range(activity.network.periods)],
        capacities=uses,
    )

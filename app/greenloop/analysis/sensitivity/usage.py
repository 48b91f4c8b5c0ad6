"""The utilisation of a plan's capacities, read from its own tables with no solver."""

from collections.abc import Iterator

import numpy as np
from pydantic import BaseModel, Field

from greenloop.analysis.sensitivity.places import Kind, Place, Places
from greenloop.analysis.sensitivity.shares import ReturnShares, return_shares
from greenloop.model.families import NETWORK_RULES
from greenloop.network.arrays import Floats, Ints
from greenloop.plan.evaluation.activity import Activity
from greenloop.plan.rules.limits import by_site


class CapacityUse(Place):
    """How much of one capacity is used in one period."""

    kind: Kind
    used: float
    capacity: float
    utilisation: float | None = Field(description="`used` ÷ `capacity`. Null unless the capacity is above 0.")


class SiteUse(BaseModel):
    """How full one site is."""

    site: str
    throughput: list[float | None] = Field(description="By period. Null while the site is closed.")
    utilisation: list[float | None] = Field(
        description="By period, that of its fullest capacity. Null while it is closed or has none."
    )
    capacities: list[CapacityUse] = Field(description="Each of its capacities, in each open period.")


class Usage(BaseModel):
    """How full a plan's sites are, and what becomes of its returns."""

    sites: list[SiteUse] = Field(description="The sites that are open in any period.")
    returns: ReturnShares


def usage(activity: Activity, places: Places) -> Usage:
    is_open = activity.plan.open
    uses: dict[int, list[CapacityUse]] = {site: [] for site in np.flatnonzero(is_open.any(axis=1)).tolist()}
    for kind, limit, site, amounts, capacities in _capacities(activity):
        for key, period in np.argwhere(np.isfinite(capacities) & is_open[site]).tolist():
            used, most = amounts[key, period], capacities[key, period]
            place, share = dict(places.of(kind, key, period, limit)), used / most if most > 0 else None
            use = CapacityUse(**place, kind=kind, used=used, capacity=most, utilisation=share)
            uses[site[key]].append(use)
    return Usage(sites=[_site_use(activity, *each) for each in uses.items()], returns=return_shares(activity))


def _capacities(activity: Activity) -> Iterator[tuple[Kind, int | None, Ints, Floats, Floats]]:
    """Each kind of capacity at sites: its row in `limits`, its keys' sites, and their use and capacity."""
    network, plan = activity.network, activity.plan
    uses: dict[Kind, tuple[Ints, Floats]] = {
        "site_capacity": (np.arange(len(plan.open)), activity.throughput),
        "supply_capacity": (network.supplies.site, plan.supplies),
        "process_capacity": (network.processes.site, plan.runs),
        "stock_capacity": (network.stocks.site, plan.stocks),
    }
    for kind, (site, used) in uses.items():
        rule = NETWORK_RULES[kind]
        yield kind, None, site, used, getattr(getattr(network, rule.table), rule.field)
    for row, limit in enumerate(network.limits):
        if limit.scope == "site" and limit.measure != "open_sites":
            used = by_site(activity, limit)
            yield "limit_max", row, np.flatnonzero(limit.sites), used, np.broadcast_to(limit.max, used.shape)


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

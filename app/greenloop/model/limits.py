"""The limits table: bounds on sums of activities, and on objectives."""

from dataclasses import dataclass

import numpy as np

from greenloop.model.accounts import sign_of
from greenloop.model.core import Core
from greenloop.model.linear import Linear
from greenloop.network.arrays import Ints, Limit, Network


@dataclass(frozen=True)
class ObjectiveLimit:
    """direction × the objective, signed so that less is better, is at most `most`."""

    name: str
    objective: str
    direction: float
    most: float
    side: int
    """1 where the user wrote a maximum, and -1 for a minimum."""
    row: int | None = None
    """Its place among the limits. None for the carbon cap."""


def objective_limits(network: Network) -> list[ObjectiveLimit]:
    found = [ObjectiveLimit("carbon_cap", "emissions", 1, network.carbon.cap, 1)]
    for row, limit in enumerate(network.limits):
        if limit.measure in network.objectives:
            sign = sign_of(network, limit.measure)
            found.append(ObjectiveLimit(limit.name, limit.measure, sign, limit.max[0], 1, row))
            found.append(ObjectiveLimit(limit.name, limit.measure, -sign, -limit.min[0], -1, row))
    return [limit for limit in found if np.isfinite(limit.most)]


def add_limits(core: Core) -> None:
    for limit in core.network.limits:
        if limit.measure not in core.network.objectives:
            add_limit(core, limit)


def add_limit(core: Core, limit: Limit) -> None:
    sites = np.flatnonzero(limit.sites)
    measured, site = _measured(core, limit)
    by_site = measured.summed(np.searchsorted(sites, site), len(sites))
    if limit.scope == "site":
        _add_while_open(core, limit, sites, by_site)
    else:
        _add_in_total(core, limit, by_site)


def _measured(core: Core, limit: Limit) -> tuple[Linear, Ints]:
    """What the limit counts, and the site of each of its keys."""
    network, activities = core.network, core.activities
    if limit.measure == "open_sites":
        return Linear.of(core.openings.open[limit.sites]), np.flatnonzero(limit.sites)
    if limit.measure == "runs":
        chosen = limit.processes & limit.sites[network.processes.site]
        return Linear.of(activities.run[chosen]), network.processes.site[chosen]
    if limit.measure in ("inflow", "outflow"):
        amount = core.shipments.inflow if limit.measure == "inflow" else core.shipments.outflow
        site, item = core.nodes.site, core.nodes.item
    elif limit.measure == "supply":
        amount, site, item = Linear.of(activities.supply), network.supplies.site, network.supplies.item
    else:
        amount, site, item = Linear.of(activities.stock), network.stocks.site, network.stocks.item
    keys = np.flatnonzero(limit.sites[site] & limit.weights[item].any(axis=1))
    return amount.taken(keys) * limit.weights[item[keys]], site[keys]


def _add_while_open(core: Core, limit: Limit, sites: Ints, by_site: Linear) -> None:
    is_open = Linear.of(core.openings.open[sites])

    def label(key: int) -> list[str]:
        return [limit.name, *core.labels.site(sites[key])]

    for name, bound, sign in (("limit_max", limit.max, 1.0), ("limit_min", limit.min, -1.0)):
        given = np.isfinite(bound)
        excess = by_site * given - is_open * np.where(given, bound, 0)
        core.builder.restrictions.add(name, label, excess * sign, upper=0)


def _add_in_total(core: Core, limit: Limit, by_site: Linear) -> None:
    summed = by_site.summed(np.zeros(by_site.shape[0], dtype=np.int64), 1)
    if limit.scope == "horizon":
        summed = summed.over_horizon()
    periods = summed.shape[1]
    core.builder.restrictions.add(
        "limit", lambda _: [limit.name], summed, limit.min[:periods], limit.max[:periods]
    )

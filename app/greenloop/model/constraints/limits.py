"""The user's bounds on sums: throughput at sites, load on links, and the `limits` table."""

from dataclasses import dataclass, replace

import numpy as np

from greenloop.model.algebra import Linear, Origin
from greenloop.model.constraints.core import Core
from greenloop.model.constraints.objectives import sign_of
from greenloop.network.arrays import Ints, Limit, Network


def add_capacities(core: Core) -> None:
    """Bounds the throughput of sites and the load on links."""
    _add_throughput(core)
    if np.isfinite(capacity := core.network.links.capacity).any():
        core.builder.state("link_capacity", core.labels.link, core.shipments.load, most=capacity)


def _add_throughput(core: Core) -> None:
    """Charges each site's handling, and keeps its throughput between its minimum and its capacity."""
    sites, nodes, shipments = core.network.sites, core.nodes, core.shipments
    rates = (sites.handling_cost, sites.handling_emissions)
    has_rates = any(rate.value.any() or rate.swing is not None for rate in rates)
    if not (has_rates or np.isfinite(sites.capacity).any() or sites.min_throughput.any()):
        return
    size, inward = core.network.items.size[nodes.item, None], sites.throughput_is_inflow[nodes.site, None]
    moved = shipments.inflow * (size * inward) + shipments.outflow * (size * ~inward)
    throughput = moved.summed(nodes.site, len(sites.ids))
    core.accounts.cost(sites.handling_cost, throughput)
    core.accounts.emissions(sites.handling_emissions, throughput)
    is_open = Linear.of(core.openings.open)
    least = np.where(sites.min_throughput > 0, sites.min_throughput, -np.inf)
    core.builder.state("capacity", core.labels.site, throughput, most=sites.capacity, is_open=is_open)
    core.builder.state("min_throughput", core.labels.site, throughput, least, is_open=is_open)


@dataclass(frozen=True)
class ObjectiveLimit:
    """One side of a limit on an objective: direction × its value, signed to be minimised, <= `most`."""

    name: str
    objective: str
    direction: float
    most: float
    side: int
    """1 where the user wrote a maximum, and -1 for a minimum."""
    row: int | None = None
    """Its index in the network's limits. None for the carbon cap."""


def objective_limits(network: Network) -> list[ObjectiveLimit]:
    """The finite sides of the network's limits on objectives, the carbon cap included."""
    found = [ObjectiveLimit("carbon_cap", "emissions", 1, network.carbon.cap, 1)]
    for row, limit in enumerate(network.limits):
        if limit.measure in network.objectives:
            sign = sign_of(network, limit.measure)
            found.append(ObjectiveLimit(limit.name, limit.measure, sign, limit.max[0], 1, row))
            found.append(ObjectiveLimit(limit.name, limit.measure, -sign, -limit.min[0], -1, row))
    return [limit for limit in found if np.isfinite(limit.most)]


def add_limits(core: Core) -> None:
    """Adds the limits on amounts and on counts of sites. `add_objective_limit` adds the others."""
    for row, limit in enumerate(core.network.limits):
        if limit.measure not in core.network.objectives:
            sites, (measured, site) = np.flatnonzero(limit.sites), _measured(core, limit)
            by_site = measured.summed(np.searchsorted(sites, site), len(sites))
            is_count, is_by_period = limit.measure == "open_sites", limit.scope != "horizon"
            origin = Origin(row, is_count=is_count, is_by_period=is_by_period)
            (_add_at_each_site if limit.scope == "site" else _add_in_total)(core, limit, by_site, origin)


def _measured(core: Core, limit: Limit) -> tuple[Linear, Ints]:
    """The amounts that a limit counts, and the site of each of their keys."""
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


def _add_at_each_site(core: Core, limit: Limit, by_site: Linear, origin: Origin) -> None:
    sites = np.flatnonzero(limit.sites)
    is_open, origin = Linear.of(core.openings.open[sites]), replace(origin, site=sites)

    def label(key: int) -> list[str]:
        return [limit.name, *core.labels.site(sites[key])]

    core.builder.state("limit_max", label, by_site, most=limit.max, origin=origin, is_open=is_open)
    core.builder.state("limit_min", label, by_site, limit.min, origin=origin, is_open=is_open)


def _add_in_total(core: Core, limit: Limit, by_site: Linear, origin: Origin) -> None:
    summed = by_site.over_keys().over_horizon() if limit.scope == "horizon" else by_site.over_keys()
    least, most = limit.min[: summed.shape[1]], limit.max[: summed.shape[1]]
    core.builder.state("limit", lambda _: [limit.name], summed, least, most, origin)

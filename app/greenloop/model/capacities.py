"""Throughput at sites, and load on links."""

import numpy as np

from greenloop.model.core import Core
from greenloop.model.linear import Linear


def add_throughput(core: Core) -> None:
    sites, nodes, shipments = core.network.sites, core.nodes, core.shipments
    has_rates = any(
        r.value.any() or r.swing is not None for r in (sites.handling_cost, sites.handling_emissions)
    )
    limited = np.isfinite(sites.capacity)
    if not (has_rates or limited.any() or sites.min_throughput.any()):
        return
    size, inward = core.network.items.size[nodes.item, None], sites.throughput_is_inflow[nodes.site, None]
    moved = shipments.inflow * (size * inward) + shipments.outflow * (size * ~inward)
    throughput = moved.summed(nodes.site, len(sites.ids))
    core.accounts.cost(sites.handling_cost, throughput)
    core.accounts.emissions(sites.handling_emissions, throughput)

    is_open, rows = Linear.of(core.openings.open), core.builder.restrictions
    rows.add(
        "capacity",
        core.labels.site,
        throughput * limited - is_open * np.where(limited, sites.capacity, 0),
        upper=0,
    )
    least = throughput * (sites.min_throughput > 0) - is_open * sites.min_throughput
    rows.add("min_throughput", core.labels.site, least, lower=0)


def add_link_capacity(core: Core) -> None:
    capacity = core.network.links.capacity
    if np.isfinite(capacity).any():
        core.builder.restrictions.add("link_capacity", core.labels.link, core.shipments.load, upper=capacity)

"""Sums of capacity that fall short of demand. They say why, and the elastic model says what to change."""

from collections.abc import Iterator

import numpy as np

from greenloop.analysis.diagnosis.remedy import figure
from greenloop.network.arrays import Floats, Ints, Network
from greenloop.network.faults import listed, shown
from greenloop.network.graph.unservable import min_deliveries

_MARGIN = 1 + 1e-9


def short_totals(network: Network) -> Iterator[str]:
    yield from _sources(network)
    yield from _last_senders(network)


def _sources(network: Network) -> Iterator[str]:
    """Items that also come back as returns are left out."""
    supplies, processes, stocks, is_open = (
        network.supplies,
        network.processes,
        network.stocks,
        ~network.is_shut,
    )
    outputs = processes.outputs
    runs = np.where(is_open[processes.site], processes.capacity, 0)[outputs.process]
    most = _by_item(network, supplies.item, np.where(is_open[supplies.site], supplies.capacity, 0))
    most += _by_item(network, outputs.item, np.where(outputs.units > 0, runs, 0) * outputs.units)
    most += _by_item(network, stocks.item, stocks.initial[:, None] * (np.arange(network.periods) == 0))
    most[network.returns.item] = np.inf
    most, need = (
        most.cumsum(axis=1),
        _by_item(network, network.demands.item, min_deliveries(network)).cumsum(1),
    )
    short = need > most * _MARGIN
    for item in np.flatnonzero(short.any(axis=1)):
        period = short[item].argmax()
        yield (
            f"By the end of period {period + 1}, {figure(need[item, period])} of "
            f"{shown(network.items.ids[item])} must be delivered, and at most {figure(most[item, period])} "
            "can be bought, made or taken from stock."
        )


def _by_item(network: Network, item: Ints, amounts: Floats) -> Floats:
    sums = np.zeros((len(network.items.ids), network.periods))
    np.add.at(sums, item, amounts)
    return sums


def _last_senders(network: Network) -> Iterator[str]:
    """The sites that ship to customers who have no source of their own."""
    sites, demands, links = network.sites, network.demands, network.links
    own = np.concatenate([network.supplies.site, network.processes.site, network.stocks.site])
    served = ~np.isin(demands.site, own) & ~np.isin(demands.item, network.returns.item)
    senders = np.unique(links.origin[np.isin(links.destination, demands.site[served])])
    if not len(senders) or sites.throughput_is_inflow[senders].any():
        return
    size = min_deliveries(network)[served] * network.items.size[demands.item[served], None]
    need, most = (
        size.sum(axis=0).cumsum(),
        np.where(network.is_shut, 0, sites.capacity)[senders].sum(0).cumsum(),
    )
    for period in np.flatnonzero(need > most * _MARGIN)[:1]:
        names = listed([shown(sites.ids[site]) for site in senders])
        yield (
            f"By the end of period {period + 1}, customers must receive a size of {figure(need[period])}, "
            f"and the sites that serve them can ship {figure(most[period])} in all: {names}."
        )

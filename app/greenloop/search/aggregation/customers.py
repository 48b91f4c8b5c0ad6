"""A surrogate of a network with many customers: one of each cluster orders for all of it.

Customers are clustered by their lane costs, so no coordinates are needed. Every site keeps its index, and
a design of the surrogate is one of the network. It bounds nothing.
"""

import heapq
from dataclasses import fields, replace
from typing import Any, TypeVar, cast

import numpy as np
from scipy.sparse import coo_array

from greenloop.network.arrays import Bools, Floats, Ints, Network, Rate
from greenloop.network.indexing import find, sums
from greenloop.search.aggregation.pooling import per_unit

DIMENSIONS = 16
"""Lane costs are projected to so many, which keeps their distances well enough to cluster by."""
Table = TypeVar("Table")


def plain_customers(network: Network) -> Bools:
    """The sites that are always open, only order and return goods, and trade with no other such site."""
    sites, links = network.sites, network.links
    is_plain = np.zeros(len(sites.ids), dtype=bool)
    is_plain[network.demands.site] = is_plain[network.returns.site] = True
    is_plain &= (
        (sites.status == "open") & np.isinf(sites.capacity).all(axis=1) & ~sites.min_throughput.any(axis=1)
    )
    for table in (network.supplies, network.processes, network.stocks):
        is_plain[table.site] = False
    for limit in network.limits:
        is_plain &= ~limit.sites | (limit.measure not in ("inflow", "outflow"))
    among = is_plain[links.origin] & is_plain[links.destination]
    is_plain[links.origin[among]] = is_plain[links.destination[among]] = False
    return is_plain


def clustered(network: Network, count: int) -> Network:
    """The network with about `count` of its plain customers. It must have no tours and hold no design."""
    customers, volume = np.flatnonzero(plain_customers(network)), _volumes(network)
    medoid = np.arange(len(volume))
    features, kinds = _features(network, customers), _kinds(network)[customers]
    medoid[customers] = customers[_medoids(features, volume[customers], kinds, count)]
    is_kept, scale = medoid == np.arange(len(medoid)), sums(medoid, volume, len(medoid)) / volume
    links, lanes, is_scaled = network.links, network.lanes, scale > 1
    kept = is_kept[links.origin] & is_kept[links.destination]
    links, lanes = _taken(links, kept), _taken(lanes, kept[lanes.link])
    of_link = np.maximum(scale[links.origin], scale[links.destination])
    sites = network.sites
    return replace(
        _with_summed_orders(network, medoid, is_kept),
        sites=replace(
            sites,
            single_source=sites.single_source & ~is_scaled,
            single_destination=sites.single_destination & ~is_scaled,
        ),
        links=replace(
            links, capacity=links.capacity * of_link[:, None], whole_trips=links.whole_trips & (of_link == 1)
        ),
        lanes=replace(lanes, link=(np.cumsum(kept) - 1)[lanes.link]),
    )


def _with_summed_orders(network: Network, medoid: Ints, is_kept: Bools) -> Network:
    demands, returns, items = network.demands, network.returns, len(network.items.ids) + 1

    def summed(table: Any, key: Ints) -> Any:
        into = find(table.site * items**2 + key, medoid[table.site] * items**2 + key)
        quantity = np.zeros(table.quantity.shape)
        np.add.at(quantity, into, table.quantity)
        return _taken(replace(table, quantity=quantity), is_kept[table.site])

    place = np.append(np.cumsum(is_kept[demands.site]) - 1, -1)
    returns = summed(replace(returns, demand=place[returns.demand]), returns.item * items + returns.of + 1)
    return replace(network, demands=summed(demands, demands.item), returns=returns)


def _taken(table: Table, kept: Bools) -> Table:
    """A table with only some of its keys."""

    def taken(value: Any) -> Any:
        if isinstance(value, Rate):
            return _taken(value, kept)
        if isinstance(value, dict):
            return {name: taken(rate) for name, rate in value.items()}
        return value[kept] if isinstance(value, np.ndarray) else value

    own: Any = table
    return cast(Table, replace(own, **{each.name: taken(getattr(own, each.name)) for each in fields(own)}))


def _volumes(network: Network) -> Floats:
    """What each site orders and returns, by size. It is never 0."""
    size, count = network.items.size + 1e-3 * (network.items.size.max() or 1), len(network.sites.ids)
    volume = sum(
        sums(t.site, t.quantity.sum(axis=1) * size[t.item], count) for t in (network.demands, network.returns)
    )
    return np.asarray(volume + 1e-6 * (np.max(volume) or 1))


def _kinds(network: Network) -> Ints:
    """A number that sites share if they order and return the same items, on the same terms."""
    demands, returns, count = network.demands, network.returns, len(network.sites.ids)
    kind, random = np.zeros(count, dtype=np.int64), np.random.default_rng(0)
    for site, terms in (
        (demands.site, (demands.item, demands.shortage == "lost", demands.shortage == "backlog")),
        (returns.site, (returns.item, returns.of, returns.optional)),
    ):
        term = np.unique(np.array(terms), axis=1, return_inverse=True)[1]
        np.add.at(kind, site, random.integers(2**50, size=len(site))[term])
    return kind


def _features(network: Network, customers: Ints) -> Floats:
    """For each customer, a random projection of how near it is to each partner, by the rates of its lanes."""
    count, links = len(network.sites.ids), network.links
    rates = [rate.mean(axis=1) for rate in per_unit(network)]
    rate = sum(each / (np.abs(each).mean() or 1) for each in rates)
    ends, features = (
        [links.origin[network.lanes.link], links.destination[network.lanes.link]],
        np.zeros((count, DIMENSIONS)),
    )
    for side, (own, partner) in enumerate((ends, ends[::-1])):
        dearest = np.full(count, -np.inf)
        np.maximum.at(dearest, partner, rate)
        closeness = coo_array((dearest[partner] - rate, (own, partner)), (count, count))
        features += closeness @ np.random.default_rng(side).standard_normal((count, DIMENSIONS))
    return features[customers]


def _medoids(points: Floats, weights: Floats, kinds: Ints, count: int) -> Ints:
    """Each point's medoid. The cluster that spreads most is halved, until there are `count`."""

    def cluster(members: Ints) -> tuple[float, int, Ints, Floats]:
        offsets = points[members] - np.average(points[members], axis=0, weights=weights[members])
        return -float(weights[members] @ np.linalg.norm(offsets, axis=1)), int(members[0]), members, offsets

    order = np.argsort(kinds, kind="stable")
    clusters = sorted(cluster(each) for each in np.split(order, np.flatnonzero(np.diff(kinds[order])) + 1))
    while len(clusters) < count:
        _, _, members, offsets = clusters[0]
        is_beyond = offsets @ np.linalg.eigh(offsets.T @ offsets)[1][:, -1] > 0
        if is_beyond.all() or not is_beyond.any():
            break
        heapq.heapreplace(clusters, cluster(members[is_beyond]))
        heapq.heappush(clusters, cluster(members[~is_beyond]))
    medoid = np.arange(len(points))
    for _, _, members, offsets in clusters:
        medoid[members] = members[np.linalg.norm(offsets, axis=1).argmin()]
    return medoid

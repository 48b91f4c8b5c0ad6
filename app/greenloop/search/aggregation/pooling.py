"""A relaxation of a network with far fewer lanes.

All lanes from one kind of site to another pass through one pool. The legs into and out of it are priced so
that no lane costs less than its two legs. Every plan is then also a plan of the pooled network, and no worse
there, so a bound on the pooled network holds for the real one.
"""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from greenloop.model.constraints.limits import objective_limits
from greenloop.model.constraints.objectives import sign_of
from greenloop.network.arrays import Floats, Held, Ints, Lanes, Links, Network, Rate, Sites
from greenloop.search.lp.cardinality import kinds_of_site


def can_pool(network: Network) -> bool:
    """Whether pooling is a relaxation: it lowers rates, so nothing may gain from their being higher."""
    links = network.links
    per_trip = [links.trip_cost, links.trip_cost_per_distance, links.trip_emissions_per_distance]
    per_trip += [links.leg_cost, links.leg_emissions]
    return bool(
        not network.fleets
        and (network.held is None or network.held.flows is None)
        and all(limit.direction > 0 for limit in objective_limits(network))
        and network.carbon.price.value.min() >= 0
        and not any((rate.value[links.whole_trips] < 0).any() for rate in per_trip)
    )


def pooled(network: Network) -> Network:
    """The pooled network. The real sites keep their indices, and the pools come after them."""
    links, lanes, sites, items = network.links, network.lanes, len(network.sites.ids), len(network.items.ids)
    kind = kinds_of_site(network)
    traits = (kind[links.origin], kind[links.destination], links.lead_time, links.past_horizon)
    _, example, pool = np.unique(np.ravel_multi_index(traits, [int(t.max()) + 1 for t in traits]), True, True)
    into, out_of = (
        _Legs(end[lanes.link], pool[lanes.link], lanes.item, sites, items)
        for end in (links.origin, links.destination)
    )

    def split(rate: Floats, sign: float = 1) -> Rate:
        # The end with more sites takes all that it can, since its flows depend least on which sites open.
        first = np.where(into.crowd < out_of.crowd, 0, 1)[into.pool, None] * into.least(sign * rate)
        second = out_of.least(sign * rate - first[into.of_lane])
        first = into.least(sign * rate - second[out_of.of_lane])
        return Rate(sign * np.vstack([first, second]))

    cost, emissions = per_unit(network)
    price = -out_of.least(-lanes.price.value)
    site, hub = np.concatenate([into.site, out_of.site]), np.concatenate([into.pool, out_of.pool])
    inward = np.arange(len(site)) < len(into.site)
    return replace(
        network,
        sites=_with_pools(network.sites, len(example)),
        links=_plain_links(
            np.where(inward, site, sites + hub),
            np.where(inward, sites + hub, site),
            np.where(inward, 0, links.lead_time[example][hub]),
            links.past_horizon[example][hub],
            network.periods,
        ),
        lanes=Lanes(
            link=np.arange(len(site)),
            item=np.concatenate([into.item, out_of.item]),
            unit_cost=split(cost),
            unit_emissions=split(emissions),
            price=Rate(np.vstack([np.zeros((len(into.site), network.periods)), price])),
            metrics={name: split(rate.value, sign_of(network, name)) for name, rate in lanes.metrics.items()},
        ),
        limits=[replace(limit, sites=np.pad(limit.sites, (0, len(example)))) for limit in network.limits],
        held=network.held
        and Held(np.pad(network.held.open, ((0, len(example)), (0, 0)), constant_values=True)),
    )


class _Legs:
    """The legs into the pools, or those out of them: one for each site, pool and item."""

    def __init__(self, site: Ints, pool: Ints, item: Ints, sites: int, items: int) -> None:
        codes, self.of_lane = np.unique((pool * sites + site) * items + item, return_inverse=True)
        self.pool, self.site, self.item = np.unravel_index(codes, (pool.max() + 1, sites, items))
        self.crowd = np.bincount(self.pool)
        self._order = np.argsort(self.of_lane, kind="stable")
        self._starts = np.flatnonzero(np.diff(self.of_lane[self._order], prepend=-1))

    def least(self, by_lane: Floats) -> Floats:
        return np.minimum.reduceat(by_lane[self._order], self._starts)


def per_unit(network: Network) -> tuple[Floats, Floats]:
    """Each lane's cost and emissions, with trips in parts."""
    links, lanes, distance = network.links, network.lanes, network.links.distance[:, None]
    trip_cost = links.trip_cost.value + links.leg_cost.value + links.trip_cost_per_distance.value * distance
    trip_emissions = links.leg_emissions.value + links.trip_emissions_per_distance.value * distance
    cost = links.cost_per_distance.value * distance + trip_cost / links.trip_size
    emissions = links.emissions_per_distance.value * distance + trip_emissions / links.trip_size
    size, link = network.items.size[lanes.item, None], lanes.link
    return lanes.unit_cost.value + size * cost[link], lanes.unit_emissions.value + size * emissions[link]


def _with_pools(sites: Sites, count: int) -> Sites:
    """The sites with free, open pools added. Single sourcing goes, since each partner is now a pool."""

    def padded(value: Any, fill: Any = 0) -> Any:
        if isinstance(value, Rate):
            return Rate(padded(value.value))
        if isinstance(value, dict):
            return {name: padded(rate) for name, rate in value.items()}
        added = np.full((count, *value.shape[1:]), fill, value.dtype if fill == 0 else None)
        return np.concatenate([value, added])

    fills = {"status": "open", "timing": "once", "capacity": np.inf}
    names = [field.name for field in fields(sites) if field.name != "ids"]
    grown = {name: padded(getattr(sites, name), fills.get(name, 0)) for name in names}
    grown["single_source"] = grown["single_destination"] = np.zeros(len(sites.ids) + count, dtype=bool)
    return Sites(ids=[*sites.ids, *["pool"] * count], **grown)


def _plain_links(origin: Ints, destination: Ints, lead_time: Ints, past_horizon: Any, periods: int) -> Links:
    count = len(origin)
    free, unlimited = Rate(np.broadcast_to(0.0, (count, periods))), np.broadcast_to(np.inf, (count, periods))
    return Links(
        origin=origin,
        destination=destination,
        mode=np.zeros(count, dtype=np.int64),
        distance=np.zeros(count),
        capacity=unlimited,
        lead_time=lead_time,
        past_horizon=past_horizon,
        trip_size=unlimited,
        whole_trips=np.zeros(count, dtype=bool),
        **{f.name: free for f in fields(Links) if f.type is Rate},
    )

"""Finds stops that no vehicle can serve. Only certain cases are reported, so each proves infeasibility."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from greenloop.network.arrays import Bools, Floats, Ints, Network
from greenloop.network.faults import Fault, pointer, shown
from greenloop.network.graph.paths import Reach, is_within

UNSERVABLE = "stop_unservable"


@dataclass(frozen=True)
class _Requirement:
    """The units that must be delivered to sites, or picked up from them, in every feasible plan."""

    inward: bool
    site: Ints
    item: Ints
    units: Floats
    """The required units, as an array of (keys, periods)."""


@dataclass(frozen=True)
class Unserved:
    """A stop that no vehicle can serve, with the reason and the shortfall."""

    site: int
    detail: str
    link: int | None
    """The tour link that comes nearest to serving the stop. None if a larger vehicle would not help."""
    length: float = 0
    """How much longer the tours of that link's mode would have to be."""
    size: float = 0
    """How much more the vehicles of that link's mode would have to carry."""


def unservable_stops(network: Network) -> Iterator[Fault]:
    """A warning for each stop that no vehicle can serve."""
    return (Fault(UNSERVABLE, pointer("sites", stop.site), stop.detail) for stop in unserved(network))


def unserved(network: Network) -> Iterator[Unserved]:
    """The stops that are beyond every tour's `max_length`, or need more than their vehicles carry."""
    if network.fleets:
        round_trip = _round_trips(network)
        for required in (_deliveries(network), _pick_ups(network)):
            yield from _CapacityCheck(network, required, round_trip).unserved()


def min_deliveries(network: Network) -> Floats:
    """(demands, periods): a lower bound on what every feasible plan delivers."""
    demands, last = network.demands, np.arange(network.periods) == network.periods - 1
    in_full = (demands.shortage == "forbidden")[:, None] | ((demands.shortage == "backlog")[:, None] & last)
    return np.where(in_full, 1, demands.min_fill) * demands.quantity


def min_returns(network: Network) -> Floats:
    """(returns, periods): a lower bound on the returns that arise in every feasible plan."""
    returns = network.returns
    sold = np.vstack([min_deliveries(network), np.zeros(network.periods)])[returns.demand]
    arising: Floats = returns.quantity + returns.rate * _later(sold, returns.lag)
    return arising


def _deliveries(network: Network) -> _Requirement:
    demands, processes = network.demands, network.processes
    has_source = np.zeros((len(network.sites.ids), len(network.items.ids)), dtype=bool)
    for table in (network.supplies, network.returns, network.stocks):
        has_source[table.site, table.item] = True
    has_source[processes.site[processes.outputs.process], processes.outputs.item] = True
    units = min_deliveries(network) * ~has_source[demands.site, demands.item, None]
    return _Requirement(True, demands.site, demands.item, units)


def _pick_ups(network: Network) -> _Requirement:
    returns, processes = network.returns, network.processes
    has_use = np.zeros((len(network.sites.ids), len(network.items.ids)), dtype=bool)
    for table in (network.demands, network.stocks):
        has_use[table.site, table.item] = True
    has_use[processes.site[processes.inputs.process], processes.inputs.item] = True
    must_leave = ~returns.optional & ~has_use[returns.site, returns.item]
    return _Requirement(False, returns.site, returns.item, min_returns(network) * must_leave[:, None])


def _later(values: Floats, delay: Ints) -> Floats:
    earlier = np.arange(values.shape[1]) - delay[:, None]
    return np.where(earlier >= 0, np.take_along_axis(values, np.maximum(earlier, 0), axis=1), 0)


def _round_trips(network: Network) -> Floats:
    """For each link under a `max_length`, the shortest tour that can carry it. 0 for the others."""
    links, length = network.links, np.zeros(len(network.links.mode))
    for fleet in network.fleets:
        if np.isfinite(fleet.max_length):
            own = links.mode == fleet.mode
            depot, stop = np.sort(
                [fleet.place(links.origin[own]), fleet.place(links.destination[own])], axis=0
            )
            length[own] = Reach.of(fleet).round_trip[depot, stop - len(fleet.depots)]
    return length


class _CapacityCheck:
    """Compares the required deliveries or pick-ups with what the links at each stop can carry."""

    def __init__(self, network: Network, required: _Requirement, round_trip: Floats) -> None:
        self._network, self._required, self._round_trip = network, required, round_trip
        links, lanes = network.links, network.lanes
        self._end = links.destination if required.inward else links.origin
        self._max_length = np.array([*(f.max_length for f in network.fleets), np.inf])[network.fleet_of_link]
        self._at_stop: Bools = np.zeros(len(self._end), dtype=bool)
        for fleet in network.fleets:
            self._at_stop |= (links.mode == fleet.mode) & np.isin(self._end, fleet.stops)

        items = len(network.items.ids)
        node, wanted = self._end[lanes.link] * items + lanes.item, required.site * items + required.item
        endless = (network.fleet_of_link < 0) & np.isinf(links.capacity).all(axis=1)
        self._counted = np.isin(wanted, node[self._at_stop[lanes.link]]) & required.units.any(axis=1)
        self._counted &= ~np.isin(wanted, node[endless[lanes.link]])
        self._ways = np.unique(lanes.link[np.isin(node, wanted[self._counted])])

    def unserved(self) -> Iterator[Unserved]:
        required, ways = self._required, self._ways
        units = required.units * self._counted[:, None]
        need = self._by_site(required.site, units * self._network.items.size[required.item, None])
        near = ways[is_within(self._round_trip[ways], self._max_length[ways])]
        cut_off = np.setdiff1d(self._end[ways], self._end[near])
        for site in cut_off:
            yield self._too_far(int(site), ways[self._end[ways] == site])
        room = self._room(near)
        too_much = ~is_within(need, room)
        for site in np.setdiff1d(np.flatnonzero(too_much.any(axis=1)), cut_off):
            period = int(too_much[site].argmax())
            detail = self._detail(site, self._too_much(period, need[site, period], room[site, period]))
            link = self._filling_vehicle(near[self._end[near] == site])
            yield Unserved(int(site), detail, link, size=float((need[site] - room[site]).max()))

    def _filling_vehicle(self, ways: Ints) -> int | None:
        """One of these links whose load is limited only by the size of its vehicle, or None."""
        network = self._network
        for link in ways[self._at_stop[ways]]:
            has_vehicles = network.fleets[network.fleet_of_link[link]].vehicles.all()
            if has_vehicles and np.isinf(network.links.capacity[link]).all():
                return int(link)
        return None

    def _by_site(self, site: Ints, amounts: Floats) -> Floats:
        sums = np.zeros((len(self._network.sites.ids), self._network.periods))
        np.add.at(sums, site, amounts)
        return sums

    def _room(self, ways: Ints) -> Floats:
        """By (site, period): the most size that these links can bring to a site, or take from it.

        Deliveries count in the period of arrival. Of links that share a visit, only the largest counts.
        """
        network, links = self._network, self._network.links
        vehicle = [*(f.capacity * (f.vehicles > 0) for f in network.fleets), np.full(network.periods, np.inf)]
        delay = links.lead_time[ways] * self._required.inward
        most = _later(np.minimum(links.capacity[ways], np.array(vehicle)[network.fleet_of_link[ways]]), delay)
        traits = np.array([self._end[ways], links.mode[ways], delay, np.where(self._at_stop[ways], -1, ways)])
        visits, visit = np.unique(traits, axis=1, return_inverse=True)
        largest = np.zeros((visits.shape[1], network.periods))
        np.maximum.at(largest, visit, most)
        return self._by_site(visits[0], largest)

    def _too_far(self, site: int, ways: Ints) -> Unserved:
        link = ways[(self._round_trip[ways] - self._max_length[ways]).argmin()]
        mode = self._network.modes[self._network.links.mode[link]]
        reason = (
            f"no depot can reach it for its {'deliveries' if self._required.inward else 'pick-ups'}. "
            f"The shortest tour by {shown(mode)} is {self._round_trip[link]:.10g} long, "
            f"and `max_length` is {self._max_length[link]:.10g}."
        )
        length = float(self._round_trip[link] - self._max_length[link])
        return Unserved(site, self._detail(site, reason), int(link), length=length)

    def _too_much(self, period: int, need: float, room: float) -> str:
        verb, direction = ("receive", "in") if self._required.inward else ("send", "out")
        return (
            f"in period {period + 1} it must {verb} a size of {need:.10g}, but its ways {direction} carry at "
            f"most {room:.10g}, since each mode with tours visits it once."
        )

    def _detail(self, site: int, reason: str) -> str:
        return f"No vehicle can serve the stop {shown(self._network.sites.ids[site])}: {reason}"

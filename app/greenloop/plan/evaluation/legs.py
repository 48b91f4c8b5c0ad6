"""A plan's tours leg by leg, with the loads that its flows put on them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from greenloop.network.arrays import Bools, Floats, Ints, Network, Tour
from greenloop.network.indexing import find, ragged_range
from greenloop.plan.evaluation.shipments import Loads


@dataclass(frozen=True)
class Legs:
    """The legs of a plan's tours, as arrays with one tour after another.

    A tour has one more leg than stops.
    """

    tour: Ints
    position: Ints
    fleet: Ints
    period: Ints
    depot: Ints
    origin: Ints
    destination: Ints
    ends_at_stop: Bools
    distance: Floats
    delivered: Floats
    """The size dropped at the leg's end, if that is a stop."""
    picked_up: Floats
    load: Floats


def tour_legs(network: Network, tours: Sequence[Tour], loads: Loads) -> Legs:
    """Split tours into legs, and compute each leg's distance and load."""
    count = np.array([len(tour.stops) + 1 for tour in tours], dtype=np.int64)
    heads = np.array([(tour.fleet, tour.period, tour.depot) for tour in tours], dtype=np.int64)
    fleet, period, depot = np.repeat(heads.reshape(-1, 3), count, axis=0).T
    position = ragged_range(np.zeros_like(count), count)
    origin = np.array([site for tour in tours for site in (tour.depot, *tour.stops)], dtype=np.int64)
    destination = np.array([site for tour in tours for site in (*tour.stops, tour.depot)], dtype=np.int64)
    delivered = _size_sent(network, loads, (fleet, period, depot, destination))
    picked_up = _size_sent(network, loads, (fleet, period, destination, depot))
    return Legs(
        tour=np.repeat(np.arange(len(tours)), count),
        position=position,
        fleet=fleet,
        period=period,
        depot=depot,
        origin=origin,
        destination=destination,
        ends_at_stop=position < np.repeat(count - 1, count),
        distance=_distance(network, fleet, origin, destination),
        delivered=delivered,
        picked_up=picked_up,
        load=_on_board(delivered, picked_up, count),
    )


def journey_code(network: Network, fleet: Ints, period: Ints, origin: Ints, destination: Ints) -> Ints:
    """Encode (fleet, period, origin, destination) as one integer, which is negative where the fleet is -1."""
    sites = len(network.sites.ids)
    return ((fleet * network.periods + period) * sites + origin) * sites + destination


def _size_sent(network: Network, loads: Loads, journeys: tuple[Ints, Ints, Ints, Ints]) -> Floats:
    if not len(journeys[0]):
        return np.zeros(0)
    links, link = network.links, loads.link
    ends = (links.origin[link], links.destination[link])
    sent = journey_code(network, network.fleet_of_link[link], loads.period, *ends)
    return np.append(loads.size, 0.0)[find(sent, journey_code(network, *journeys))]


def _distance(network: Network, fleet: Ints, origin: Ints, destination: Ints) -> Floats:
    """The length of each leg. It is 0 at a site outside the fleet, which breaks a rule anyway."""
    distance = np.zeros(len(fleet))
    for number, own in enumerate(network.fleets):
        start, end = own.place(origin), own.place(destination)
        known = (fleet == number) & (start >= 0) & (end >= 0)
        distance[known] = own.distance[start[known], end[known]]
    return distance


def _on_board(delivered: Floats, picked_up: Floats, count: Ints) -> Floats:
    """Each leg's load: the deliveries ahead and the pick-ups so far.

    `count` is each tour's number of legs.
    """
    load = np.zeros(len(delivered))
    for start, end in zip(np.cumsum(count) - count, np.cumsum(count), strict=True):
        load[start:end] = delivered[start:end][::-1].cumsum()[::-1]
        load[start + 1 : end] += picked_up[start : end - 1].cumsum()
    return load

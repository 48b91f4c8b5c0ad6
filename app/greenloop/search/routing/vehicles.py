"""The vehicles that each depot is given.

PyVRP cannot limit what a depot's vehicles carry together. Vehicles whose capacities add up to the depot's
room do that, at the price of fixing how the room is divided. Each search divides it anew.
"""

import numpy as np

from greenloop.network.arrays import Floats
from greenloop.search.routing.rounds import Round, Route

Vehicles = list[Floats]
"""For each depot, the capacity of each of its vehicles, the largest first."""

REPACK = 0.3
"""The chance that the room goes to full-sized vehicles and one for the rest, whatever the tours so far."""


def plenty(work: Round) -> Vehicles:
    most = work.tariff.fleet.vehicles[work.period]
    return [np.full(int(min(count, most)), work.capacity) for count in work.is_allowed.sum(axis=1)]


def within_room(work: Round, room: Floats, routes: list[Route], random: np.random.Generator) -> Vehicles:
    vehicles = plenty(work)
    for depot in np.flatnonzero(room < work.is_allowed @ work.sizes):
        loads = np.array([work.load(route) for route in routes if route[0] == depot])
        is_repacked = loads.sum() > room[depot] * (1 + 1e-9) or random.random() < REPACK
        own = _divided(room[depot], loads[:0] if is_repacked else random.permutation(loads), work.capacity)
        vehicles[depot] = np.sort(own)[::-1][: len(vehicles[depot])]
    return vehicles


def _divided(room: float, loads: Floats, capacity: float) -> Floats:
    """Each tour keeps its load. What is left fills their vehicles in turn, and then new ones."""
    slack = max(room - loads.sum(), 0)
    loads = np.append(loads, np.zeros(int(slack // capacity) + 1))
    spare = np.maximum(capacity - loads, 0)
    divided = loads + np.clip(slack - (spare.cumsum() - spare), 0, spare)
    return divided[divided > 1e-6 * min(capacity, room)]

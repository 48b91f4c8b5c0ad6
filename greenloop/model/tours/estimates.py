"""Bounds on the number, length and tolls of tours that need no legs. Every real set of tours obeys them."""

import numpy as np

from greenloop.model.linear import ABSENT, Linear
from greenloop.model.tours.cargo import Cargo
from greenloop.model.tours.visiting import Visiting
from greenloop.network.arrays import Floats
from greenloop.network.roads import drivable

ESTIMATES = (
    "must_visit",
    "least_tours",
    "tours_for_delivered",
    "tours_for_picked_up",
    "tour_for_visit",
    "visit_for_tour",
    "radial_delivered",
    "radial_picked_up",
    "round_trip",
    "nearest_legs",
    "total_length",
    "tolls_in",
    "tolls_out",
    "relay",
)
"""The names of these rows."""

MOST_VISITS_WITH_ROWS = 20_000
ROUNDING = 1e-6


def add_estimates(visiting: Visiting, cargoes: list[Cargo]) -> None:
    _add_needs(visiting, cargoes)
    for cargo in cargoes:
        _add_load_bounds(visiting, cargo)
        cargo.add_relays()
    _add_visit_bounds(visiting)
    _add_length_bounds(visiting)
    if len(visiting.toll):
        _add_toll_bounds(visiting)


def _add_needs(visiting: Visiting, cargoes: list[Cargo]) -> None:
    rows = visiting.core.builder.switches
    needed = np.any([cargo.needs_visit() for cargo in cargoes], axis=0)
    visited = visiting.by_stop(visiting.visits)
    rows.add("must_visit", visiting.stop_label, visited, lower=np.where(needed, 1, -np.inf))
    vehicles = np.max([cargo.size_needed() for cargo in cargoes], axis=0) / visiting.fleet.capacity
    least = np.where(vehicles > ROUNDING, np.ceil(vehicles - ROUNDING), -np.inf)
    rows.add("least_tours", visiting.fleet_label, visiting.all_tours(), lower=least)


def _add_load_bounds(visiting: Visiting, cargo: Cargo) -> None:
    """The radial bound: a tour is as long as its farthest round trip, so as any weighted mean of them.

    See Haimovich and Rinnooy Kan, "Bounds and Heuristics for Capacitated Routing Problems" (1985).
    """
    rows, label, carries = visiting.core.builder.switches, visiting.depot_label, cargo.fullest > 0
    room = Linear.of(visiting.tour_count) * cargo.fullest
    rows.add(f"tours_for_{cargo.name}", label, visiting.by_depot(cargo.size * carries) - room, upper=0)
    share = np.divide(1, cargo.fullest, out=np.zeros(len(carries)), where=carries)
    radial = visiting.by_depot(cargo.size * (visiting.round_trip[:, None] * share))
    rows.add(f"radial_{cargo.name}", label, Linear.of(visiting.driven) * carries - radial, lower=0)


def _add_visit_bounds(visiting: Visiting) -> None:
    builder, visits, present = visiting.core.builder, visiting.visits, visiting.visit != ABSENT
    rows, tours, made = builder.switches, Linear.of(visiting.tour_count), visiting.by_depot(visits)
    rows.add("visit_for_tour", visiting.depot_label, made - tours, lower=0)
    if present.sum() > MOST_VISITS_WITH_ROWS:
        rows.add("tour_for_visit", visiting.depot_label, tours * made.value(builder.upper) - made, lower=0)
        return
    rows.add("tour_for_visit", visiting.pair_label, tours.taken(visiting.depot) * present - visits, lower=0)
    driven = Linear.of(visiting.driven[visiting.depot]) * present
    rows.add("round_trip", visiting.pair_label, driven - visits * visiting.round_trip[:, None], lower=0)


def _add_length_bounds(visiting: Visiting) -> None:
    rows, fleet, label = visiting.core.builder.switches, visiting.fleet, visiting.depot_label
    driven, tours = Linear.of(visiting.driven), Linear.of(visiting.tour_count)
    stop_in, depot_out = _shares_of_legs(visiting, fleet.distance)
    stop_out, depot_in = _shares_of_legs(visiting, fleet.distance.T)
    at_stops = visiting.by_depot(visiting.visits * (stop_in + stop_out)[:, None])
    rows.add("nearest_legs", label, driven - at_stops - tours * (depot_out + depot_in)[:, None], lower=0)
    if np.isfinite(fleet.max_length):
        longest = np.minimum(fleet.max_length, visiting.core.builder.upper_of(visiting.driven))
        rows.add("total_length", label, driven - tours * longest, upper=0)


def _shares_of_legs(visiting: Visiting, distance: Floats) -> tuple[Floats, Floats]:
    """By pair, half of the shortest leg into the stop. By depot, the least that is left of a leg from it."""
    depots = len(visiting.fleet.depots)
    between = distance[depots:, depots:].copy()
    np.fill_diagonal(between, np.inf)
    direct = distance[visiting.depot, depots + visiting.stop]
    half = np.minimum(between.min(axis=0)[visiting.stop], direct) / 2
    rest = np.full(depots, np.inf)
    np.minimum.at(rest, visiting.depot, direct - half)
    return half, rest


def _add_toll_bounds(visiting: Visiting) -> None:
    """Each call at a site pays at most one toll on its way in, and exactly one if all ways have one."""
    fleet, sites = visiting.fleet, len(visiting.fleet.sites)
    calls = Linear.of(visiting.tour_count).summed(np.arange(len(fleet.depots)), sites)
    calls += visiting.visits.summed(len(fleet.depots) + visiting.stop, sites)
    ways = drivable(fleet.serves).sum(axis=0)[:, None]
    for name, end in (("tolls_in", fleet.tolls.destination), ("tolls_out", fleet.tolls.origin)):
        tolled = np.bincount(fleet.place(end), minlength=sites)[:, None]
        excess = Linear.of(visiting.toll).summed(fleet.place(end), sites) - calls * (tolled > 0)
        floor = np.where(tolled == ways, 0, -np.inf)
        visiting.core.builder.switches.add(name, visiting.label(fleet.sites), excess, floor, 0)

"""Valid inequalities on the number, length and tolls of tours, which need no leg variables."""

import numpy as np

from greenloop.model.algebra import ABSENT, Linear
from greenloop.model.tours.cargo import Cargo, vehicles_for
from greenloop.model.tours.visits import FleetVisits
from greenloop.network.arrays import Floats
from greenloop.network.graph.paths import drivable

MAX_VISITS_WITH_ROWS = 20_000
"""With more visits than this, the inequalities that take a row for each are aggregated or left out."""


def add_count_bounds(visits: FleetVisits, cargoes: list[Cargo]) -> None:
    """Adds the inequalities on the numbers of tours and visits, which every model has."""
    _add_needs(visits, cargoes)
    _add_visit_bounds(visits)
    for cargo in cargoes:
        excess = visits.by_depot(cargo.size) - Linear.of(visits.tour_count) * cargo.max_load
        visits.builder.constrain(f"tours_for_{cargo.name}", visits.depot_label, excess, upper=0)
        cargo.add_relays()


def add_driving_bounds(visits: FleetVisits, cargoes: list[Cargo]) -> None:
    """Adds the inequalities on length and tolls for a model without legs. With legs they only slow it."""
    for cargo in cargoes:
        _add_radial_bound(visits, cargo)
    _add_length_bounds(visits)
    if len(visits.toll):
        _add_toll_bounds(visits)


def _add_needs(visits: FleetVisits, cargoes: list[Cargo]) -> None:
    builder = visits.builder
    needed = np.any([cargo.needs_visit() for cargo in cargoes], axis=0)
    visited = visits.by_stop(visits.made)
    builder.constrain("must_visit", visits.stop_label, visited, lower=np.where(needed, 1, -np.inf))
    size = np.max([cargo.size_needed().sum(axis=0) for cargo in cargoes], axis=0)
    least = vehicles_for(size, visits.fleet.capacity)
    builder.constrain("least_tours", visits.fleet_label, visits.all_tours, lower=least)


def _has_few_visits(visits: FleetVisits) -> bool:
    return len(visits.made.key) <= MAX_VISITS_WITH_ROWS


def _add_visit_bounds(visits: FleetVisits) -> None:
    builder = visits.builder
    tours, at_depot = Linear.of(visits.tour_count), visits.by_depot(visits.made)
    builder.constrain("visit_for_tour", visits.depot_label, at_depot - tours, lower=0)
    if _has_few_visits(visits):
        own_tours = tours.taken(visits.depot) * (visits.columns != ABSENT)
        builder.constrain("tour_for_visit", visits.pair_label, own_tours - visits.made, lower=0)
    else:
        spare = tours * at_depot.value(builder.upper) - at_depot
        builder.constrain("tour_for_visit", visits.depot_label, spare, lower=0)


def _add_radial_bound(visits: FleetVisits, cargo: Cargo) -> None:
    """Adds the radial bound: a tour is no shorter than the load-weighted mean round trip to its stops."""
    carries = cargo.max_load > 0
    share = np.divide(1, cargo.max_load, out=np.zeros(len(carries)), where=carries)
    radial = visits.by_depot(cargo.size * (visits.round_trip[:, None] * share))
    excess = Linear.of(visits.driven) * carries - radial
    visits.builder.constrain(f"radial_{cargo.name}", visits.depot_label, excess, lower=0)


def _add_length_bounds(visits: FleetVisits) -> None:
    builder, fleet, label = visits.builder, visits.fleet, visits.depot_label
    driven, tours = Linear.of(visits.driven), Linear.of(visits.tour_count)
    stop_in, depot_out = _shares_of_legs(visits, fleet.distance)
    stop_out, depot_in = _shares_of_legs(visits, fleet.distance.T)
    at_stops = visits.by_depot(visits.made * (stop_in + stop_out)[:, None])
    at_depot = tours * (depot_out + depot_in)[:, None]
    builder.constrain("nearest_legs", label, driven - at_stops - at_depot, lower=0)
    if _has_few_visits(visits):
        own = driven.taken(visits.depot) * (visits.columns != ABSENT)
        builder.constrain("round_trip", visits.pair_label, own - visits.made * visits.round_trip[:, None], 0)
    if np.isfinite(fleet.max_length):
        longest = np.minimum(fleet.max_length, builder.upper_of(visits.driven))
        builder.constrain("total_length", label, driven - tours * longest, upper=0)


def _shares_of_legs(visits: FleetVisits, distance: Floats) -> tuple[Floats, Floats]:
    """By pair, half the shortest leg into the stop. By depot, the least that this leaves of a leg from it."""
    depots = len(visits.fleet.depots)
    between = distance[depots:, depots:].copy()
    np.fill_diagonal(between, np.inf)
    direct = distance[visits.depot, depots + visits.stop]
    half = np.minimum(between.min(axis=0)[visits.stop], direct) / 2
    rest = np.full(depots, np.inf)
    np.minimum.at(rest, visits.depot, direct - half)
    return half, rest


def _add_toll_bounds(visits: FleetVisits) -> None:
    """Adds rows by which a call at a site pays at most one toll each way, and one if all legs have one."""
    fleet, sites = visits.fleet, len(visits.fleet.sites)
    calls = Linear.of(visits.tour_count).summed(np.arange(len(fleet.depots)), sites)
    calls += visits.made.summed(len(fleet.depots) + visits.stop, sites)
    ways = drivable(fleet.serves).sum(axis=0)[:, None]
    for name, end in (("tolls_in", fleet.tolls.destination), ("tolls_out", fleet.tolls.origin)):
        tolled = np.bincount(fleet.place(end), minlength=sites)[:, None]
        excess = Linear.of(visits.toll).summed(fleet.place(end), sites) - calls * (tolled > 0)
        floor = np.where(tolled == ways, 0, -np.inf)
        visits.builder.constrain(name, visits.label(fleet.sites), excess, floor, 0)

"""Bounds on the number, length and tolls of tours that need no legs. Every real set of tours obeys them."""

import numpy as np

from greenloop.model.algebra import ABSENT, Linear
from greenloop.model.tours.cargo import Cargo, vehicles_for
from greenloop.model.tours.visiting import Visiting
from greenloop.network.arrays import Floats
from greenloop.network.graph.paths import drivable

MAX_VISITS_WITH_ROWS = 20_000


def estimate_counts(visiting: Visiting, cargoes: list[Cargo]) -> None:
    _add_needs(visiting, cargoes)
    _add_visit_bounds(visiting)
    for cargo in cargoes:
        excess = visiting.by_depot(cargo.size) - Linear.of(visiting.tour_count) * cargo.fullest
        visiting.core.builder.constrain(f"tours_for_{cargo.name}", visiting.depot_label, excess, upper=0)
        cargo.add_relays()


def estimate_driving(visiting: Visiting, cargoes: list[Cargo]) -> None:
    """Beside legs these rows would only slow the solver."""
    for cargo in cargoes:
        _add_radial_bound(visiting, cargo)
    _add_length_bounds(visiting)
    if len(visiting.toll):
        _add_toll_bounds(visiting)


def _add_needs(visiting: Visiting, cargoes: list[Cargo]) -> None:
    builder = visiting.core.builder
    needed = np.any([cargo.needs_visit() for cargo in cargoes], axis=0)
    visited = visiting.by_stop(visiting.visits)
    builder.constrain("must_visit", visiting.stop_label, visited, lower=np.where(needed, 1, -np.inf))
    size = np.max([cargo.size_needed().sum(axis=0) for cargo in cargoes], axis=0)
    least = vehicles_for(size, visiting.fleet.capacity)
    builder.constrain("least_tours", visiting.fleet_label, visiting.all_tours(), lower=least)


def _has_few_visits(visiting: Visiting) -> bool:
    return len(visiting.visits.key) <= MAX_VISITS_WITH_ROWS


def _add_visit_bounds(visiting: Visiting) -> None:
    builder, visits = visiting.core.builder, visiting.visits
    tours, made = Linear.of(visiting.tour_count), visiting.by_depot(visits)
    builder.constrain("visit_for_tour", visiting.depot_label, made - tours, lower=0)
    if _has_few_visits(visiting):
        own_tours = tours.taken(visiting.depot) * (visiting.visit != ABSENT)
        builder.constrain("tour_for_visit", visiting.pair_label, own_tours - visits, lower=0)
    else:
        builder.constrain(
            "tour_for_visit", visiting.depot_label, tours * made.value(builder.upper) - made, lower=0
        )


def _add_radial_bound(visiting: Visiting, cargo: Cargo) -> None:
    """A tour is as long as the longest round trip to one of its stops, so as any weighted mean of them."""
    carries = cargo.fullest > 0
    share = np.divide(1, cargo.fullest, out=np.zeros(len(carries)), where=carries)
    radial = visiting.by_depot(cargo.size * (visiting.round_trip[:, None] * share))
    excess = Linear.of(visiting.driven) * carries - radial
    visiting.core.builder.constrain(f"radial_{cargo.name}", visiting.depot_label, excess, lower=0)


def _add_length_bounds(visiting: Visiting) -> None:
    builder, fleet, label = visiting.core.builder, visiting.fleet, visiting.depot_label
    driven, tours = Linear.of(visiting.driven), Linear.of(visiting.tour_count)
    stop_in, depot_out = _shares_of_legs(visiting, fleet.distance)
    stop_out, depot_in = _shares_of_legs(visiting, fleet.distance.T)
    at_stops = visiting.by_depot(visiting.visits * (stop_in + stop_out)[:, None])
    builder.constrain(
        "nearest_legs", label, driven - at_stops - tours * (depot_out + depot_in)[:, None], lower=0
    )
    if _has_few_visits(visiting):
        own = driven.taken(visiting.depot) * (visiting.visit != ABSENT)
        builder.constrain(
            "round_trip", visiting.pair_label, own - visiting.visits * visiting.round_trip[:, None], 0
        )
    if np.isfinite(fleet.max_length):
        longest = np.minimum(fleet.max_length, visiting.core.builder.upper_of(visiting.driven))
        builder.constrain("total_length", label, driven - tours * longest, upper=0)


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
        visiting.core.builder.constrain(name, visiting.label(fleet.sites), excess, floor, 0)

"""Warnings about distances, tolls and circuity that no lane or tour uses."""

from collections.abc import Iterator

import numpy as np

from greenloop.network.arrays import Bools, Ints, Network
from greenloop.network.expansion.distances import listed_legs
from greenloop.network.expansion.expand import Expansion
from greenloop.network.expansion.transport import is_charged
from greenloop.network.faults import Fault, shown
from greenloop.network.warnings.rows import (
    NEVER_USED,
    NO_EFFECT,
    among,
    at_rows,
    is_non_default,
    without_effect,
)


def warnings(expansion: Expansion) -> Iterator[Fault]:
    """Warn of circuity, tolls and rows of distances that change no plan."""
    yield from _circuity(expansion)
    draft = expansion.tables["sites"].draft
    if draft.tables["distances"]:
        legs = listed_legs(draft)
        on_tours = _on_tours(expansion.network, legs)
        yield from _tolls(expansion, on_tours)
        yield from _legs_without_lanes(expansion, legs, on_tours)
        yield from _lengths(expansion)


def _charged_by_distance(network: Network) -> Bools:
    """For each link, whether any of its rates depends on its distance."""
    links = network.links
    rates = (links.cost_per_distance, links.emissions_per_distance)
    rates_of_trips = (links.trip_cost_per_distance, links.trip_emissions_per_distance)
    return np.any([is_charged(rate) for rate in (*rates, *rates_of_trips)], axis=0)


def _has_max_distance(expansion: Expansion) -> bool:
    """Whether any mode or lane has a `max_distance`, in which case any distance may have mattered."""
    return any("max_distance" in row for row in expansion.transport.link_table.rows)


def _circuity(expansion: Expansion) -> Iterator[Fault]:
    network, transport = expansion.network, expansion.transport
    modes, mode = transport.modes, network.links.mode
    if not modes.given("circuity").any() or _has_max_distance(expansion):
        return
    uses = _charged_by_distance(network) & (transport.legs.source("distance") < 0)
    idle = among(mode, len(modes)) & ~among(mode[uses], len(modes)) & ~modes.given("tours")
    reason = (
        "it multiplies only distances from coordinates, not rows of distances, and no rate of this mode "
        "is charged on one. Remove it, or multiply the rows."
    )
    yield from without_effect(modes, "circuity", idle, reason)


def _on_tours(network: Network, legs: Ints) -> Bools:
    """For each row of distances, whether some tour may drive it."""
    origin, destination, mode = legs
    driven = np.zeros(len(mode), dtype=bool)
    for fleet in network.fleets:
        inside = (fleet.place(origin) >= 0) & (fleet.place(destination) >= 0)
        driven |= inside & np.isin(mode, (-1, fleet.mode))
    return driven & (origin != destination)


def _tolls(expansion: Expansion, on_tours: Bools) -> Iterator[Fault]:
    rows = expansion.tables["sites"].draft.tables["distances"]
    has_vehicle = np.isfinite(expansion.network.links.trip_size[:, 0])
    for field in ("trip_cost", "trip_emissions"):
        source = expansion.transport.legs.source(field)
        serves, charged = (among(source[(source >= 0) & each], len(rows)) for each in (True, has_vehicle))
        idle = [
            k for k in np.flatnonzero(serves & ~charged & ~on_tours) if is_non_default(field, rows[k][field])
        ]

        def words(k: int, field: str = field) -> tuple[str, str]:
            return f"/distances/{k}/{field}", (
                f"`{field}` is never charged between {shown(rows[k]['from'])} and {shown(rows[k]['to'])}: "
                "it is for each trip, and no lane there has a vehicle. "
                "Give the mode or the lane a `vehicle_capacity`."
            )

        yield from at_rows("toll_without_vehicle", np.array(idle), words)


def _legs_without_lanes(expansion: Expansion, legs: Ints, on_tours: Bools) -> Iterator[Fault]:
    """One warning for all rows of distances that no lane or tour uses, since a full matrix is common."""
    network, rows = expansion.network, expansion.tables["sites"].draft.tables["distances"]
    links, width = expansion.transport.listed_links.keys, len(network.modes)

    def pair(a: Ints, b: Ints) -> Ints:
        return np.minimum(a, b).astype(np.int64) * len(network.sites.ids) + np.maximum(a, b)

    origin, destination, mode = legs
    listed, linked = pair(origin, destination), pair(links["from"], links["to"])
    has_lane = np.isin(listed, linked)
    if (named := mode >= 0).any():
        has_lane[named] = np.isin((listed * width + mode)[named], linked * width + links["mode"])
    idle = ~has_lane & ~on_tours
    for k in np.flatnonzero(idle & (origin == destination)):
        idle[k] = any(is_non_default(f, rows[k].get(f)) for f in ("distance", "trip_cost", "trip_emissions"))
    if count := idle.sum():
        row = rows[first := idle.argmax()]
        by = f" by {shown(row['mode'])}" if "mode" in row else ""
        detail = (
            f"No lane or tour joins {shown(row['from'])} and {shown(row['to'])}{by}, and a distance makes no "
            "lane. Add one to lanes, or remove this row."
        )
        more = f" {count - 1} more rows are like it." if count > 1 else ""
        yield Fault(NEVER_USED, f"/distances/{first}", detail + more)


def _lengths(expansion: Expansion) -> Iterator[Fault]:
    network, source = expansion.network, expansion.transport.legs.source("distance")
    if network.fleets or _charged_by_distance(network).any() or _has_max_distance(expansion):
        return
    if (source >= 0).any():
        detail = (
            "No `distance` changes any plan's value: no mode or lane has a rate per distance. "
            "Give one, such as `cost_per_distance`."
        )
        yield Fault(NO_EFFECT, f"/distances/{source[source >= 0].min()}/distance", detail)

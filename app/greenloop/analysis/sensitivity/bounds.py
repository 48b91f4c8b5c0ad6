"""Which rows of the pricing LP state which of the network's numbers, and how a plan's integer choices are held."""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from greenloop.analysis.sensitivity.places import Kind
from greenloop.model.algebra import ABSENT, Linear, Stated
from greenloop.model.constraints.core import Core
from greenloop.model.constraints.held_design import charge_tours
from greenloop.network.arrays import Bools, Floats, Ints, Network
from greenloop.network.indexing import find, ragged_range
from greenloop.plan.evaluation.activity import Activity
from greenloop.plan.evaluation.legs import journey_code
from greenloop.plan.rules.tolerance import ABSOLUTE


@dataclass(frozen=True)
class PricedBounds:
    """One kind of bound, with an entry for each row. Rows of the same key and period move together."""

    kind: Kind
    row: Ints
    key: Ints
    period: Ints
    """ABSENT for the whole horizon."""
    amount: Floats
    step: Floats
    """How far the row moves when the bound is eased by 1: its upper side if positive, else its lower."""
    limit: int | None = None


def priced_bounds(stated: Stated, network: Network) -> PricedBounds:
    """The entries of a block of rows that have a price: those with a number, at a site that is open."""
    rows, origin = stated.block.numbers, stated.origin
    step = np.broadcast_to(stated.direction * origin.times, rows.shape).astype(float)
    chosen = (rows != ABSENT) & np.isfinite(stated.values) & (step != 0)
    if origin.site is not None:
        chosen &= ~network.is_shut[origin.site]
    key, period = np.nonzero(chosen)
    period = period if origin.is_by_period else np.full_like(period, ABSENT)
    kind = cast(Kind, stated.rule.code)
    return PricedBounds(kind, rows[chosen], key, period, stated.values[chosen], step[chosen], origin.row)


def on_total(kind: Kind, row: int, amount: float, key: int = 0, limit: int | None = None) -> PricedBounds:
    """The upper side of one row, which bounds an objective over the horizon."""
    return PricedBounds(
        kind, np.array([row]), np.array([key]), np.array([ABSENT]), np.array([amount]), np.ones(1), limit
    )


def hold_sites(core: Core) -> None:
    """Their lanes have no columns in the first place."""
    for columns, site in core.activities.with_sites(core.network).values():
        core.builder.cap(columns, np.where(core.network.is_shut[site], 0, np.inf))


def hold_partners(core: Core, activity: Activity) -> None:
    sites, shipments, sent = core.network.sites, core.shipments, activity.shipments
    pair = shipments.origin.astype(np.int64) * len(sites.ids) + shipments.destination
    is_single = sites.single_source[shipments.destination] | sites.single_destination[shipments.origin]
    noise = min(ABSOLUTE, 1e-4 * core.network.least_amount)
    _shut(core, (is_single & ~np.isin(pair, pair[sent.lane[sent.quantity > noise]]))[:, None])


def hold_tours(core: Core, activity: Activity) -> PricedBounds:
    """Goods move only between a depot and the stops that it visits, and no leg is overloaded."""
    network, links, legs = core.network, core.network.links, activity.legs
    charge_tours(core, activity.plan.tours)
    link = np.flatnonzero(network.fleet_of_link >= 0)[:, None]
    journey = journey_code(
        network,
        network.fleet_of_link[link],
        np.arange(network.periods),
        links.origin[link],
        links.destination[link],
    )
    drop = find(journey_code(network, legs.fleet, legs.period, legs.depot, legs.destination), journey)
    pick_up = find(journey_code(network, legs.fleet, legs.period, legs.destination, legs.depot), journey)
    visit = np.full(links.capacity.shape, -1)
    visit[link[:, 0]] = np.maximum(drop, pick_up)
    is_drop = np.zeros(visit.shape, dtype=bool)
    is_drop[link[:, 0]] = drop >= 0
    _shut(core, ((visit < 0) & (network.fleet_of_link >= 0)[:, None])[network.lanes.link])
    return _add_leg_loads(
        core, activity, _on_board(core.shipments.load * (visit >= 0), visit, is_drop, activity)
    )


def _on_board(size: Linear, visit: Ints, is_drop: Bools, activity: Activity) -> Linear:
    """By leg. A drop rides up to its visit, the leg that ends at its stop. A pick-up rides home."""
    legs = activity.legs
    leg, drops = visit[size.key, size.period], is_drop[size.key, size.period]
    start = leg - legs.position[leg]
    end = start + np.bincount(legs.tour)[legs.tour[leg]]
    first, count = np.where(drops, start, leg + 1), np.where(drops, leg + 1 - start, end - leg - 1)
    rides = ragged_range(first, count)
    terms = (np.repeat(size.column, count), np.repeat(size.factor, count))
    return Linear((len(legs.tour), 1), rides, np.zeros_like(rides), *terms)


def _add_leg_loads(core: Core, activity: Activity, load: Linear) -> PricedBounds:
    legs, fleets = activity.legs, core.network.fleets
    capacity = np.array([fleet.capacity for fleet in fleets])[legs.fleet, legs.period]
    core.builder.state("vehicle_capacity", lambda leg: [str(leg)], load, most=capacity[:, None])
    each = priced_bounds(core.builder.stated.pop(), core.network)
    mode = np.array([fleet.mode for fleet in fleets])[legs.fleet]
    return replace(each, key=mode[each.key], period=legs.period[each.key])


def _shut(core: Core, lanes: Bools) -> None:
    core.builder.cap(core.shipments.flow, np.where(lanes, 0, np.inf))

"""A plan's whole-number choices, held without the big-Ms that the search needs to make them."""

import numpy as np

from greenloop.analysis.binding.bounds import Bounds, bounds_on, rows_of
from greenloop.model.core import Core
from greenloop.model.discounts import Purchases
from greenloop.model.holding import charge_tours
from greenloop.model.linear import Linear
from greenloop.model.trips import Trips
from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.network.indexing import find, ragged_range
from greenloop.plan.evaluation.activity import Activity
from greenloop.plan.evaluation.legs import journey_code
from greenloop.plan.rules.tolerance import ABSOLUTE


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


def hold_discounts(core: Core, purchases: Purchases, x: Floats) -> Bounds:
    purchases.hold(core, x)
    least = core.network.supplies.discounts.min_quantity
    return bounds_on("discount_level", rows_of(core.builder, "level_min"), least, -1)


def hold_trips(core: Core, trips: Trips, x: Floats) -> Bounds:
    count = trips.hold(core, x)
    return bounds_on("vehicle_capacity", rows_of(core.builder, "trips"), core.network.links.trip_size, count)


def hold_tours(core: Core, activity: Activity) -> Bounds:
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


def _add_leg_loads(core: Core, activity: Activity, load: Linear) -> Bounds:
    legs, fleets = activity.legs, core.network.fleets
    capacity = np.array([fleet.capacity for fleet in fleets])[legs.fleet, legs.period]
    core.builder.restrictions.add("leg_load", lambda leg: [str(leg)], load, upper=capacity[:, None])
    each = bounds_on("tour_capacity", rows_of(core.builder, "leg_load"), capacity[:, None])
    mode = np.array([fleet.mode for fleet in fleets])[legs.fleet]
    return Bounds(each.kind, each.row, mode[each.key], legs.period[each.key], each.amount, each.step)


def _shut(core: Core, lanes: Bools) -> None:
    core.builder.cap(core.shipments.flow, np.where(lanes, 0, np.inf))

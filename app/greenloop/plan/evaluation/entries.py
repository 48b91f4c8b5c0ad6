"""Pairs each rate of the network with the amounts of a plan that it is charged on."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from greenloop.network.arrays import Bools, Floats, Ints, Rate
from greenloop.network.indexing import find
from greenloop.plan.evaluation.activity import LIST_PRICE, Activity


@dataclass(frozen=True)
class Amounts:
    """Quantities that rates apply to, each with the key and period of its rate and the site that books it."""

    table: str
    row: Ints
    """Each amount's row in `table`: the index of a flow, load or leg, or else key × periods + period."""
    key: Ints
    period: Ints
    site: Ints
    quantity: Floats

    def only(self, kept: Bools) -> "Amounts":
        parts = (self.row, self.key, self.period, self.site)
        row, key, period, site = (part[kept] for part in parts)
        return Amounts(self.table, row, key, period, site, self.quantity[kept])


@dataclass(frozen=True)
class Entry:
    """One rate field, applied to all the amounts that it counts on."""

    objective: str
    category: str
    rate: Rate
    amounts: Amounts


def entries(activity: Activity) -> Iterator[Entry]:
    """Every pair of a rate and its amounts, over all objectives of a plan."""
    for book in (_sites, _purchases, _runs, _stocks, _deliveries, _returns, _flows, _trips, _tours):
        yield from (entry for entry in book(activity) if len(entry.amounts.row))


def _nonzero(table: str, amounts: Floats | Bools, site: Ints) -> Amounts:
    row = np.flatnonzero(amounts)
    key, period = np.divmod(row, amounts.shape[1])
    return Amounts(table, row, key, period, site[key], amounts[key, period].astype(np.float64))


def _under(category: str, amounts: Amounts, rates: dict[str, Rate]) -> Iterator[Entry]:
    return (Entry(objective, category, rate, amounts) for objective, rate in rates.items())


def _impacts(category: str, amounts: Amounts, cost: Rate, emissions: Rate) -> Iterator[Entry]:
    return _under(category, amounts, {"cost": cost, "emissions": emissions})


def _sites(activity: Activity) -> Iterator[Entry]:
    sites = activity.network.sites
    states = (activity.plan.open, activity.opened, activity.closed, activity.throughput)
    running, opened, closed, handled = (
        _nonzero("openings", state, np.arange(len(sites.ids))) for state in states
    )
    yield from _impacts("fixed", running, sites.fixed_cost, sites.fixed_emissions)
    yield from _under("fixed", running, sites.metrics)
    yield from _impacts("opening", opened, sites.opening_cost, sites.opening_emissions)
    yield Entry("cost", "closing", sites.closing_cost, closed)
    yield from _impacts("handling", handled, sites.handling_cost, sites.handling_emissions)


def _purchases(activity: Activity) -> Iterator[Entry]:
    supplies = activity.network.supplies
    bought = _nonzero("supplies", activity.plan.supplies, supplies.site)
    level = activity.discount_level[bought.key, bought.period]
    discounted = replace(bought, key=level).only(level != LIST_PRICE)
    yield Entry("cost", "purchase", supplies.unit_cost, bought.only(level == LIST_PRICE))
    yield Entry("cost", "purchase", supplies.discounts.unit_cost, discounted)
    yield from _under("purchase", bought, {"emissions": supplies.unit_emissions, **supplies.metrics})


def _runs(activity: Activity) -> Iterator[Entry]:
    processes = activity.network.processes
    runs = _nonzero("runs", activity.plan.runs, processes.site)
    yield from _impacts("processing", runs, processes.unit_cost, processes.unit_emissions)
    yield from _under("processing", runs, processes.metrics)
    yield Entry("revenue", "process_sales", processes.price, runs)


def _stocks(activity: Activity) -> Iterator[Entry]:
    stocks = activity.network.stocks
    held = _nonzero("stocks", activity.plan.stocks, stocks.site)
    yield from _impacts("holding", held, stocks.holding_cost, stocks.holding_emissions)
    yield from _under("holding", held, stocks.metrics)


def _deliveries(activity: Activity) -> Iterator[Entry]:
    demands = activity.network.demands
    delivered = _nonzero("deliveries", activity.plan.deliveries, demands.site)
    short = _nonzero("deliveries", activity.shortage, demands.site)
    each_unit = Rate(np.ones_like(activity.shortage))
    yield Entry("revenue", "sales", demands.price, delivered)
    yield from _under("shortage", short, {"cost": demands.shortage_cost, "shortage": each_unit})


def _returns(activity: Activity) -> Iterator[Entry]:
    returns = activity.network.returns
    collected = _nonzero("returns", activity.plan.collected, returns.site)
    left = _nonzero("returns", activity.uncollected, returns.site)
    yield from _impacts("collection", collected, returns.unit_cost, returns.unit_emissions)
    yield from _under("collection", collected, returns.metrics)
    yield Entry("cost", "uncollected", returns.uncollected_cost, left)


def _flows(activity: Activity) -> Iterator[Entry]:
    lanes, links, sent = activity.network.lanes, activity.network.links, activity.shipments
    units = Amounts("flows", np.arange(len(sent.lane)), sent.lane, sent.departure, sent.origin, sent.quantity)
    hauled = replace(units, key=sent.link, quantity=sent.size * links.distance[sent.link])
    arrived = replace(units, period=sent.arrival, quantity=sent.received)
    yield from _impacts("transport", units, lanes.unit_cost, lanes.unit_emissions)
    yield from _under("transport", units, lanes.metrics)
    yield from _impacts("transport", hauled, links.cost_per_distance, links.emissions_per_distance)
    yield Entry("revenue", "lane_sales", lanes.price, arrived)


def _trips(activity: Activity) -> Iterator[Entry]:
    links, loads = activity.network.links, activity.loads
    rows, origin = np.arange(len(loads.link)), links.origin[loads.link]
    trips = Amounts("trips", rows, loads.link, loads.period, origin, loads.trips).only(loads.trips != 0)
    driven = replace(trips, quantity=trips.quantity * links.distance[trips.key])
    yield Entry("cost", "trips", links.trip_cost, trips)
    yield from _impacts("trips", trips, links.leg_cost, links.leg_emissions)
    yield from _impacts("trips", driven, links.trip_cost_per_distance, links.trip_emissions_per_distance)


def _tours(activity: Activity) -> Iterator[Entry]:
    """The entries of a plan's tours. The fixed cost of a tour is booked on its first leg."""
    legs, sites = activity.legs, len(activity.network.sites.ids)
    rows, ones = np.arange(len(legs.tour)), np.ones(len(legs.tour))
    every_leg = Amounts("tours", rows, np.zeros_like(rows), legs.period, legs.depot, ones)
    for number, fleet in enumerate(activity.network.fleets):
        own, tolls = legs.fleet == number, fleet.tolls
        driven = replace(every_leg, quantity=legs.distance).only(own)
        toll = find(tolls.origin * sites + tolls.destination, legs.origin * sites + legs.destination)
        tolled = replace(every_leg, key=toll).only(own & (toll >= 0))
        yield Entry("cost", "tours", fleet.trip_cost, every_leg.only(own & (legs.position == 0)))
        yield from _impacts("tours", driven, fleet.trip_cost_per_distance, fleet.trip_emissions_per_distance)
        yield from _impacts("tours", tolled, tolls.cost, tolls.emissions)

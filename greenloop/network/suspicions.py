"""Warnings: what is legal, but usually a mistake."""

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from greenloop.network.arrays import Bools, Ints, Network
from greenloop.network.cycles import lie_on_cycles
from greenloop.network.expansion import Expansion
from greenloop.network.faults import Fault
from greenloop.network.table import Table
from greenloop.network.unservable import unservable_stops

MOST_OF_A_KIND = 20


def warnings(expansion: Expansion) -> list[Fault]:
    found: list[Fault] = []
    for suspicion in _SUSPICIONS:
        raised = suspicion(expansion)
        found += islice(raised, MOST_OF_A_KIND)
        if more := sum(1 for _ in raised):
            found.append(Fault(found[-1].code, "", f"{more} more rows get this warning."))
    return found


def _raised(code: str, table: Table, keys: Bools, detail: str) -> Iterator[Fault]:
    return (Fault(code, place, detail.format(words)) for place, words in table.by_row(keys))


def _node(network: Network, site: Ints, item: Ints) -> Ints:
    return site * len(network.items.ids) + item


def _lane_ends(network: Network) -> tuple[Ints, Ints]:
    links, lanes = network.links, network.lanes
    return _node(network, links.origin[lanes.link], lanes.item), _node(
        network, links.destination[lanes.link], lanes.item
    )


def _widening_rows(expansion: Expansion) -> Iterator[Fault]:
    """A row for a few sites that forgets `mode` or `item` opens them all."""
    table = expansion.transport.lane_table
    origins, destinations = table.selections[:2]
    row, key = table.cover.row, table.cover.key
    breadth = (origins.count * destinations.count)[row]
    if not len(row) or breadth.min() == breadth.max():
        return

    def broadest(code: Ints) -> Ints:
        group = np.unique(code, return_inverse=True)[1][key]
        most = np.zeros(len(row), dtype=np.int64)
        np.maximum.at(most, group, breadth)
        return most[group]

    pair = table.keys["from"] * origins.width + table.keys["to"]
    has_broader = breadth < broadest(pair)
    for field in ("mode", "item"):
        opens = has_broader & (
            breadth == broadest(pair * len(table.key_names[field].ids) + table.keys[field])
        )
        detail = f"This row opens a lane whose {field} no broader row between these sites has: {{}}."
        yield from _raised(
            "row_widens_lanes", table, np.bincount(key[opens], minlength=len(table)) > 0, detail
        )


def _free_lanes(expansion: Expansion) -> Iterator[Fault]:
    transport = expansion.transport
    link_costs = [
        transport.link_table.given(f) for f in ("cost_per_distance", "trip_cost", "trip_cost_per_distance")
    ]
    link_costs += [transport.legs.source("trip_cost") >= 0, _tours_have_cost(expansion)]
    link_has_cost = np.any(link_costs, axis=0)
    has_cost = transport.lane_table.given("unit_cost") | link_has_cost[expansion.network.lanes.link]
    if has_cost.any():
        detail = "The lane {} has no cost, though other lanes have one. If it is free, say `unit_cost: 0`."
        yield from _raised("lane_without_cost", transport.lane_table, ~has_cost, detail)


def _tours_have_cost(expansion: Expansion) -> Bools:
    """For each link: it is driven on tours that something is charged for."""
    network, modes = expansion.network, expansion.transport.modes
    has_rate = modes.given("trip_cost") | modes.given("trip_cost_per_distance")
    charged = [has_rate[fleet.mode] or fleet.tolls.cost.value.any() for fleet in network.fleets]
    return np.array([*charged, False])[network.fleet_of_link]


def _link_fields_on_item_rows(expansion: Expansion) -> Iterator[Fault]:
    table = expansion.transport.lane_table
    for index in np.flatnonzero(table.selections[-1].count == 1):
        row = table.rows[index]
        for field in ("capacity", "lead_time"):
            if field in row and "item" in row:
                detail = f"`{field}` stands on a row for one item, but binds all items on these lanes."
                yield Fault("binds_all_items", f"{table.places[index]}/{field}", detail)


def _lane_prices(expansion: Expansion) -> Iterator[Fault]:
    network, table = expansion.network, expansion.transport.lane_table
    priced = np.asarray(network.lanes.price.value.any(axis=1))
    if not priced.any():
        return
    on_cycle = lie_on_cycles(*_lane_ends(network), len(network.sites.ids) * len(network.items.ids))
    detail = "The lane {} has a `price` and lies on a cycle, so the same goods can earn it again and again."
    yield from _raised("price_on_cycle", table, priced & on_cycle, detail)
    uncertain = network.demands.item[expansion.tables["demands"].series("quantity", 0).is_uncertain()]
    detail = (
        "The lane {} earns its `price` on every unit planned for uncertain demand. Price the demand instead."
    )
    yield from _raised(
        "price_beside_uncertain_demand", table, priced & np.isin(network.lanes.item, uncertain), detail
    )


def _disposal_outside_throughput(expansion: Expansion) -> Iterator[Fault]:
    network, table = expansion.network, expansion.tables["sites"]
    inputs, site = network.processes.inputs, network.processes.site[network.processes.inputs.process]
    disposed = ~np.isin(inputs.process, network.processes.outputs.process)
    received = np.isin(_node(network, site, inputs.item), _lane_ends(network)[1])
    disposes = np.isin(np.arange(len(table)), site[disposed & received])
    fields = ("capacity", "min_throughput", "handling_cost", "handling_emissions")
    matters = np.any([table.given(field) for field in fields], axis=0)
    detail = (
        "The site with {} measures throughput on `out`, so what it receives and disposes of is not counted."
    )
    yield from _raised(
        "disposal_not_counted", table, disposes & matters & ~network.sites.throughput_is_inflow, detail
    )


def _stock_that_forces_sites(expansion: Expansion) -> Iterator[Fault]:
    stocks = expansion.network.stocks
    forces = (stocks.initial > 0) & (expansion.network.sites.status[stocks.site] != "open")
    detail = "The initial stock for {} forces the site to be open in period 1."
    return _raised("stock_forces_open", expansion.tables["stocks"], forces, detail)


def _unreached_demand(expansion: Expansion) -> Iterator[Fault]:
    network = expansion.network
    processes, stocks, demands = network.processes, network.stocks, network.demands
    sources = [
        _lane_ends(network)[1],
        _node(network, network.supplies.site, network.supplies.item),
        _node(network, network.returns.site, network.returns.item),
        _node(network, processes.site[processes.outputs.process], processes.outputs.item),
        _node(network, stocks.site, stocks.item)[stocks.initial > 0],
    ]
    unreached = ~np.isin(_node(network, demands.site, demands.item), np.concatenate(sources))
    detail = "No lane reaches the demand for {}, and the site has no source of its own."
    return _raised(
        "demand_unreached", expansion.tables["demands"], unreached & demands.quantity.any(axis=1), detail
    )


def _returns_of_nothing(expansion: Expansion) -> Iterator[Fault]:
    returns, table = expansion.network.returns, expansion.tables["returns"]
    works = np.isin(table.first_row, table.first_row[(returns.of < 0) | (returns.demand >= 0)])
    return _raised(
        "returns_never_arise", table, ~works, "Nothing arises for {}: the site has no such demand."
    )


def _isolated_sites(expansion: Expansion) -> Iterator[Fault]:
    links, table = expansion.network.links, expansion.tables["sites"]
    isolated = ~np.isin(np.arange(len(table)), np.concatenate([links.origin, links.destination]))
    return _raised("site_without_lanes", table, isolated, "No lane leaves or reaches the site with {}.")


def _unconsumed_items(expansion: Expansion) -> Iterator[Fault]:
    network, table = expansion.network, expansion.tables["items"]
    consumed = np.isin(
        np.arange(len(table)), np.concatenate([network.demands.item, network.processes.inputs.item])
    )
    return _raised("item_not_consumed", table, ~consumed, "No demand or process consumes the item with {}.")


_SUSPICIONS: tuple[Callable[[Expansion], Iterator[Fault]], ...] = (
    lambda expansion: unservable_stops(expansion.network),
    _unreached_demand,
    _returns_of_nothing,
    _isolated_sites,
    _unconsumed_items,
    _widening_rows,
    _free_lanes,
    _link_fields_on_item_rows,
    _lane_prices,
    _disposal_outside_throughput,
    _stock_that_forces_sites,
)

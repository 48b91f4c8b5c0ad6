"""Warnings about lane rows: the lanes that they make, and their costs, prices and lead times."""

from collections.abc import Iterator

import numpy as np

from greenloop.network.arrays import Bools, Ints
from greenloop.network.expansion.expand import Expansion
from greenloop.network.expansion.table import Table
from greenloop.network.expansion.transport import Transport
from greenloop.network.faults import Fault, shown
from greenloop.network.graph.paths import lie_on_cycles
from greenloop.network.schema.instance import Carriage
from greenloop.network.warnings.connections import lane_ends
from greenloop.network.warnings.rows import (
    NEVER_USED,
    NO_EFFECT,
    among,
    at_rows,
    capped,
    for_any_key,
    for_field,
    without_effect,
)


def warnings(expansion: Expansion) -> Iterator[Fault]:
    """Warn of lane rows that make no lane or too many, and of doubtful costs, prices and lead times."""
    transport = expansion.transport
    yield from _rows_without_lanes(transport)
    yield from _needless_bans(transport)
    yield from _modes_without_lanes(expansion)
    yield from _widening_rows(transport.lane_table)
    yield from _free_lanes(expansion)
    yield from _link_fields_on_item_rows(transport.lane_table)
    yield from _lane_prices(expansion)
    yield from _lead_times(expansion)


def _rows_without_lanes(transport: Transport) -> Iterator[Fault]:
    """Warn of rows that make no lane: they only join a site to itself, or all their lanes are removed."""
    table = transport.lane_table
    origins, destinations = table.selections[:2]
    site = origins.members[origins.start]
    to_itself = (origins.count == 1) & (destinations.count == 1)
    to_itself &= site == destinations.members[destinations.start]

    def loop(row: int) -> tuple[str, str]:
        return table.places[row], (
            f"This row has no effect: {shown(table.key_names['from'].ids[site[row]])} can have no lane to "
            "itself, and uses its own goods for free. To charge for that, split it into two sites."
        )

    yield from at_rows("lane_to_itself", np.flatnonzero(to_itself), loop)
    has_link = among(transport.link_rows.cover.row, len(table.rows))
    idle = [
        k
        for k in np.flatnonzero(~among(table.cover.row, len(table.rows)) & ~to_itself)
        if table.rows[k].get("allowed", True)
        and table.rows[k].keys().isdisjoint(Carriage.model_fields if has_link[k] else ["max_distance"])
    ]
    detail = (
        "This row makes no lane: `max_distance` or `allowed: false` takes out all that it selects. "
        "Ease that, or remove the row."
    )
    yield from at_rows(NEVER_USED, np.array(idle), lambda row: (table.places[row], detail))


def _needless_bans(transport: Transport) -> Iterator[Fault]:
    table, cover = transport.lanes_in_reach, transport.lanes_in_reach.cover
    if table is transport.lane_table:
        return
    opens = np.array([row.get("allowed", True) for row in table.rows])
    opened = among(cover.key[opens[cover.row]], len(table))
    needless = among(cover.row, len(opens)) & ~among(cover.row[opened[cover.key]], len(opens))
    detail = "`allowed: false` takes out nothing: no other row makes these lanes. Check the row's selectors."
    yield from at_rows(NO_EFFECT, np.flatnonzero(needless), lambda k: (f"{table.places[k]}/allowed", detail))


def _modes_without_lanes(expansion: Expansion) -> Iterator[Fault]:
    modes, used = expansion.transport.modes, expansion.network.links.mode
    if len(used):
        detail = "No lane has the mode with {}. Name it on a lane within its `max_distance`, or remove it."
        yield from for_any_key(NEVER_USED, modes, ~among(used, len(modes)), detail)


def _widening_rows(table: Table) -> Iterator[Fault]:
    """Warn of a row for a few sites that opens more modes or items than the broader rows between them."""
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
        yield from for_any_key("row_widens_lanes", table, among(key[opens], len(table)), detail)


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
        yield from for_any_key("lane_without_cost", transport.lane_table, ~has_cost, detail)


def _tours_have_cost(expansion: Expansion) -> Bools:
    """For each link, whether it is driven on tours that have a cost."""
    network, modes = expansion.network, expansion.transport.modes
    has_rate = modes.given("trip_cost") | modes.given("trip_cost_per_distance")
    charged = [has_rate[fleet.mode] or fleet.tolls.cost.value.any() for fleet in network.fleets]
    return np.array([*charged, False])[network.fleet_of_link]


def _link_fields_on_item_rows(table: Table) -> Iterator[Fault]:
    found = [
        (index, field)
        for index in np.flatnonzero(table.selections[-1].count == 1).tolist()
        for field in ("capacity", "lead_time")
        if field in table.rows[index] and "item" in table.rows[index]
    ]
    detail = "`{}` stands on a row for one item, but binds all items on these lanes."
    faults = (Fault("binds_all_items", f"{table.places[k]}/{name}", detail.format(name)) for k, name in found)
    return capped(faults, len(found))


def _lane_prices(expansion: Expansion) -> Iterator[Fault]:
    network, table = expansion.network, expansion.transport.lane_table
    priced = np.asarray(network.lanes.price.value.any(axis=1))
    if not priced.any():
        return
    on_cycle = lie_on_cycles(*lane_ends(network), len(network.sites.ids) * len(network.items.ids))
    detail = "The lane {} has a `price` and lies on a cycle, so the same goods can earn it again and again."
    yield from for_any_key("price_on_cycle", table, priced & on_cycle, detail)
    uncertain = network.demands.item[expansion.tables["demands"].series("quantity", 0).is_uncertain()]
    detail = (
        "The lane {} earns its `price` on every unit planned for uncertain demand. Price the demand instead."
    )
    yield from for_any_key(
        "price_beside_uncertain_demand", table, priced & np.isin(network.lanes.item, uncertain), detail
    )


def _lead_times(expansion: Expansion) -> Iterator[Fault]:
    network, table = expansion.network, expansion.transport.link_table
    links = network.links
    reason = "with no `lead_time`, nothing arrives after the last period. Give one, or remove this."
    yield from without_effect(table, "past_horizon", links.lead_time == 0, reason)
    detail = (
        "The lane {} can carry nothing: its `lead_time`, in periods, reaches past the last one. "
        "Shorten it, raise `periods`, or set `past_horizon`."
    )
    too_slow = (links.lead_time >= network.periods) & ~links.past_horizon
    yield from for_field(NEVER_USED, table, "lead_time", too_slow, detail)

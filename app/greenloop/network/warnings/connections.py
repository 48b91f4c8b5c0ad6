"""Warnings about what is not connected: demand, sites, items and activities that goods cannot reach."""

from collections.abc import Iterator

import numpy as np

from greenloop.network.arrays import Bools, Ints, Network, Recipe
from greenloop.network.expansion.expand import Expansion
from greenloop.network.faults import Fault
from greenloop.network.graph.unservable import unservable_stops
from greenloop.network.warnings.rows import NEVER_USED, among, capped, for_any_key, for_whole_rows


def node(network: Network, site: Ints, item: Ints) -> Ints:
    """The node of each (site, item) pair in the flow graph, as one integer."""
    return site * len(network.items.ids) + item


def lane_ends(network: Network) -> tuple[Ints, Ints]:
    """The origin node and the destination node of each lane."""
    links, lanes = network.links, network.lanes
    origin, destination = links.origin[lanes.link], links.destination[lanes.link]
    return node(network, origin, lanes.item), node(network, destination, lanes.item)


def recipe_nodes(network: Network, recipe: Recipe) -> Ints:
    """The node of each input, or each output, of the processes."""
    return node(network, network.processes.site[recipe.process], recipe.item)


def own_sources(network: Network) -> Ints:
    """The nodes that have goods without a lane: from supplies, returns, initial stock or a process."""
    stocks = network.stocks
    sources = [node(network, table.site, table.item) for table in (network.supplies, network.returns)]
    sources.append(node(network, stocks.site, stocks.item)[stocks.initial > 0])
    return np.concatenate([*sources, recipe_nodes(network, network.processes.outputs)])


def warnings(expansion: Expansion) -> Iterator[Fault]:
    """Warn of unservable stops, unreached demand, isolated sites, unused items and dead ends."""
    network, tables = expansion.network, expansion.tables
    stops = list(unservable_stops(network))
    yield from capped(stops, len(stops))

    demands, links = network.demands, network.links
    sources = np.concatenate([lane_ends(network)[1], own_sources(network)])
    unreached = ~np.isin(node(network, demands.site, demands.item), sources) & demands.quantity.any(axis=1)
    detail = "No lane reaches the demand for {}, and the site has no source of its own."
    yield from for_any_key("demand_unreached", tables["demands"], unreached, detail)
    yield from _returns_of_nothing(expansion)

    linked = among(np.concatenate([links.origin, links.destination]), len(network.sites.ids))
    detail = "No lane leaves or reaches the site with {}."
    yield from for_any_key("site_without_lanes", tables["sites"], ~linked, detail)

    consumed = among(np.concatenate([demands.item, network.processes.inputs.item]), len(network.items.ids))
    detail = "No demand or process consumes the item with {}."
    yield from for_any_key("item_not_consumed", tables["items"], ~consumed, detail)

    # Dead ends would only repeat any of the warnings above.
    if linked.all() and consumed.all() and not unreached.any():
        yield from _dead_ends(expansion, sources)


def _returns_of_nothing(expansion: Expansion) -> Iterator[Fault]:
    returns, table = expansion.network.returns, expansion.tables["returns"]
    works = np.isin(table.first_row, table.first_row[(returns.of < 0) | (returns.demand >= 0)])
    detail = "Nothing arises for {}: the site has no such demand."
    return for_any_key("returns_never_arise", table, ~works, detail)


def _dead_ends(expansion: Expansion, sources: Ints) -> Iterator[Fault]:
    network, tables = expansion.network, expansion.tables
    supplies, stocks, processes = network.supplies, network.stocks, network.processes
    tail, head = lane_ends(network)
    stocked = node(network, stocks.site, stocks.item)
    wanted = node(network, network.demands.site, network.demands.item)
    uses = np.concatenate([tail, stocked, wanted, recipe_nodes(network, processes.inputs)])
    stuck = ~np.isin(head, uses) & ~network.links.past_horizon[network.lanes.link]
    no_source = "Add a lane to the site, or a source there."
    no_use = "Add a lane from the site, or a demand, process or stock there."
    lanes = expansion.transport.lane_table
    for table, keys, detail in (
        (
            tables["supplies"],
            ~np.isin(node(network, supplies.site, supplies.item), uses),
            f"Nothing can be bought for {{}}: the item has nowhere to go. {no_use}",
        ),
        (
            tables["stocks"],
            ~np.isin(stocked, sources),
            f"Nothing can be held for {{}}: the item never gets there. {no_source}",
        ),
        (
            tables["processes"],
            _needs_another(network, processes.inputs, sources),
            f"The process with {{}} cannot run: one of its `inputs` never gets there. {no_source}",
        ),
        (
            tables["processes"],
            _needs_another(network, processes.outputs, uses),
            f"The process with {{}} cannot run: one of its `outputs` has nowhere to go. {no_use}",
        ),
        (
            lanes,
            ~np.isin(tail, sources),
            f"The lane {{}} can carry nothing: the item never gets to its origin. {no_source}",
        ),
        (lanes, stuck, f"The lane {{}} can carry nothing: its destination has no use for the item. {no_use}"),
    ):
        yield from for_whole_rows(NEVER_USED, table, keys, detail)


def _needs_another(network: Network, recipe: Recipe, nodes: Ints) -> Bools:
    """For each process, whether its recipe always needs an item whose node is not among `nodes`."""
    lacking = ~np.isin(recipe_nodes(network, recipe), nodes) & (recipe.units > 0).all(axis=1)
    return among(recipe.process[lacking], len(network.processes.site))

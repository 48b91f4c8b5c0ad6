"""Warnings about a site's status, its changes of state, its throughput and its partners."""

from collections.abc import Iterator

import numpy as np

from greenloop.network.arrays import Bools, Ints, Network
from greenloop.network.expansion.expand import Expansion
from greenloop.network.expansion.table import Table
from greenloop.network.expansion.transport import is_charged
from greenloop.network.faults import Fault
from greenloop.network.graph.unservable import min_deliveries
from greenloop.network.warnings.connections import lane_ends, node, own_sources, recipe_nodes
from greenloop.network.warnings.rows import among, for_any_key, for_field, without_effect


def warnings(expansion: Expansion) -> Iterator[Fault]:
    """Warn of site fields that have no effect, and of sites that are forced open."""
    network, table = expansion.network, expansion.tables["sites"]
    yield from _changes_of_state(network, table)
    yield from _forced_open(expansion)
    yield from _ends_without_lanes(network, table)
    yield from _own_demand_outside_throughput(network, table)
    yield from _disposal_outside_throughput(network, table)


def throughput_fields(network: Network) -> dict[str, Bools]:
    """For each site field that depends on throughput, a mask of the sites that set it."""
    sites = network.sites
    return {
        "capacity": np.asarray(np.isfinite(sites.capacity).any(axis=1)),
        "min_throughput": np.asarray(sites.min_throughput.any(axis=1)),
        "handling_cost": is_charged(sites.handling_cost),
        "handling_emissions": is_charged(sites.handling_emissions),
    }


def _changes_of_state(network: Network, table: Table) -> Iterator[Fault]:
    """Warn of opening and closing charges, and of `timing`, on sites that never change state.

    The other fields of a `closed` site are idle on purpose, and get no warning.
    """
    status = network.sites.status
    detail = (
        "With the status 'closed', the `closing_cost` of the site with {} is not paid. "
        "To count it, make the site 'existing' and set its `capacity` to 0, or leave it out of a `design`."
    )
    yield from for_field("closing_cost_waived", table, "closing_cost", status == "closed", detail)

    one_change = (network.sites.timing != "any") | (network.periods == 1)
    for field in ("opening_cost", "opening_emissions"):
        reason = "the site is open from the start, and never opens. Make it a 'candidate', or remove this."
        never_opens = (status == "open") | ((status == "existing") & one_change)
        yield from without_effect(table, field, never_opens, reason)
    reason = "the site never goes from open to closed. Make it 'existing', or remove this."
    never_closes = (status == "open") | ((status == "candidate") & one_change)
    yield from without_effect(table, "closing_cost", never_closes, reason)

    if network.periods == 1:
        yield from without_effect(table, "timing", status != "closed", "there is one period. Set `periods`.")
    else:
        reason = "a site whose status is 'open' never changes. Make it 'candidate' or 'existing'."
        yield from without_effect(table, "timing", status == "open", reason)


def _forced_open(expansion: Expansion) -> Iterator[Fault]:
    network, table = expansion.network, expansion.tables["sites"]
    demands, returns, stocks = network.demands, network.returns, network.stocks
    served = _always_open(network, demands.site, min_deliveries(network) > 0)
    # A backlog is cleared in some period, and a site with one state is then open in all.
    waits = (demands.shortage == "backlog") & demands.quantity.any(axis=1)
    served |= among(demands.site[waits], len(table)) & (network.sites.timing == "once")
    collected = _always_open(network, returns.site, (returns.quantity > 0) & ~returns.optional[:, None])
    may_close = np.isin(network.sites.status, ("candidate", "existing"))
    for keys, duty, rows in (
        (served, "its own demand must be met", "demand"),
        (collected & ~served, "its own returns must be collected", "returns"),
    ):
        detail = (
            f"The site with {{}} is open in every plan, because {duty} and a closed site does nothing. "
            f"To leave the choice free, put the {rows} on a separate site, joined to this one by a lane."
        )
        yield from for_any_key("demand_forces_open", table, keys & may_close, detail, "status")

    forces = (stocks.initial > 0) & (network.sites.status[stocks.site] != "open")
    detail = "The initial stock for {} forces the site to be open in period 1."
    yield from for_any_key("stock_forces_open", expansion.tables["stocks"], forces, detail)


def _always_open(network: Network, site: Ints, needed: Bools) -> Bools:
    """The sites whose `timing` leaves no period closed. `needed` is by (key, period), and `site` by key."""
    sites = network.sites
    must = np.zeros((len(sites.ids), network.periods), dtype=bool)
    key, period = np.nonzero(needed)
    must[site[key], period] = True
    phased = np.where(sites.status == "candidate", must[:, 0], must[:, -1])
    return np.select(
        [sites.timing == "once", sites.timing == "phased"], [must.any(axis=1), phased], must.all(axis=1)
    )


def _ends_without_lanes(network: Network, table: Table) -> Iterator[Fault]:
    ships, receives = (among(end, len(table)) for end in (network.links.origin, network.links.destination))
    inward = network.sites.throughput_is_inflow
    for keys, reason in (
        (ships & ~receives & inward, "throughput is measured on `in`, and no lane reaches the site."),
        (receives & ~ships & ~inward, "throughput is measured on `out`, and no lane leaves the site."),
    ):
        for field in ("capacity", "handling_cost", "handling_emissions"):
            yield from without_effect(table, field, keys, f"{reason} Change `throughput_on`.")
    reason = "no lane reaches the site. Put it on the sites that receive, or use `single_destination`."
    yield from without_effect(table, "single_source", ships & ~receives, reason)
    reason = "no lane leaves the site. Put it on the sites that ship, or use `single_source`."
    yield from without_effect(table, "single_destination", receives & ~ships, reason)


def _own_demand_outside_throughput(network: Network, table: Table) -> Iterator[Fault]:
    demands, inward = network.demands, network.sites.throughput_is_inflow
    from_own_source = np.isin(node(network, demands.site, demands.item), own_sources(network))
    bypasses = demands.quantity.any(axis=1) & (~inward[demands.site] | from_own_source)
    unwarned = among(demands.site[bypasses], len(table))
    for field, counts in throughput_fields(network).items():
        detail = (
            f"`{field}` of the site with {{}} counts only what its lanes carry, on the side that "
            "`throughput_on` names, so its own demand can be met outside it. "
            "To count that too, put the demand on a separate site with a lane from this one."
        )
        yield from for_any_key("own_demand_not_counted", table, unwarned & counts, detail, field)
        unwarned &= ~counts


def _disposal_outside_throughput(network: Network, table: Table) -> Iterator[Fault]:
    processes, inputs = network.processes, network.processes.inputs
    disposed = ~np.isin(inputs.process, processes.outputs.process)
    received = np.isin(recipe_nodes(network, inputs), lane_ends(network)[1])
    disposes = among(processes.site[inputs.process][disposed & received], len(table))
    matters = np.any([table.given(field) for field in throughput_fields(network)], axis=0)
    detail = (
        "The site with {} measures throughput on `out`, so what it receives and disposes of is not counted."
    )
    keys = disposes & matters & ~network.sites.throughput_is_inflow
    return for_any_key("disposal_not_counted", table, keys, detail)

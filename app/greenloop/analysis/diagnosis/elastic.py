"""The network's model with a slack on every rule that a user could change. Doing nothing always solves it.

The search's model cannot be given slacks afterwards, as its big-Ms repeat the capacities and demands.
Here they are derived with the slacks in place. Limits on objectives are left to `objective_limits`.
"""

from dataclasses import dataclass, replace

import numpy as np

from greenloop.analysis.diagnosis.document import Code
from greenloop.analysis.diagnosis.fleets import has_few_legs
from greenloop.analysis.diagnosis.stretch import Slacks, Stretch, no_label
from greenloop.analysis.uncapping import uncapped
from greenloop.model.capacities import add_throughput
from greenloop.model.core import Core
from greenloop.model.formulation import add_choices
from greenloop.model.incentives import harmed_by_opening
from greenloop.model.limits import add_limit
from greenloop.model.linear import ABSENT, Linear
from greenloop.model.milp import Milp
from greenloop.network.arrays import Held, Ints, Limit, Network, Words

_MOST_GROWTH = 1000
"""Slacks stop at this many times the network's amounts, so that what had a bound keeps one."""


@dataclass(frozen=True)
class Elastic:
    milp: Milp
    stretches: list[Stretch]
    flow: Ints
    """The columns by (lane, period)."""
    least_amount: float


def elastic_model(network: Network) -> Elastic:
    core = Core(_bare(network))
    builder, slacks = core.builder, Slacks(core.builder, _MOST_GROWTH * _all_amounts(network))
    for ease in (_demands, _returns, _final_stocks, _throughput, _capacities, _limits, _sites):
        ease(core, network, slacks)
    _, fleets, _, _ = add_choices(core, ["shortage"], has_few_legs(network))
    _partners(core, slacks)
    for fleet, built in zip(network.fleets_to_route, fleets, strict=True):
        slacks.at_most("vehicles", built.visiting.all_tours(), fleet.vehicles[None], fleet.mode, whole=True)
    milp = Milp(builder.rows(), builder.lower, builder.upper, builder.integer)
    return Elastic(milp, slacks.stretches, core.shipments.flow, network.least_amount)


def _bare(network: Network) -> Network:
    """Without the rules that the model would state as bounds, or as columns that are not there."""
    network, sites, demands = uncapped(network), network.sites, network.demands
    return replace(
        network,
        sites=replace(sites, status=_status(network)),
        demands=replace(
            demands,
            shortage=np.where(demands.shortage == "backlog", "backlog", "lost"),
            min_fill=np.zeros(demands.min_fill.shape),
            may_end_short=True,
        ),
        returns=replace(network.returns, optional=np.ones_like(network.returns.optional)),
        stocks=replace(network.stocks, final=np.full(len(network.stocks.site), np.nan)),
        links=replace(network.links, capacity=np.broadcast_to(np.inf, network.links.capacity.shape)),
        fleets=[replace(each, vehicles=np.full(network.periods, np.inf)) for each in network.fleets_to_route],
        held=None,
    )


def _status(network: Network) -> Words:
    """Costs do not count here, so a site that no rule speaks against is simply open."""
    status = network.sites.status
    if network.held is not None:
        return status
    return np.where(status == "closed", "candidate", np.where(harmed_by_opening(network), status, "open"))


def _all_amounts(network: Network) -> float:
    """No less than any one amount that the network asks for, times the largest factor on it."""
    stocks, processes, limits = network.stocks, network.processes, network.limits
    amounts = [network.demands.quantity, network.returns.quantity, stocks.initial, stocks.final]
    amounts += [network.sites.min_throughput, *(bound for each in limits for bound in (each.min, each.max))]
    if network.held is not None and network.held.flows is not None:
        amounts.append(network.held.flows)
    factors = [
        network.items.size,
        processes.inputs.units,
        processes.outputs.units,
        *(x.weights for x in limits),
    ]
    total = sum(np.abs(each[np.isfinite(each)]).sum() for each in amounts)
    return float((total or 1) * max(np.abs(each).max(initial=1) for each in factors))


def _demands(core: Core, network: Network, slacks: Slacks) -> None:
    demands, builder, wanted = network.demands, core.builder, network.demands.quantity
    forbidden, backlog = ((demands.shortage == kind)[:, None] for kind in ("forbidden", "backlog"))
    is_last = np.arange(network.periods) == network.periods - 1
    short = builder.columns_of("short", wanted.shape)
    builder.cap(short, np.where(forbidden | (backlog & is_last), 0, np.inf))
    cut = slacks.add("demand", wanted, -1, (forbidden | backlog) & (wanted > 0), most=wanted)
    builder.definitions.add_terms("demand", cut)
    has_floor = ~forbidden & (demands.min_fill * wanted > 0)
    eased = slacks.add("min_fill", demands.min_fill, -1, has_floor, most=demands.min_fill, units=wanted)
    least = np.where(has_floor, demands.min_fill * wanted, -np.inf)
    builder.restrictions.add("min_fill", no_label, Linear.of(core.activities.deliver) + eased * wanted, least)


def _returns(core: Core, network: Network, slacks: Slacks) -> None:
    left = core.builder.columns_of("uncollected", network.returns.quantity.shape)
    left[network.returns.optional] = ABSENT
    slacks.use("returns", left, core.builder.upper_of(left), -1)


def _final_stocks(core: Core, network: Network, slacks: Slacks) -> None:
    last, final = Linear.of(core.activities.stock[:, -1:]), network.stocks.final[:, None]
    slacks.at_most("final_stock", last, final)
    slacks.at_least("final_stock", last, final)


def _throughput(core: Core, network: Network, slacks: Slacks) -> None:
    add_throughput(core)
    sites, rows = network.sites, core.builder.restrictions
    if rows.latest("capacity"):
        rows.add_terms(
            "capacity", -slacks.add("site_capacity", sites.capacity, 1, np.isfinite(sites.capacity))
        )
        least = sites.min_throughput
        rows.add_terms("min_throughput", slacks.add("min_throughput", least, -1, least > 0, most=least))


def _capacities(core: Core, network: Network, slacks: Slacks) -> None:
    activities = core.activities
    slacks.at_most("supply_capacity", Linear.of(activities.supply), network.supplies.capacity)
    slacks.at_most("process_capacity", Linear.of(activities.run), network.processes.capacity)
    slacks.at_most("stock_capacity", Linear.of(activities.stock), network.stocks.capacity)
    slacks.at_most("lane_capacity", core.shipments.load, network.links.capacity)


def _limits(core: Core, network: Network, slacks: Slacks) -> None:
    for row, limit in enumerate(network.limits):
        if limit.measure not in network.objectives:
            add_limit(core, limit)
            _limit(core, limit, row, slacks)


def _limit(core: Core, limit: Limit, row: int, slacks: Slacks) -> None:
    """All of its sites share one slack, as they share the number."""
    rows, periods = core.builder.restrictions, 1 if limit.scope == "horizon" else core.network.periods
    for bound, direction in ((limit.max, 1), (limit.min, -1)):
        code: Code = "limit_max" if direction > 0 else "limit_min"
        values = bound[None, :periods]
        whole = limit.measure == "open_sites"
        slack = slacks.add(code, values, direction, np.isfinite(values), key=row, whole=whole)
        if limit.scope == "site":
            rows.add_terms(code, -slack.taken(np.zeros(limit.sites.sum(), dtype=np.int64)))
        else:
            rows.add_terms("limit", slack * -direction)


def _sites(core: Core, network: Network, slacks: Slacks) -> None:
    is_open, free = Linear.of(core.openings.open), core.openings.switchable[:, None]
    code: Code = "site_closed" if network.held is None else "held_site"
    slacks.at_most(code, is_open, np.where(network.is_shut & free, 0, np.inf))
    if network.held is not None:
        slacks.at_least("held_site", is_open, np.where(network.held.open & free, 1, -np.inf))
        _held_flows(core, network.held, slacks)


def _held_flows(core: Core, held: Held, slacks: Slacks) -> None:
    """One slack for each flow covers a move either way."""
    if held.flows is not None:
        rows, sent = core.builder.restrictions, core.shipments.sent
        moved = slacks.add("held_flows", held.flows, 1, np.ones(held.flows.shape, dtype=bool), key=0)
        rows.add("held_flow", no_label, sent - moved, upper=held.flows + held.slack)
        rows.add(
            "held_flow", no_label, sent + moved, np.where(held.flows > 0, held.flows - held.slack, -np.inf)
        )


def _partners(core: Core, slacks: Slacks) -> None:
    rows = core.builder.switches
    names: dict[Code, str] = {"single_source": "one_source", "single_destination": "one_destination"}
    for code, name in names.items():
        if block := rows.latest(name):
            rows.add_terms(name, -slacks.add(code, np.ones(block.present.shape), 1, block.present))

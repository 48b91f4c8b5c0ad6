"""The elastic model: the network's model with a slack on every rule that a user could change.

Doing nothing always solves it. The search's model cannot be given slacks afterwards, as its big-Ms repeat the
capacities and demands. Limits on objectives are left to `objective_limits`.
"""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from greenloop.analysis.diagnosis.document import Code
from greenloop.analysis.diagnosis.fleets import has_few_legs
from greenloop.analysis.diagnosis.remedy import FieldRef
from greenloop.model.algebra import ABSENT, Builder, Linear, Milp, Origin, values_at
from greenloop.model.backends import flow_nodes
from greenloop.model.big_m.incentives import harmed_by_opening
from greenloop.model.constraints.core import Core
from greenloop.model.families import NETWORK_RULES, NetworkRule
from greenloop.model.formulation import add_choices, add_restrictions
from greenloop.network.arrays import Bools, Floats, Ints, Network, Words
from greenloop.search.params import SearchParams

SIZE_OF_A_SWITCH = 0.25
"""Turning a rule off counts as much as moving a number by a quarter."""


@dataclass(frozen=True)
class SlackBlock:
    """The slack columns of one rule. `columns` and `values` are by (row, period), or for the whole horizon."""

    rule: NetworkRule
    columns: Ints
    values: Floats
    direction: int
    """1 where a larger value eases the rule, and -1 where a smaller one does."""
    origin: Origin

    @property
    def code(self) -> Code:
        return cast(Code, self.rule.code)

    @property
    def keys(self) -> Ints:
        """Each row's key in the rule's table. Rows with one key are one change."""
        count, row = len(self.columns), self.origin.row
        return np.arange(count) if row is None else np.full(count, row)

    def ref(self, key: int) -> FieldRef:
        return FieldRef(self.rule.table, key, self.rule.field)


class Slacks:
    """Adds slack columns to a model, none larger than `most`, and lists them."""

    def __init__(self, builder: Builder, most: float) -> None:
        self._builder, self._most = builder, most
        self.blocks: list[SlackBlock] = []

    def add(
        self, code: str, values: Floats, direction: int, where: Bools, origin: Origin | None = None
    ) -> Linear:
        """A slack on each of a rule's values. Only the minimum of a limit may fall below 0."""
        most = values if direction < 0 and code != "limit_min" else self._most
        columns = self._builder.columns("slack", lambda _: [], where, upper=most)
        self.blocks.append(SlackBlock(NETWORK_RULES[code], columns, values, direction, origin or Origin()))
        return Linear.of(columns)

    def relax_stated(self) -> None:
        """Gives a slack to each number that the builder has stated since the last call."""
        for each in self._builder.stated:
            origin, keys = each.origin, np.arange(len(each.values))
            units = 1 if origin.share_of is None else np.where(origin.share_of > 0, origin.share_of, 1)
            values, where = each.values / units, each.block.present & np.isfinite(each.values)
            if origin.row is not None:  # All keys share one slack, as they share the number.
                values, where, keys = (
                    values[:1],
                    np.logical_or.reduce(where, keepdims=True)[: len(keys)],
                    0 * keys,
                )
            slack = self.add(each.rule.code, values, each.direction, where, origin)
            self._builder.add_terms(each.block, slack.taken(keys) * (-each.direction * units))
        self._builder.stated = []


@dataclass(frozen=True)
class Adjustment:
    """How far one key gives way."""

    block: SlackBlock
    key: int
    values: Floats
    by: Floats

    @classmethod
    def of(cls, block: SlackBlock, key: int, slack: Floats) -> "Adjustment":
        rows = np.flatnonzero(block.keys == key)
        by = values_at(slack, block.columns[rows])
        if block.origin.is_count:
            values = block.direction * np.where(by > 0, block.values[rows], 0)
            by = np.ceil(values + by - 1e-8) - values
        return cls(block, key, block.values[rows], by)

    @property
    def size(self) -> float:
        return self._share * self.block.rule.priority.value

    @property
    def _share(self) -> float:
        """From 0 to 1: the change as a share of the larger of the old and the new value."""
        if self.block.rule.switch:
            return SIZE_OF_A_SWITCH
        if self.block.code == "held_flows":
            return 1
        old, by = self.values[self.by > 0], self.by[self.by > 0]
        larger = np.maximum(np.abs(old), np.abs(old + self.block.direction * by))
        return min(float(by.sum() / (larger.sum() or 1)), 1)


_MAX_GROWTH = 1000
"""Slacks stop at this many times the network's amounts, so that what had a bound keeps one."""


@dataclass(frozen=True)
class Elastic:
    """The elastic model, and the list of its slacks."""

    milp: Milp
    blocks: list[SlackBlock]
    flow: Ints
    """The columns by (lane, period)."""
    flow_nodes: Ints
    least_amount: float


def elastic_model(network: Network, params: SearchParams) -> Elastic:
    """Every number that a constraint family states gets a slack, as do demands, returns and a held design."""
    core = Core(_bare(network), is_explicit=True)
    builder, slacks = core.builder, Slacks(core.builder, _MAX_GROWTH * _all_amounts(network))
    add_restrictions(core)
    for relax in (_demands, _returns, _design):
        relax(core, network, slacks)
    slacks.relax_stated()
    add_choices(core, ["shortage"], has_few_legs(network, params))
    slacks.relax_stated()
    milp = builder.milp()
    nodes = flow_nodes(milp, builder.constraints("balance"), builder.variables("flow"))
    return Elastic(milp, slacks.blocks, core.shipments.flow, nodes, network.least_amount)


def _bare(network: Network) -> Network:
    """The network without the rules that its model would state by leaving columns out."""
    demands = network.demands
    kinds = np.where(demands.shortage == "backlog", "backlog", "lost")
    min_fill = demands.min_fill * (demands.shortage != "forbidden")[:, None]
    return replace(
        network,
        sites=replace(network.sites, status=_status(network)),
        demands=replace(demands, shortage=kinds, min_fill=min_fill, may_end_short=True),
        returns=replace(network.returns, optional=np.ones_like(network.returns.optional)),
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
    cut = slacks.add("demand", wanted, -1, (forbidden | backlog) & (wanted > 0))
    builder.add_terms(builder.block("demand"), cut)


def _returns(core: Core, network: Network, slacks: Slacks) -> None:
    left = core.builder.columns_of("uncollected", network.returns.quantity.shape)
    left[network.returns.optional] = ABSENT
    slacks.blocks.append(
        SlackBlock(NETWORK_RULES["returns"], left, core.builder.upper_of(left), -1, Origin())
    )


def _design(core: Core, network: Network, slacks: Slacks) -> None:
    """States as rows which sites are closed or held, and which flows are held."""
    builder, held, label = core.builder, network.held, core.labels.site
    is_open, free = Linear.of(core.openings.open), core.openings.switchable[:, None]
    most = np.where(network.is_shut & free, 0, np.inf)
    if held is None:
        builder.state("closed", label, is_open, most=most)
        return
    builder.state("held_site", label, is_open, np.where(held.open & free, 1, -np.inf), most)
    if held.flows is not None:  # One slack for each flow covers a move either way.
        moved = slacks.add("held_flows", held.flows, 1, np.ones(held.flows.shape, dtype=bool), Origin(0))
        sent, least = core.shipments.sent, np.where(held.flows > 0, held.flows - held.slack, -np.inf)
        builder.constrain("held_flow", core.labels.lane, sent - moved, upper=held.flows + held.slack)
        builder.constrain("held_flow", core.labels.lane, sent + moved, least)

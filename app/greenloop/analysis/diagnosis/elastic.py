"""The elastic model: the network's model with an elastic slack on every rule that a user could change.

A plan that does nothing always solves it. The search's model cannot be given slacks afterwards, as its big-Ms
repeat the capacities and demands. Limits on objectives are left to `objective_limits`.
"""

from dataclasses import dataclass, replace
from typing import Self, cast

import numpy as np

from greenloop.analysis.diagnosis.document import Code
from greenloop.analysis.diagnosis.remedy import FieldRef
from greenloop.model.algebra import ABSENT, Builder, Linear, Milp, Origin, values_at
from greenloop.model.backends import flow_nodes
from greenloop.model.big_m.incentives import harmed_by_opening
from greenloop.model.constraints.core import Core
from greenloop.model.families import NETWORK_RULES, NetworkRule
from greenloop.model.formulation import add_integer_decisions, add_restrictions
from greenloop.network.arrays import Bools, Floats, Ints, Network

SIZE_OF_A_SWITCH = 0.25
"""Turning a yes-or-no rule off counts as much as changing a number by a quarter."""
_MAX_GROWTH = 1000
"""Slacks stop at this many times the network's amounts, so that a bounded activity stays bounded."""


@dataclass(frozen=True)
class SlackBlock:
    """The slacks of one rule. `columns` and the rule's `values` are by (row, period or the horizon)."""

    rule: NetworkRule
    columns: Ints
    values: Floats
    direction: int
    """1 where a larger value relaxes the rule, and -1 where a smaller one does."""
    origin: Origin

    @property
    def code(self) -> Code:
        return cast(Code, self.rule.code)

    @property
    def keys(self) -> Ints:
        """Each row's key in the rule's table. Rows with one key are one change."""
        count, row = len(self.columns), self.origin.row
        return np.arange(count) if row is None else np.full(count, row)


def may_be_negative(rule: NetworkRule) -> bool:
    """Whether a rule's number may be lowered past 0. Only the minimum of a limit may."""
    return rule is NETWORK_RULES["limit_min"]


class _Slacks:
    """Adds slack columns to a model, none larger than `most`, and lists them in `blocks`."""

    def __init__(self, builder: Builder, most: float) -> None:
        self._builder, self._most = builder, most
        self.blocks: list[SlackBlock] = []

    def add(self, rule: NetworkRule, values: Floats, direction: int, where: Bools, origin: Origin) -> Linear:
        """Adds a slack for each of a rule's values that `where` selects. The caller puts them into rows."""
        most = values if direction < 0 and not may_be_negative(rule) else self._most
        columns = self._builder.columns("slack", lambda _: [], where, upper=most)
        self.blocks.append(SlackBlock(rule, columns, values, direction, origin))
        return Linear.of(columns)

    def relax_stated(self) -> None:
        """Gives a slack to each number that the builder has stated since the last call."""
        for each in self._builder.stated:
            origin, keys = each.origin, np.arange(len(each.values))
            units = 1 if origin.share_of is None else np.where(origin.share_of > 0, origin.share_of, 1)
            values, where = each.values / units, each.block.present & np.isfinite(each.values)
            if origin.row is not None:  # All keys share one slack, as they share the number.
                where = np.logical_or.reduce(where, keepdims=True)[: len(keys)]
                values, keys = values[:1], 0 * keys
            slack = self.add(each.rule, values, each.direction, where, origin)
            self._builder.add_terms(each.block, slack.taken(keys) * (-each.direction * units))
        self._builder.stated = []


@dataclass(frozen=True)
class Adjustment:
    """The relaxation of one key of a rule: its old `values`, and the amounts that they change `by`."""

    block: SlackBlock
    key: int
    values: Floats
    by: Floats

    @classmethod
    def of(cls, block: SlackBlock, key: int, x: Floats) -> Self:
        """Reads it from a solution of the elastic model. A count is relaxed to the next integer."""
        rows = np.flatnonzero(block.keys == key)
        by = values_at(x, block.columns[rows])
        if block.origin.is_count:
            values = block.direction * np.where(by > 0, block.values[rows], 0)
            by = np.ceil(values + by - 1e-8) - values
        return cls(block, key, block.values[rows], by)

    @property
    def ref(self) -> FieldRef:
        return FieldRef(self.block.rule.table, self.key, self.block.rule.field)

    @property
    def size(self) -> float:
        """The change as a share of the larger of the old and the new value, weighted by its priority."""
        rule, old, by = self.block.rule, self.values[self.by > 0], self.by[self.by > 0]
        larger = np.maximum(np.abs(old), np.abs(old + self.block.direction * by))
        share = 1 if self.block.code == "held_flows" else min(float(by.sum() / (larger.sum() or 1)), 1)
        return (SIZE_OF_A_SWITCH if rule.switch else share) * rule.priority.value

    def widened(self, factor: float) -> Self:
        """With a margin, if it raises a number: a demand that is cut further can leave a minimum unmet."""
        return replace(self, by=self.by * factor) if self.block.direction > 0 else self


@dataclass(frozen=True)
class ElasticModel:
    """The elastic MILP with its blocks of slacks. `flow` has the columns by (lane, period)."""

    milp: Milp
    blocks: list[SlackBlock]
    flow: Ints
    flow_nodes: Ints
    least_amount: float


def elastic_model(network: Network, legs: bool) -> ElasticModel:
    """Gives a slack to every number that a constraint family states, and to demands, returns and a design."""
    core = Core(_without_implicit_rules(network), is_explicit=True)
    builder, slacks = core.builder, _Slacks(core.builder, _MAX_GROWTH * _largest_amount(network))
    add_restrictions(core)
    for relax in (_relax_demands, _relax_returns, _relax_design):
        relax(core, network, slacks)
    slacks.relax_stated()
    add_integer_decisions(core, ["shortage"], legs)
    slacks.relax_stated()
    milp = builder.milp()
    nodes = flow_nodes(milp, builder.constraints("balance"), builder.variables("flow"))
    return ElasticModel(milp, slacks.blocks, core.shipments.flow, nodes, network.least_amount)


def _without_implicit_rules(network: Network) -> Network:
    """The network without the rules that its model would state by leaving columns out."""
    demands, status = network.demands, network.sites.status
    if network.held is None:  # Costs do not count here, so a site is open unless opening can break a rule.
        status = np.select([status == "closed", harmed_by_opening(network)], ["candidate", status], "open")
    kinds = np.where(demands.shortage == "backlog", "backlog", "lost")
    min_fill = demands.min_fill * (demands.shortage != "forbidden")[:, None]
    return replace(
        network,
        sites=replace(network.sites, status=status),
        demands=replace(demands, shortage=kinds, min_fill=min_fill, may_end_short=True),
        returns=replace(network.returns, optional=np.ones_like(network.returns.optional)),
        held=None,
    )


def _largest_amount(network: Network) -> float:
    """A cap for slacks: the sum of all that the network asks for, times its largest size, yield or weight."""
    stocks, processes, limits = network.stocks, network.processes, network.limits
    amounts = [network.demands.quantity, network.returns.quantity, stocks.initial, stocks.final]
    amounts += [network.sites.min_throughput, *(bound for each in limits for bound in (each.min, each.max))]
    if network.held is not None and network.held.flows is not None:
        amounts.append(network.held.flows)
    factors = [network.items.size, processes.inputs.units, processes.outputs.units]
    factors += [each.weights for each in limits]
    total = sum(np.abs(each[np.isfinite(each)]).sum() for each in amounts)
    return float((total or 1) * max(np.abs(each).max(initial=1) for each in factors))


def _relax_demands(core: Core, network: Network, slacks: _Slacks) -> None:
    """Forbids shortage again where the network does, and lets a slack lower the demand instead."""
    demands, builder, wanted = network.demands, core.builder, network.demands.quantity
    forbidden, backlog = ((demands.shortage == kind)[:, None] for kind in ("forbidden", "backlog"))
    is_last = np.arange(network.periods) == network.periods - 1
    short = builder.columns_of("short", wanted.shape)
    builder.cap(short, np.where(forbidden | (backlog & is_last), 0, np.inf))
    cut = slacks.add(NETWORK_RULES["demand"], wanted, -1, (forbidden | backlog) & (wanted > 0), Origin())
    builder.add_terms(builder.block("demand"), cut)


def _relax_returns(core: Core, network: Network, slacks: _Slacks) -> None:
    """Lists the uncollected amounts as slacks, where the network demands collection."""
    builder = core.builder
    left = builder.columns_of("uncollected", network.returns.quantity.shape)
    left[network.returns.optional] = ABSENT
    slacks.blocks.append(SlackBlock(NETWORK_RULES["returns"], left, builder.upper_of(left), -1, Origin()))


def _relax_design(core: Core, network: Network, slacks: _Slacks) -> None:
    """States as rows which sites are closed or held, and which flows are held."""
    builder, held, label = core.builder, network.held, core.labels.site
    is_open, free = Linear.of(core.openings.open), core.openings.switchable[:, None]
    most = np.where(network.is_shut & free, 0, np.inf)
    if held is None:
        builder.state("closed", label, is_open, most=most)
        return
    builder.state("held_site", label, is_open, np.where(held.open & free, 1, -np.inf), most)
    if held.flows is not None:  # One slack for each flow covers a change either way.
        moved = slacks.add(NETWORK_RULES["held_flows"], held.flows, 1, np.isfinite(held.flows), Origin(0))
        sent, least = core.shipments.sent, np.where(held.flows > 0, held.flows - held.slack, -np.inf)
        builder.constrain("held_flow", core.labels.lane, sent - moved, upper=held.flows + held.slack)
        builder.constrain("held_flow", core.labels.lane, sent + moved, least)

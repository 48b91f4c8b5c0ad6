"""Bound tightening: the most that each activity, and each node, needs to carry."""

from functools import cached_property

import numpy as np
from scipy.sparse import coo_array, csr_array

from greenloop.model.algebra import ABSENT, ONE, Milp, Rows, assign
from greenloop.model.algebra.rounding import difference_above, rounded_up
from greenloop.model.backends import ColumnGeneration, Lp, SolveLimits, Status, flow_nodes
from greenloop.model.big_m.dominance import Requirements
from greenloop.model.big_m.efficient import EfficientSet
from greenloop.model.big_m.propagation import MAX_PASSES, MIN_PROGRESS, Inequalities, Propagator, signed_part
from greenloop.model.constraints.core import Core
from greenloop.model.families import Trait
from greenloop.network.arrays import Bools, Floats, Ints

MAX_EXCESS = 100
"""A bound this many times what the network needs of a column's items is worth an LP to lower it."""
MAX_QUICK_LP_COLUMNS = 20_000
PRICING_ERROR = 1e-11
"""The share of its own terms within which a reduced cost is rounding error."""


class BoundTightening:
    """Upper bounds on all columns: first those that feasibility implies, then by `apply_dominance`."""

    def __init__(self, core: Core, objective_limits: Rows) -> None:
        self._core, builder, periods = core, core.builder, core.network.periods
        self.upper = builder.upper.copy()
        self.physical = builder.variables(Trait.ACTIVITY, Trait.IMPLIED)
        """The columns whose bounds are tightened: amounts of goods, but not their split by price."""
        self._balance = core.balance.matrix(builder.count)
        items = len(core.network.items.ids)
        item_period = (core.nodes.item[:, None] * periods + np.arange(periods)).ravel()
        self._by_item = _summing(item_period // periods, items)
        self._each_period = _summing(item_period, items * periods) @ self._balance
        self._over_horizon = _summing(np.arange(items * periods) // periods, items) @ self._each_period
        self._restrictions = builder.rows().only(np.flatnonzero(builder.constraints(Trait.RESTRICTION)))
        implied = _equal_zero(self._each_period) + _equal_zero(self._over_horizon)
        definitions = builder.rows().only(np.flatnonzero(builder.constraints(Trait.DEFINITION)))
        self._propagator = Propagator(definitions + self._restrictions + objective_limits + implied)
        self._optional = builder.variables(Trait.OPTIONAL)
        self._item_bound: Floats = np.full(items, np.inf)
        for columns, site in core.activities.with_sites(core.network).values():
            self.upper[columns[core.network.is_shut[site] & (columns != ABSENT)]] = 0
        self._propagate()

    def _propagate(self) -> None:
        """Propagates the bounds to a fixed point, and zeroes those that only converge towards 0."""
        while not self._converges(MAX_PASSES):
            before = self.upper.copy()
            self._converges(MAX_PASSES // 4)
            vanishing = self._propagator.vanishing(self.upper, self.upper < MIN_PROGRESS * before)
            if not vanishing.any():
                break
            self.upper[vanishing] = 0

    def _converges(self, passes: int) -> bool:
        """Lowers the bounds, and returns whether they stopped falling within this many passes."""
        in_period = np.full((1, 1), np.inf)
        for _ in range(passes):
            has_progress = self._propagator.tighten(self.upper)
            self.upper = np.where(self.physical, self.upper, self._core.builder.upper)
            if not has_progress:
                before, in_period = in_period, self._in_period()
                if not (in_period < MIN_PROGRESS * before).any():
                    return True
                self._cap_lanes(in_period)
        return False

    def _in_period(self) -> Floats:
        """By (item, period): the most of the item that can be in the network."""
        in_period = _turnover(self._each_period, self.upper).reshape(-1, self._core.network.periods)
        return np.minimum(in_period, _turnover(self._over_horizon, self.upper)[:, None])

    def _cap_lanes(self, in_period: Floats) -> None:
        shipments = self._core.shipments
        most = np.where(shipments.on_cycle[:, None], np.inf, in_period[self._core.network.lanes.item])
        assign(self.upper, shipments.flow, np.minimum(self.upper[shipments.flow], most))

    def rewarded(self, direction: Floats) -> Bools:
        """The columns that a plan cannot reduce without loss, when it minimises this direction."""
        rewarded = self.physical & (direction < 0)
        if not self.excessive(np.where(rewarded, np.inf, 0)).any():
            return rewarded
        # A reward may never repay the goods that it takes. Duals show that best without the excessive bounds.
        lifted = np.where(self.excessive(self.upper), np.inf, self.upper)
        for upper in (lifted,) if np.array_equal(lifted, self.upper) else (lifted, self.upper):
            priced = self._rewarded_after_pricing(direction, upper)
            if priced is not None and np.isfinite(upper[priced]).all():
                return priced
        return rewarded

    def _rewarded_after_pricing(self, direction: Floats, upper: Floats) -> Bools | None:
        """The columns that still gain once an LP's duals price their goods. None if that LP fails.

        What is removed from a plan is balanced, so its payments cancel at any prices, however inexact.
        """
        upper = np.where(self.physical, upper, 0)
        cone = Milp(_equal_zero(self._balance), np.zeros_like(upper), upper, np.zeros_like(self.physical))
        lp = Lp(cone, SolveLimits())
        if lp.minimise(direction).status is not Status.OPTIMAL:
            return None
        prices = lp.duals().rows
        terms = np.abs(direction) + np.abs(prices) @ abs(self._balance)
        return self.physical & (direction - prices @ self._balance < -PRICING_ERROR * terms)

    def excessive(self, amounts: Floats) -> Bools:
        """Which amounts, capped by the bounds, far exceed what the network needs. It is only a heuristic."""
        amounts = np.where(self._optional, np.minimum(amounts, self.upper), 0)
        if not amounts.any():
            return amounts > 0
        is_comparable = (self._needed > 0) | (len(amounts) <= MAX_QUICK_LP_COLUMNS)
        return np.isinf(amounts) | (is_comparable & (amounts > MAX_EXCESS * self._needed))

    @cached_property
    def _needed(self) -> Floats:
        """For each column, how much of it would handle all of its items in a plan without rewards."""
        required = self._required(self._with_mandatory(np.zeros(len(self.upper))), self._for_minimums())
        return self._requirements.amounts_to_meet(np.tile(required.reshape(2, -1).sum(axis=0), 2))

    def apply_dominance(self, justified: Floats, efficient: EfficientSet | None = None) -> None:
        """Lowers the bounds to what an efficient plan needs. It may keep the `justified` amounts.

        Removing surplus only lowers amounts, so the bounds from `efficient` hold both before and after that.
        """
        justified, for_minimums = self._with_mandatory(justified), self._for_minimums()
        if efficient:
            justified[np.isinf(justified)] = efficient.upper_bounds(np.isinf(justified))
        required = self._required(justified, for_minimums)
        self._item_bound = required.reshape(2, -1).sum(axis=0)
        enough = justified + for_minimums.sum(axis=0) + self._requirements.amounts_to_meet(required)
        self.upper = np.where(self._optional, np.minimum(self.upper, enough), self.upper)
        self._propagate()
        unbounded = self.physical & np.isinf(self.upper)
        if efficient:
            self.upper[unbounded] = efficient.upper_bounds(unbounded)
        elif unbounded.any() and self._is_infeasible():
            self.upper[self.physical] = 0  # With no plan, any bound holds.
        self.upper = rounded_up(self.upper, self._core.stated_amounts)

    def _with_mandatory(self, justified: Floats) -> Floats:
        """The `justified` amounts, raised to the deliveries, returns and stocks that no plan may drop."""
        core, activities = self._core, self._core.activities
        justified = np.minimum(np.maximum(justified, core.builder.lower), self.upper)
        assign(justified, activities.collect, self.upper[activities.collect])
        # Whenever a backlog is cleared, the deliveries add up to no more than the demand.
        assign(justified, activities.deliver, core.network.demands.quantity)
        justified[ONE] = 1
        return justified

    @cached_property
    def _requirements(self) -> Requirements:
        run = self._core.activities.run
        return Requirements(self._balance, self._by_item, run[run != ABSENT])

    def _required(self, justified: Floats, for_minimums: csr_array) -> Floats:
        """The requirement vector of the justified amounts and the minimums, with all that they induce."""
        direct = self._requirements.of_amounts(justified) + self._requirements.of_alternatives(for_minimums)
        return self._requirements.propagated(direct, _turnover(self._over_horizon, self.upper))

    def _is_infeasible(self) -> bool:
        builder = self._core.builder
        nodes = flow_nodes(builder.milp(), builder.constraints("balance"), builder.variables("flow"))
        lp = ColumnGeneration.if_large(builder.milp(), nodes, SolveLimits(careful=True))
        return lp.optimise(np.zeros(builder.count)).status is Status.INFEASIBLE

    def _for_minimums(self) -> csr_array:
        """For each restriction that activities help to meet: how much of each would meet it alone."""
        rows = Inequalities(self._restrictions)
        need = difference_above(rows.left @ self.upper, rows.constant, np.diff(rows.left.indptr)).clip(min=0)
        helps = rows.right.tocoo()
        amount = np.minimum(need[helps.row] / helps.data, self.upper[helps.col]) * self.physical[helps.col]
        amounts = coo_array((amount, (helps.row, helps.col)), shape=helps.shape).tocsr()
        amounts.eliminate_zeros()
        return amounts

    def at_nodes(self) -> Floats:
        """By (node, period): the most that passes through the node."""
        nodes, shipments = self._core.nodes, self._core.shipments
        on_cycle = np.isin(np.arange(nodes.count), shipments.tail[shipments.on_cycle])
        in_period = np.where(on_cycle[:, None], np.inf, self._in_period()[nodes.item])
        passing = _turnover(self._balance, self.upper).reshape(in_period.shape)
        return np.minimum(np.minimum(passing, in_period), self._item_bound[nodes.item, None])


def _summing(group: Ints, groups: int) -> csr_array:
    """The 0-1 matrix that sums rows by their group."""
    count = len(group)
    return coo_array((np.ones(count), (group, np.arange(count))), shape=(groups, count)).tocsr()


def _equal_zero(matrix: csr_array) -> Rows:
    return Rows(matrix, np.zeros(matrix.shape[0]), np.zeros(matrix.shape[0]))


def _turnover(balances: csr_array, upper: Floats) -> Floats:
    """The most that passes through each balance row: the lesser of what can enter it and leave it."""
    return np.minimum(signed_part(balances, 1) @ upper, signed_part(balances, -1) @ upper)

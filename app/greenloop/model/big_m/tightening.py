"""Every big-M comes from here: the most that each activity, and each node, needs to carry."""

from functools import cached_property

import numpy as np
from scipy.sparse import coo_array, csr_array

from greenloop.model.algebra import ABSENT, ONE, Milp, Rows, assign
from greenloop.model.algebra.rounding import difference_above, rounded_up
from greenloop.model.backends import ColumnGeneration, Lp, SolveLimits, Status, flow_nodes
from greenloop.model.big_m.dominance import Requirements
from greenloop.model.big_m.efficient import EfficientAmounts
from greenloop.model.big_m.propagation import MAX_PASSES, WORTHWHILE, Inequalities, Propagator, signed_part
from greenloop.model.constraints.core import Core
from greenloop.model.families import Trait
from greenloop.network.arrays import Bools, Floats, Ints

MAX_EXCESS = 100
"""A bound this many times what the network needs of a column's items is worth an LP to lower it."""
MAX_COLUMNS_OF_A_QUICK_LP = 20_000
PRICING_ERROR = 1e-11
"""The share of its own terms within which a reduced cost is rounding error."""


class BoundTightening:
    """Starts with what feasibility implies. `drop_waste` then adds what optimality implies."""

    def __init__(self, core: Core, objective_limits: Rows) -> None:
        self._core, builder, periods = core, core.builder, core.network.periods
        self.upper = builder.upper.copy()
        self.physical: Bools = np.zeros(builder.count, dtype=bool)
        self.physical[core.physical] = True
        self._balance = core.balance.net.matrix(builder.count)
        items = len(core.network.items.ids)
        item_period = (core.nodes.item[:, None] * periods + np.arange(periods)).ravel()
        self._by_item = _summing(item_period // periods, items)
        self._each_period = _summing(item_period, items * periods) @ self._balance
        self._over_horizon = _summing(np.arange(items * periods) // periods, items) @ self._each_period
        self._restrictions = builder.rows().only(np.flatnonzero(builder.constraints(Trait.RESTRICTION)))
        implied = _equal_zero(self._each_period) + _equal_zero(self._over_horizon)
        definitions = builder.rows().only(np.flatnonzero(builder.constraints(Trait.DEFINITION)))
        self._propagator = Propagator(definitions + self._restrictions + objective_limits + implied)
        self._sheddable = builder.variables(Trait.OPTIONAL)
        self._useful: Floats = np.full(items, np.inf)
        self._close_closed_sites()
        self._propagate()

    def _close_closed_sites(self) -> None:
        for columns, site in self._core.activities.with_sites(self._core.network).values():
            closed = columns[self._core.network.is_shut[site]]
            self.upper[closed[closed != ABSENT]] = 0

    def _propagate(self) -> None:
        while not self._converges(MAX_PASSES):
            before = self.upper.copy()
            self._converges(MAX_PASSES // 4)
            vanishing = self._propagator.vanishing(self.upper, self.upper < WORTHWHILE * before)
            if not vanishing.any():
                break
            self.upper[vanishing] = 0

    def _converges(self, passes: int) -> bool:
        """Lowers the bounds, and says if they stopped falling within this many passes."""
        in_period = np.full((1, 1), np.inf)
        for _ in range(passes):
            paid = self._propagator.tighten(self.upper)
            self.upper = np.where(self.physical, self.upper, self._core.builder.upper)
            if not paid:
                before, in_period = in_period, self._in_period()
                if not (in_period < WORTHWHILE * before).any():
                    return True
                self._cap_lanes(in_period)
        return False

    def _in_period(self) -> Floats:
        """The most of each item that is about in each period."""
        in_period = _turnover(self._each_period, self.upper).reshape(-1, self._core.network.periods)
        return np.minimum(in_period, _turnover(self._over_horizon, self.upper)[:, None])

    def _cap_lanes(self, in_period: Floats) -> None:
        shipments = self._core.shipments
        most = np.where(shipments.on_cycle[:, None], np.inf, in_period[self._core.network.lanes.item])
        assign(self.upper, shipments.flow, np.minimum(self.upper[shipments.flow], most))

    def rewarded(self, direction: Floats) -> Bools:
        """The activities that a plan cannot shed without loss, when it minimises this direction."""
        rewarded = self.physical & (direction < 0)
        if not self.excessive(np.where(rewarded, np.inf, 0)).any():
            return rewarded
        # A reward may never repay the goods that it takes. That shows best without the excessive bounds.
        lifted = np.where(self.excessive(self.upper), np.inf, self.upper)
        for upper in (lifted,) if np.array_equal(lifted, self.upper) else (lifted, self.upper):
            priced = self._rewarded_after_pricing(direction, upper)
            if priced is not None and np.isfinite(upper[priced]).all():
                return priced
        return rewarded

    def _rewarded_after_pricing(self, direction: Floats, upper: Floats) -> Bools | None:
        """The activities that still gain once they pay for their goods, at an LP's duals.

        What a plan sheds is balanced, so its payments cancel at any prices. The duals need not be accurate.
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
        """Where these amounts, within the bounds, are far beyond what the network needs. Only a guess."""
        amounts = np.where(self._sheddable, np.minimum(amounts, self.upper), 0)
        if not amounts.any():
            return amounts > 0
        is_comparable = (self._needed > 0) | (len(amounts) <= MAX_COLUMNS_OF_A_QUICK_LP)
        return np.isinf(amounts) | (is_comparable & (amounts > MAX_EXCESS * self._needed))

    @cached_property
    def _needed(self) -> Floats:
        """For each column, how much of it would handle all of its items in a plan without rewards."""
        required = self._required(self._with_duties(np.zeros(len(self.upper))), self._for_minimums())
        return self._requirements.relief(np.tile(required.reshape(2, -1).sum(axis=0), 2))

    def drop_waste(self, kept: Floats, efficient: EfficientAmounts | None = None) -> None:
        """`kept` is how much of each column an optimal plan may hold for its own sake.

        Shedding waste only lowers amounts, so the `efficient` ones hold both before and after it.
        """
        kept, for_minimums = self._with_duties(kept), self._for_minimums()
        if efficient:
            kept[np.isinf(kept)] = efficient.most(np.isinf(kept))
        required = self._required(kept, for_minimums)
        self._useful = required.reshape(2, -1).sum(axis=0)
        useful = kept + for_minimums.sum(axis=0) + self._requirements.relief(required)
        self.upper = np.where(self._sheddable, np.minimum(self.upper, useful), self.upper)
        self._propagate()
        endless = self.physical & np.isinf(self.upper)
        if efficient:
            self.upper[endless] = efficient.most(endless)
        elif endless.any() and self._is_infeasible():
            self.upper[self.physical] = 0  # With no plan, any bound holds.
        self.upper = rounded_up(self.upper, self._core.stated_amounts)

    def _with_duties(self, kept: Floats) -> Floats:
        """`kept`, and the deliveries, returns and stocks that no plan may shed."""
        core, activities = self._core, self._core.activities
        kept = np.minimum(np.maximum(kept, core.builder.lower), self.upper)
        assign(kept, activities.collect, self.upper[activities.collect])
        # Whenever a backlog is cleared, the deliveries add up to no more than the demand.
        assign(kept, activities.deliver, core.network.demands.quantity)
        kept[ONE] = 1
        return kept

    @cached_property
    def _requirements(self) -> Requirements:
        run = self._core.activities.run
        return Requirements(self._balance, self._by_item, run[run != ABSENT])

    def _required(self, kept: Floats, for_minimums: csr_array) -> Floats:
        reasons = self._requirements.of_amounts(kept) + self._requirements.of_alternatives(for_minimums)
        return self._requirements.spread(reasons, _turnover(self._over_horizon, self.upper))

    def _is_infeasible(self) -> bool:
        builder = self._core.builder
        nodes = flow_nodes(builder.milp(), builder.constraints("balance"), builder.variables("flow"))
        lp = ColumnGeneration.if_large(builder.milp(), nodes, SolveLimits(careful=True))
        return lp.optimise(np.zeros(builder.count)).status is Status.INFEASIBLE

    def _for_minimums(self) -> csr_array:
        """For each restriction that activities help to meet: how much of each would meet it alone."""
        rows = Inequalities(self._restrictions)
        need = np.maximum(difference_above(rows.loads @ self.upper, rows.most, np.diff(rows.loads.indptr)), 0)
        helps = rows.relief.tocoo()
        amount = np.minimum(need[helps.row] / helps.data, self.upper[helps.col]) * self.physical[helps.col]
        amounts = coo_array((amount, (helps.row, helps.col)), shape=helps.shape).tocsr()
        amounts.eliminate_zeros()
        return amounts

    def at_nodes(self) -> Floats:
        """The most that passes each node in each period."""
        nodes, shipments = self._core.nodes, self._core.shipments
        on_cycle = np.isin(np.arange(nodes.count), shipments.tail[shipments.on_cycle])
        about = np.where(on_cycle[:, None], np.inf, self._in_period()[nodes.item])
        passing = _turnover(self._balance, self.upper).reshape(about.shape)
        return np.minimum(np.minimum(passing, about), self._useful[nodes.item, None])


def _summing(group: Ints, groups: int) -> csr_array:
    return coo_array(
        (np.ones(len(group)), (group, np.arange(len(group)))), shape=(groups, len(group))
    ).tocsr()


def _equal_zero(matrix: csr_array) -> Rows:
    return Rows(matrix, np.zeros(matrix.shape[0]), np.zeros(matrix.shape[0]))


def _turnover(balances: csr_array, upper: Floats) -> Floats:
    """What comes in goes out, so the lesser side bounds both."""
    return np.minimum(signed_part(balances, 1) @ upper, signed_part(balances, -1) @ upper)

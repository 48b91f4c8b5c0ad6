"""Every big-M comes from here: the most that each activity, and each node, needs to carry."""

import numpy as np
from scipy.sparse import coo_array, csr_array

from greenloop.model.builder import ONE, assign
from greenloop.model.core import Core
from greenloop.model.linear import ABSENT
from greenloop.model.lp import Lp
from greenloop.model.milp import Milp, Rows
from greenloop.model.propagation import MOST_PASSES, WORTHWHILE, Inequalities, Propagator, signed_part
from greenloop.model.sifting import SiftedLp
from greenloop.model.solver import Effort, Status
from greenloop.model.usefulness import Pressures
from greenloop.network.arrays import Bools, Floats, Ints

NEGLIGIBLE = 1e-9


class Bounds:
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
        self._restrictions = builder.restrictions.build(builder.count)
        implied = _equal_zero(self._each_period) + _equal_zero(self._over_horizon)
        self._rows = builder.definitions.build(builder.count) + self._restrictions
        self._propagator = Propagator(self._rows + objective_limits + implied)
        self._useful: Floats = np.full(items, np.inf)
        self._close_closed_sites()
        self._propagate()

    def _close_closed_sites(self) -> None:
        for columns, site in self._core.activities.with_sites(self._core.network).values():
            closed = columns[self._core.network.is_shut[site]]
            self.upper[closed[closed != ABSENT]] = 0

    def _propagate(self) -> None:
        in_period = np.full((1, 1), np.inf)
        for _ in range(MOST_PASSES):
            paid = self._propagator.tighten(self.upper)
            self.upper = np.where(self.physical, self.upper, self._core.builder.upper)
            if not paid:
                before, in_period = in_period, self._in_period()
                if not (in_period < WORTHWHILE * before).any():
                    break
                self._cap_lanes(in_period)
        self.upper[self.upper < NEGLIGIBLE] = 0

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
        if np.isfinite(self.upper[rewarded]).all():
            return rewarded
        # A reward may never repay the goods that it takes. Pricing the goods by an LP's duals shows that.
        upper = np.where(self.physical, self.upper, 0)
        cone = Milp(_equal_zero(self._balance), np.zeros_like(upper), upper, np.zeros_like(self.physical))
        lp = Lp(cone, Effort())
        reduced = None if lp.minimise(direction).x is None else lp.duals().reduced
        return rewarded if reduced is None else self.physical & (reduced < 0) & np.isfinite(upper)

    def drop_waste(self, kept: Floats) -> None:
        """`kept` is how much of each column an optimal plan may hold for its own sake."""
        core, activities = self._core, self._core.activities
        kept = np.minimum(np.maximum(kept, core.builder.lower), self.upper)
        assign(kept, activities.collect, self.upper[activities.collect])
        # Whenever a backlog is cleared, the deliveries add up to no more than the demand.
        assign(kept, activities.deliver, core.network.demands.quantity)
        kept[ONE] = 1

        pressures = Pressures(self._balance, self._by_item, activities.run[activities.run != ABSENT])
        for_minimums = self._for_minimums()
        reasons = pressures.of_amounts(kept) + pressures.of_alternatives(for_minimums)
        pressure = pressures.spread(reasons, _turnover(self._over_horizon, self.upper))
        self._useful = pressure.reshape(2, -1).sum(axis=0)
        useful = kept + for_minimums.sum(axis=0) + pressures.relief(pressure)
        self.upper = np.where(self._sheddable(), np.minimum(self.upper, useful), self.upper)
        self._propagate()
        if np.isinf(self.upper[self.physical]).any() and self._is_infeasible():
            self.upper[self.physical] = 0  # With no plan, any bound holds.

    def _is_infeasible(self) -> bool:
        builder = self._core.builder
        relaxed = Milp(self._rows, builder.lower, builder.upper, builder.integer)
        lp = SiftedLp(
            relaxed, np.isin(np.arange(builder.count), self._core.shipments.flow), Effort(careful=True)
        )
        return lp.minimise(np.zeros(builder.count)).status is Status.INFEASIBLE

    def _sheddable(self) -> Bools:
        activities = self._core.activities
        sheddable = np.zeros_like(self.physical)
        for columns in (activities.supply, activities.run, activities.stock, self._core.shipments.flow):
            sheddable[columns[columns != ABSENT]] = True
        return sheddable

    def _for_minimums(self) -> csr_array:
        """For each restriction that activities help to meet: how much of each would meet it alone."""
        rows = Inequalities(self._restrictions)
        need = np.maximum(rows.loads @ self.upper - rows.most, 0)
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

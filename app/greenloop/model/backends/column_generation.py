"""Column generation for an LP with far more flows than rows.

The restricted LP starts with the cheapest few flows of each node, and those with negative reduced costs are
priced in. The dual bound counts every flow that is still left out, so it holds for the full LP at every step.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from greenloop.model.algebra import Milp
from greenloop.model.backends import mip
from greenloop.model.backends.duality import Duals
from greenloop.model.backends.lp import Lp
from greenloop.model.backends.solver import Result, SolveLimits, Status
from greenloop.network.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class ColumnGenerationParams:
    """The tuning of column generation."""

    first_flows: int = 3
    """The initial flows into, and out of, each node. One is seldom feasible, and many slow every pivot."""
    max_repairs: int = 3
    """Without a proof to find, an infeasible LP is given up after this many rounds of adding flows."""
    max_flows_at_once: int = 20_000
    """With up to this many flows, a feasibility LP is quicker to solve with all of them from the start."""


class ColumnGeneration(Lp):
    """An LP whose flows enter as they are needed. Subclasses may add cuts, and sharpen the bound."""

    def __init__(
        self, milp: Milp, nodes: Ints, limits: SolveLimits, params: ColumnGenerationParams | None = None
    ) -> None:
        """`nodes` is the result of `flow_nodes`. A column whose nodes are -1 is never left out."""
        self._nodes, self._params = nodes, params or ColumnGenerationParams()
        self._is_flow, self._has_started = nodes[0] >= 0, False
        self._random = np.random.default_rng(limits.seed)
        super().__init__(milp, limits, ~self._is_flow & ((milp.upper != 0) | (milp.lower != 0)))
        self.pauses = False
        """Whether a soft deadline stops it even without a cutoff, because it will be resumed."""
        self.bounding_duals = np.zeros(0)
        """The row duals behind the bound that `optimise` returned last."""

    @classmethod
    def if_large(
        cls, milp: Milp, nodes: Ints, limits: SolveLimits, params: ColumnGenerationParams | None = None
    ) -> "ColumnGeneration":
        """An LP for questions of feasibility, which has all its flows from the start if it is small."""
        is_large = (nodes[0] >= 0).sum() > (params or ColumnGenerationParams()).max_flows_at_once
        return cls(milp, np.where(is_large, nodes, -1), limits, params)

    def optimise(
        self,
        cost: Floats,
        cutoff: float = np.inf,
        tolerance: float = 1e-12,
        offset: float = 0,
        *,
        proving: bool = True,
    ) -> Result:
        """Prices in flows until the dual bound reaches `cutoff`, or the relative gap is within `tolerance`.

        `offset` is the objective's constant. Unless `proving`, an infeasible LP ends as FAILED, unproven.
        """
        self._add_initial_flows(cost)
        best, repairs = Result(Status.STOPPED), 0
        while True:
            result = self.minimise(cost) if proving else self.solve(cost)
            if result.status in (Status.INFEASIBLE, Status.FAILED):
                repairs += 1
                if verdict := self._repair(result, cost, proving, repairs):
                    return verdict if verdict.bound == np.inf else replace(best, status=Status.FAILED, x=None)
                continue
            if (x := result.x) is None:
                return Result(result.status, None, best.bound)
            duals, size = self.duals(), max(1, abs(float(cost @ x) + offset))
            bound, loss, entering = self._bound(duals, x, cost)
            if bound >= best.bound - 1e-9 * abs(best.bound):
                best, self.bounding_duals = Result(Status.OPTIMAL, x, bound), duals.rows
            if best.bound >= cutoff:
                return best
            has_cut = self._separate(x, loss / size, tolerance)
            if loss > tolerance * size and len(entering):
                self._add_best(entering, duals.reduced[entering], cost, 1)
            elif not has_cut:
                return replace(best, x=x)
            if self.limits.should_stop(cutoff < np.inf or self.pauses):
                return Result(Status.STOPPED, None, best.bound)

    @property
    def _is_out(self) -> Bools:
        """The flows that are left out of the restricted LP, and are not fixed at 0."""
        return self._is_flow & ~self.active & (self.upper > 0)

    def _add_initial_flows(self, cost: Floats) -> None:
        if not self._has_started:
            self.add_cheapest_flows(cost)

    def add_cheapest_flows(self, cost: Floats) -> None:
        """Gives each node its cheapest usable flows. After many sites have changed, that saves repairs."""
        self._has_started = True
        usable = self._is_flow & (self.upper > 0) & self._at_open_sites()
        self._add_cheapest(usable, cost, None, self._params.first_flows)

    def _separate(self, x: Floats, loss: float, tolerance: float) -> bool:
        """Adds cuts that `x` violates, and returns whether it did. `loss` is the relative pricing gap."""
        return False

    def _losses(self, duals: Duals, x: Floats, flows: Ints, gains: Floats) -> tuple[float, Bools]:
        """How far left-out flows with these `gains` lower the dual bound, and which of them do so."""
        return float(-gains.sum()), gains < 0

    def _at_open_sites(self) -> Bools | bool:
        """The columns whose sites are not closed by their bounds."""
        return True

    def _bound(self, duals: Duals, x: Floats, cost: Floats) -> tuple[float, float, Ints]:
        """The dual bound of the full LP, how far left-out flows lower it, and those that should enter."""
        flows, least = np.flatnonzero(self._is_out & (duals.reduced < 0)), duals.least(self.lower, self.upper)
        gains, least[flows] = least[flows], 0
        loss, matters = self._losses(duals, x, flows, gains)
        is_real = duals.reduced[flows] < -1e-12 * np.abs(cost[flows])
        return duals.constant + float(least.sum()) - loss, loss, flows[matters & is_real]

    def _repair(self, result: Result, cost: Floats, proving: bool, repairs: int) -> Result | None:
        """Farkas pricing: adds flows that could restore feasibility, or else returns the final result."""
        ray = self.ray if proving and result.status is Status.INFEASIBLE else None
        if result.bound == np.inf or (ray is not None and self._bound(ray, self.upper, cost)[0] > 0):
            return Result(Status.INFEASIBLE, None, np.inf)
        among = self._is_out & self._at_open_sites() & (ray is None or ray.reduced < 0)
        may_go_on = proving or repairs < self._params.max_repairs
        # Where all customers prefer the same few sites, a fixed number of lanes in each round is too few.
        count = self._params.first_flows * 2 ** min(repairs * (not proving), 3)
        return None if may_go_on and self._add_cheapest(among, cost, ray, count) else Result(Status.FAILED)

    def _add_cheapest(self, among: Bools, cost: Floats, ray: Duals | None, count: int) -> bool:
        """Activates each node's best flows `among` these, by cost or else by `ray`. False if none exist."""
        if len(flows := np.flatnonzero(among)):
            without_cost = np.full(len(flows), -1.0) if ray is None else ray.reduced[flows]
            score = cost[flows] if cost[flows].any() else without_cost
            # Flows that differ only in their mode are no real choice.
            best = argmin_by_group(self._pairs[flows], score)
            self._add_best(flows[best], score[best], cost, count)
        return bool(len(flows))

    def _add_best(self, flows: Ints, score: Floats, cost: Floats, count: int) -> None:
        """Activates the `count` flows of least score at each node."""
        if not cost[flows].any():  # Ties must break at random, or every customer would pick the same depot.
            score = score * self._random.uniform(0.9, 1, len(flows))
        best = flows[least_at_each_node(self._nodes[:, flows], score, count)]
        self.activate(best[~self.active[best]])

    @cached_property
    def _pairs(self) -> Ints:
        """For each column, a number that flows share if they have the same two nodes."""
        tail, head = self._nodes.astype(np.int64)
        return np.unique(tail * (self._nodes.max() + 2) + head, return_inverse=True)[1]


def flow_nodes(milp: Milp, is_balance: Bools, is_flow: Bools) -> Ints:
    """(2, columns): the balance rows that each flow leaves and enters, or -1 if it cannot be left out."""
    balances = np.flatnonzero(is_balance)
    terms, nodes = milp.rows.matrix[balances].tocoo(), np.full((2, len(milp.lower)), -1, dtype=np.int32)
    nodes[(terms.data > 0).astype(int), terms.col] = balances[terms.row]
    nodes[:, ~is_flow | (nodes < 0).any(axis=0) | (milp.lower > 0)] = -1
    return nodes


def some_solution(
    milp: Milp, nodes: Ints, limits: SolveLimits, params: ColumnGenerationParams | None = None
) -> Floats | None:
    """Any solution of a MILP. Only the flows that its LP priced in are tried, so None proves nothing."""
    lp, nothing = ColumnGeneration.if_large(milp, nodes, limits, params), np.zeros(len(milp.lower))
    if (x := lp.optimise(nothing).x) is None or not milp.integer.any():
        return x
    return mip.solve_part(milp, lp.active, nothing, nothing, limits)


def least_at_each_node(nodes: Ints, score: Floats, count: int) -> Bools:
    """Which flows are among the `count` of least score at either of their `nodes`, of shape (2, flows)."""
    chosen = np.zeros(len(score), dtype=bool)
    for node in nodes:
        left = score.copy()
        for _ in range(count):
            best = argmin_by_group(node, left)
            chosen[best], left[best] = True, np.inf
    return chosen


def argmin_by_group(group: Ints, score: Floats) -> Ints:
    """The position of one least score in each group."""
    least = np.full(group.max(initial=0) + 1, np.inf)
    np.minimum.at(least, group, score)
    hits = np.flatnonzero(score == least[group])
    one = np.full(len(least), -1)
    one[group[hits]] = hits
    return one[one >= 0]

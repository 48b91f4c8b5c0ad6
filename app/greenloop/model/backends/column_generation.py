"""Column generation for an LP with far more flows than rows.

The solver starts with the cheapest few flows of each node, and those that its duals favour are priced in. The
bound counts every flow that is still left out, so it holds for the whole LP at every step.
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
    first_flows: int = 3
    """At each end of each node. One would seldom be feasible, and many slow every pivot."""
    max_repairs: int = 3
    """A heuristic gives up on an infeasible LP after adding flows so often."""
    max_flows_at_once: int = 20_000
    """Up to here an LP whose flows cost nothing is quicker with all of them."""


class ColumnGeneration(Lp):
    """An LP whose flows enter as they are needed. Subclasses may add cuts, and sharpen the bound."""

    def __init__(
        self, milp: Milp, nodes: Ints, limits: SolveLimits, params: ColumnGenerationParams | None = None
    ) -> None:
        """`nodes` is as `flow_nodes` gives it. A column whose nodes are -1 is always present."""
        self._nodes, self._params = nodes, params or ColumnGenerationParams()
        self._is_flow, self._has_started = nodes[0] >= 0, False
        self._random = np.random.default_rng(limits.seed)
        super().__init__(milp, limits, ~self._is_flow & ((milp.upper != 0) | (milp.lower != 0)))
        self.bounding_duals = np.zeros(0)
        """The row duals behind the bound that `optimise` returned last."""

    @classmethod
    def if_large(
        cls, milp: Milp, nodes: Ints, limits: SolveLimits, params: ColumnGenerationParams | None = None
    ) -> "ColumnGeneration":
        """For questions of feasibility. A small LP gets all its flows at once."""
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
        """Minimises until the bound reaches `cutoff`, or is within a share `tolerance` of the value + `offset`.

        Unless `proving`, an infeasible LP ends as FAILED, with no search for a certificate.
        """
        self._start(cost)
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
            if self.limits.is_spent(cutoff < np.inf):
                return Result(Status.STOPPED, None, best.bound)

    @property
    def _is_out(self) -> Bools:
        return self._is_flow & ~self.active & (self.upper > 0)

    def _start(self, cost: Floats) -> None:
        if not self._has_started:
            self._has_started = True
            self._add_cheapest(self._is_out, cost, None)

    def _separate(self, x: Floats, loss: float, tolerance: float) -> bool:
        """Adds cuts that `x` breaks, and says if there were any. `loss` is the share that missing flows cost."""
        return False

    def _losses(self, duals: Duals, x: Floats, flows: Ints, gains: Floats) -> tuple[float, Bools]:
        """How far these flows, which are left out and could gain so much, lower the bound. Also which do."""
        return float(-gains.sum()), gains < 0

    def _usable(self) -> Bools:
        """The flows that are left out, and could carry something."""
        return self._is_out

    def _bound(self, duals: Duals, x: Floats, cost: Floats) -> tuple[float, float, Ints]:
        """The bound on the whole LP, how much of it the flows left out cost, and which of them do."""
        flows, least = np.flatnonzero(self._is_out & (duals.reduced < 0)), duals.least(self.lower, self.upper)
        gains, least[flows] = least[flows], 0
        loss, matters = self._losses(duals, x, flows, gains)
        is_real = duals.reduced[flows] < -1e-12 * np.abs(cost[flows])
        return duals.constant + float(least.sum()) - loss, loss, flows[matters & is_real]

    def _repair(self, result: Result, cost: Floats, proving: bool, repairs: int) -> Result | None:
        """Adds the flows that could make an infeasible LP feasible (Farkas pricing), or else gives a verdict."""
        ray = self.ray if proving and result.status is Status.INFEASIBLE else None
        if result.bound == np.inf or (ray is not None and self._bound(ray, self.upper, cost)[0] > 0):
            return Result(Status.INFEASIBLE, None, np.inf)
        among = self._usable() if ray is None else self._usable() & (ray.reduced < 0)
        may_go_on = proving or repairs < self._params.max_repairs
        return None if may_go_on and self._add_cheapest(among, cost, ray) else Result(Status.FAILED)

    def _add_cheapest(self, among: Bools, cost: Floats, ray: Duals | None) -> bool:
        if len(flows := np.flatnonzero(among)):
            without_cost = np.full(len(flows), -1.0) if ray is None else ray.reduced[flows]
            score = cost[flows] if cost[flows].any() else without_cost
            # Flows that differ only in their mode are no real choice.
            best = _least_of_each(self._pairs[flows], score)
            self._add_best(flows[best], score[best], cost, self._params.first_flows)
        return bool(len(flows))

    def _add_best(self, flows: Ints, score: Floats, cost: Floats, count: int) -> None:
        """Activates the `count` flows of least score at each node."""
        if not cost[flows].any():  # Ties must fall at random, or every customer would pick the same depot.
            score = score * self._random.uniform(0.9, 1, len(flows))
        chosen = np.zeros(len(flows), dtype=bool)
        for node in self._nodes[:, flows]:
            left = np.ones(len(flows), dtype=bool)
            for _ in range(count):
                best = _least_of_each(node, np.where(left, score, np.inf))
                chosen[best], left[best] = True, False
        self.activate(flows[chosen])

    @cached_property
    def _pairs(self) -> Ints:
        """For each column, a number that flows share if they have the same two nodes."""
        tail, head = self._nodes.astype(np.int64)
        return np.unique(tail * (self._nodes.max() + 2) + head, return_inverse=True)[1]


def flow_nodes(milp: Milp, is_balance: Bools, is_flow: Bools) -> Ints:
    """(2, columns): the balance rows that a flow leaves and enters. -1 for other columns, and one-ended flows."""
    balances = np.flatnonzero(is_balance)
    terms, nodes = milp.rows.matrix[balances].tocoo(), np.full((2, len(milp.lower)), -1, dtype=np.int32)
    nodes[(terms.data > 0).astype(int), terms.col] = balances[terms.row]
    nodes[:, ~is_flow | (nodes < 0).any(axis=0) | (milp.lower > 0)] = -1
    return nodes


def some_solution(
    milp: Milp, nodes: Ints, limits: SolveLimits, params: ColumnGenerationParams | None = None
) -> Floats | None:
    """Any solution of a MILP. Integers are sought only among the flows that its LP wanted, so None is no proof."""
    lp, nothing = ColumnGeneration.if_large(milp, nodes, limits, params), np.zeros(len(milp.lower))
    if (x := lp.optimise(nothing).x) is None or not milp.integer.any():
        return x
    return mip.solve_part(milp, lp.active, nothing, nothing, limits)


def _least_of_each(group: Ints, score: Floats) -> Ints:
    """The position of one least score in each group."""
    least = np.full(group.max(initial=0) + 1, np.inf)
    np.minimum.at(least, group, score)
    hits = np.flatnonzero(score == least[group])
    one = np.full(len(least), -1)
    one[group[hits]] = hits
    return one[one >= 0]

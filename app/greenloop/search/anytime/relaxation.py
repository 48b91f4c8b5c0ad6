"""The LP relaxation of a program, solved on the few flows and cuts that matter.

It starts from the cheapest lanes of each node. Lanes that the duals favour are priced in, and route cuts
that the solution breaks are added. The bound counts every lane that is still left out, so it holds for the
whole program at any point.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, vstack

from greenloop.model.builder import ONE
from greenloop.model.duality import Duals
from greenloop.model.lp import Lp
from greenloop.model.milp import Rows
from greenloop.model.solver import Effort, Status
from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.search.anytime.program import Program
from greenloop.search.goal import Goal

FIRST_LANES = 3
"""At each end of each node."""
MOST_TRIES = 3
CUT_DEPTH = 0.02
"""The share of its bound by which a route must pass its site's opening to earn a cut."""
MOST_CUTS = 4000
"""In one round."""
CUTS_WAIT_FOR = 0.02


@dataclass(frozen=True)
class Relaxed:
    """`weights · objectives >= height` holds for every plan within the branches, whatever the caps."""

    status: Status
    bound: float
    weights: Floats
    height: float
    x: Floats | None = None


class Relaxation:
    def __init__(self, program: Program, *, cuts: bool = True) -> None:
        self.program, milp = program, program.milp
        self.effort = Effort()
        self.whole = np.flatnonzero(milp.integer & (milp.lower < milp.upper))
        """The integer columns. With the tallies after them, they are what can be branched on."""
        sums = program.tallies
        self.branchable = vstack([_picking(self.whole, len(milp.lower)), sums], format="csr")
        self.free_lower = np.concatenate([milp.lower[self.whole], np.full(sums.shape[0], -np.inf)])
        self.free_upper = np.concatenate([milp.upper[self.whole], np.full(sums.shape[0], np.inf)])
        self._narrowed = (self.free_lower, self.free_upper)
        self._lp = Lp(milp, self.effort, ~program.is_flow & ((milp.upper > 0) | (milp.lower > 0)))
        self._tally_rows = self._lp.add_rows(
            Rows(sums, self.free_lower[len(self.whole) :], self.free_upper[len(self.whole) :])
        )
        self._cap_rows: dict[int, int] = {}
        self._open_cuts: Bools = program.routes.all_cuts() & cuts
        self._goal: Goal | None = None
        self.cost = np.zeros(0)

    def aim(self, goal: Goal, effort: Effort) -> None:
        self.effort = self._lp.effort = effort
        first = self._goal is None
        self._goal, self.cost = goal, goal.weights @ self.program.objectives
        for objective, cap in enumerate(goal.caps):
            if np.isfinite(cap) and objective not in self._cap_rows:
                row = Rows(
                    csr_array(self.program.objectives[[objective]]), np.full(1, -np.inf), np.full(1, cap)
                )
                self._cap_rows[objective] = int(self._lp.add_rows(row)[0])
        for objective, number in self._cap_rows.items():
            self._lp.bound_rows(np.array([number]), np.full(1, -np.inf), goal.caps[[objective]])
        if first:
            self._add_cheapest(self._is_out)

    @property
    def _is_out(self) -> Bools:
        return self.program.is_flow & ~self._lp.active

    @cached_property
    def leak_tolerance(self) -> Floats:
        """How far each integer column may be off, and let less through than the solver's tolerance does."""
        terms = abs(self.program.milp.rows.by_column[:, self.whole]).tocoo()
        largest = np.ones(len(self.whole))
        np.maximum.at(largest, terms.col, terms.data / self._lp.row_unit[terms.row])
        return self._lp.tolerance / largest

    def leaks(self, x: Floats) -> Floats:
        """For each integer column that is not fixed: its distance from a whole number, in tolerances."""
        lower, upper = self._lp.lower[self.whole], self._lp.upper[self.whole]
        value = np.clip(x[self.whole], lower, upper)
        return np.abs(value - np.rint(value)) / self.leak_tolerance

    def narrow(self, lower: Floats, upper: Floats) -> None:
        """Set the bounds of all that can be branched on."""
        changed = np.flatnonzero((lower != self._narrowed[0]) | (upper != self._narrowed[1]))
        columns, tallies = changed[changed < len(self.whole)], changed[changed >= len(self.whole)]
        self._lp.bound_columns(self.whole[columns], lower[columns], upper[columns])
        self._lp.bound_rows(self._tally_rows[tallies - len(self.whole)], lower[tallies], upper[tallies])
        self._narrowed = (lower.copy(), upper.copy())

    def solve(self, cutoff: float = np.inf, tolerance: float = 1e-9, *, proving: bool = True) -> Relaxed:
        """Stops early once the bound reaches `cutoff`, or is within `tolerance` of the LP's value.

        Unless `proving`, it gives up after a few tries at adding lanes.
        """
        tries = 0
        assert self._goal is not None
        best = Relaxed(Status.STOPPED, -np.inf, self._goal.weights, -np.inf)
        while True:
            result = self._lp.minimise(self.cost) if proving else self._lp.solve(self.cost)
            if result.status in (Status.INFEASIBLE, Status.FAILED):
                tries += 1
                ray = self._lp.ray if proving and result.status is Status.INFEASIBLE else None
                if result.bound == np.inf or (ray is not None and self._bound(ray, self._lp.upper)[0] > 0):
                    return Relaxed(Status.INFEASIBLE, np.inf, self._goal.weights, -np.inf)
                if (proving or tries < MOST_TRIES) and self._repair(ray):
                    continue
                return replace(best, status=Status.FAILED)
            if (x := result.x) is None:
                return replace(best, status=result.status)
            value, duals = float(self.cost @ x), self._lp.duals()
            bound, loss, entering = self._bound(duals, x)
            if bound >= best.bound - 1e-9 * abs(best.bound):
                best = self._relaxed(bound, duals.rows, x)
            if best.bound >= cutoff:
                return best
            # Cuts make each LP slower, and are wasted on flows that are still far from the right ones.
            cut = loss <= max(CUTS_WAIT_FOR, tolerance) * max(1, abs(value)) and self._separate(x)
            if loss > tolerance * max(1, abs(value)) and len(entering):
                self._lp.activate(self._best_at_each_node(entering, duals.reduced[entering], 1))
            elif not cut:
                return replace(best, x=x)
            if self.effort.is_spent(cutoff < np.inf):
                return replace(best, status=Status.STOPPED)

    def solve_fixed(self, branchables: Ints, values: Floats, cutoff: float, tolerance: float) -> Relaxed:
        lower, upper = self.free_lower.copy(), self.free_upper.copy()
        lower[branchables] = upper[branchables] = values
        self.narrow(lower, upper)
        return self.solve(cutoff, tolerance)

    def _relaxed(self, bound: float, duals: Floats, x: Floats) -> Relaxed:
        """Moving the caps into the objective, at their duals, gives a bound that holds for any caps."""
        assert self._goal is not None
        weights, height = self._goal.weights.copy(), bound
        for objective, row in self._cap_rows.items():
            if duals[row] < 0:
                weights[objective] -= duals[row]
                height -= duals[row] * self._goal.caps[objective]
        return Relaxed(Status.OPTIMAL, bound, weights, height, x)

    def _bound(self, duals: Duals, x: Floats) -> tuple[float, float, Ints]:
        """The bound on the whole program, how much of it the lanes left out cost, and which of them do.

        A lane carries at most its bound × open, so what it could gain is charged to its site. Nothing is lost
        while that site is closed by a branch, or is too dear to open even so.
        """
        lower, upper, reduced = self._lp.lower, self._lp.upper, duals.reduced
        flows = np.flatnonzero(self._is_out & (reduced < 0) & (upper > 0))
        least = duals.least(lower, upper)
        gains, least[flows] = least[flows], 0
        gates = self.program.gates[:, flows]
        slack = x[gates] + 1e-6 * upper[gates] + (gates == ONE)
        sites, which = np.unique(np.where(slack[0] <= slack[1], gates[0], gates[1]), return_inverse=True)
        charged = reduced[sites] + np.bincount(which, gains, len(sites))
        losses = least[sites] - np.minimum(charged * lower[sites], charged * upper[sites])
        loss = float(losses.sum())
        is_real = reduced[flows] < -1e-12 * np.abs(self.cost[flows]) if duals is not self._lp.ray else True
        return duals.constant + float(least.sum()) - loss, loss, flows[(losses[which] > 0) & is_real]

    def _repair(self, ray: Duals | None) -> bool:
        """Adds lanes that could make the LP feasible: those that the ray overlooks. Says if it has any."""
        upper = self._lp.upper
        usable = self._is_out & (upper > 0) & (upper[self.program.gates] > 0).all(axis=0)
        return self._add_cheapest(usable if ray is None else usable & (ray.reduced < 0))

    def _add_cheapest(self, among: Bools) -> bool:
        flows = np.flatnonzero(among)
        if len(flows):
            self._lp.activate(self._best_at_each_node(flows, self.cost[flows], FIRST_LANES))
        return bool(len(flows))

    def _separate(self, x: Floats) -> bool:
        if not self._open_cuts.any():
            return False
        routes = self.program.routes
        excess = self._open_cuts * routes.excess(x)
        broken = excess > CUT_DEPTH
        if broken.sum() > MOST_CUTS:
            worth = np.where(broken, excess * routes.most, 0)
            broken = worth >= np.partition(worth.ravel(), -MOST_CUTS)[-MOST_CUTS]
        if broken.any():
            self._open_cuts &= ~broken
            self._lp.add_rows(routes.rows(broken))
        return bool(broken.any())

    def _best_at_each_node(self, flows: Ints, score: Floats, count: int) -> Ints:
        if count > 1:
            # Lanes that differ only in their mode are no real choice.
            best = _least_of_each(self.program.pairs[flows], score)
            flows, score = flows[best], score[best]
        chosen = np.zeros(len(flows), dtype=bool)
        for node in self.program.ends[:, flows]:
            left = np.ones(len(flows), dtype=bool)
            for _ in range(count):
                best = _least_of_each(node, np.where(left, score, np.inf))
                chosen[best], left[best] = True, False
        return flows[chosen]


def _picking(columns: Ints, width: int) -> csr_array:
    return csr_array(
        (np.ones(len(columns)), columns, np.arange(len(columns) + 1)), shape=(len(columns), width)
    )


def _least_of_each(group: Ints, score: Floats) -> Ints:
    """The position of one least score in each group."""
    least = np.full(group.max(initial=0) + 1, np.inf)
    np.minimum.at(least, group, score)
    hits = np.flatnonzero(score == least[group])
    one = np.full(len(least), -1)
    one[group[hits]] = hits
    return one[one >= 0]

"""The LP relaxation of a program, solved on the few flows and cuts that matter.

It starts from the cheapest lanes of each node. Lanes that the duals favour are priced in, and route cuts
that the solution breaks are added. The bound counts every lane that is still left out, so it holds for the
whole program at any point.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, vstack

from greenloop.model import highs
from greenloop.model.builder import ONE
from greenloop.model.milp import Milp, Rows, scale_for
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
        self._lower, self._upper = milp.lower.copy(), milp.upper.copy()
        self._narrowed = (self.free_lower, self.free_upper)

        is_in = ~program.is_flow & ((milp.upper > 0) | (milp.lower > 0))
        self._active: Ints = np.flatnonzero(is_in)
        self._place = np.cumsum(is_in) - 1
        self._is_out = program.is_flow.copy()
        columns = self._active
        rows = Rows(program.by_column[:, columns].tocsr(), milp.rows.lower, milp.rows.upper)
        self._lp = highs.Lp(
            Milp(rows, milp.lower[columns], milp.upper[columns], milp.integer[columns]), self.effort
        )
        self._added = Rows(csr_array((0, len(milp.lower))), np.zeros(0), np.zeros(0))
        self._tally_rows = self._add_rows(
            Rows(sums, self.free_lower[len(self.whole) :], self.free_upper[len(self.whole) :])
        )
        self._cap_rows: dict[int, tuple[int, float]] = {}
        self._open_cuts: Bools = program.routes.all_cuts() & cuts
        self._goal: Goal | None = None
        self.cost = np.zeros(0)

    def aim(self, goal: Goal, effort: Effort) -> None:
        self.effort = self._lp.effort = effort
        first = self._goal is None
        self._goal, self.cost = goal, goal.weights @ self.program.objectives
        for objective, cap in enumerate(goal.caps):
            if np.isfinite(cap) and objective not in self._cap_rows:
                scale = scale_for(cap)
                row = Rows(
                    csr_array(scale * self.program.objectives[[objective]]),
                    np.full(1, -np.inf),
                    np.full(1, np.inf),
                )
                self._cap_rows[objective] = (int(self._add_rows(row)[0]), scale)
        for objective, (row_number, scale) in self._cap_rows.items():
            self._lp.bound_rows(np.array([row_number]), np.full(1, -np.inf), scale * goal.caps[[objective]])
        if first:
            flows = np.flatnonzero(self._is_out)
            self._add_columns(self._best_at_each_node(flows, self.cost[flows], FIRST_LANES))

    def narrow(self, lower: Floats, upper: Floats) -> None:
        """Set the bounds of all that can be branched on."""
        changed = np.flatnonzero((lower != self._narrowed[0]) | (upper != self._narrowed[1]))
        columns, tallies = changed[changed < len(self.whole)], changed[changed >= len(self.whole)]
        self._lower[self.whole[columns]], self._upper[self.whole[columns]] = lower[columns], upper[columns]
        if (needed := self.whole[columns][self._is_out[self.whole[columns]] & (lower[columns] > 0)]).size:
            self._add_columns(needed)
        columns = columns[~self._is_out[self.whole[columns]]]
        self._lp.bound_columns(self._place[self.whole[columns]], lower[columns], upper[columns])
        self._lp.bound_rows(self._tally_rows[tallies - len(self.whole)], lower[tallies], upper[tallies])
        self._narrowed = (lower.copy(), upper.copy())

    def solve(self, cutoff: float = np.inf, tolerance: float = 1e-9, *, proving: bool = True) -> Relaxed:
        """Stops early once the bound reaches `cutoff`, or is within `tolerance` of the LP's value.

        Unless `proving`, it gives up as infeasible after a few tries at adding lanes.
        """
        tries = 0
        assert self._goal is not None
        best = Relaxed(Status.STOPPED, -np.inf, self._goal.weights, -np.inf)
        while True:
            result = self._lp.minimise(self.cost[self._active])
            if result.status is Status.INFEASIBLE:
                tries += 1
                if self._repair(proving) and (proving or tries < MOST_TRIES):
                    continue
                return Relaxed(Status.INFEASIBLE, np.inf, self._goal.weights, -np.inf)
            if result.x is None:
                return replace(best, status=result.status)
            x = np.zeros(len(self.cost))
            x[self._active] = result.x
            duals = self._lp.duals().rows
            loss, entering = self._price(duals, x)
            if result.bound - loss >= best.bound - 1e-9 * abs(best.bound):
                best = self._relaxed(result.bound - loss, duals, x)
            if best.bound >= cutoff:
                return best
            # Cuts make each LP slower, and are wasted on flows that are still far from the right ones.
            cut = loss <= max(CUTS_WAIT_FOR, tolerance) * max(1, abs(result.bound)) and self._separate(x)
            if loss > tolerance * max(1, abs(result.bound)) and len(entering):
                self._add_columns(entering)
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
        for objective, (row, scale) in self._cap_rows.items():
            if duals[row] < 0 and np.isfinite(self._goal.caps[objective]):
                weights[objective] -= duals[row] * scale
                height -= duals[row] * scale * self._goal.caps[objective]
        return Relaxed(Status.OPTIMAL, bound, weights, height, x)

    def _reduced(self, cost: Floats | float, duals: Floats) -> Floats:
        rows = self.program.milp.rows
        return cost - duals[: len(rows)] @ rows.matrix - duals[len(rows) :] @ self._added.matrix

    def _price(self, duals: Floats, x: Floats) -> tuple[float, Ints]:
        """By how much the lanes left out could lower the value, and those most worth adding.

        A lane carries at most its bound × open, so what it could gain is charged to its site. Nothing is lost
        while that site is closed by a branch, or is too dear to open even so.
        """
        if not self._is_out.any():
            return 0, np.arange(0)
        reduced = self._reduced(self.cost, duals)
        flows = np.flatnonzero(self._is_out & (reduced < -1e-9 * (np.abs(self.cost) + 1e-3)))
        gates = self.program.gates[:, flows]
        slack = x[gates] + 1e-6 * self._upper[gates] + (gates == ONE)
        gate = np.where(slack[0] <= slack[1], gates[0], gates[1])
        sites, which = np.unique(gate, return_inverse=True)
        gain = np.bincount(which, reduced[flows] * self._upper[flows], len(sites))

        def least(cost: Floats) -> Floats:
            return np.minimum(cost * self._lower[sites], cost * self._upper[sites])

        loss = least(reduced[sites]) - least(reduced[sites] + gain)
        flows = flows[(loss[which] > 0) & (self._upper[flows] > 0)]
        return float(loss.sum()), self._best_at_each_node(flows, reduced[flows], 1)

    def _repair(self, proving: bool) -> bool:
        """Add lanes that the proof of infeasibility overlooks. False if there are none: the proof holds."""
        usable = self._is_out & (self._upper > 0) & (self._upper[self.program.gates] > 0).all(axis=0)
        if not usable.any():
            return False
        ray = self._lp.ray() if proving else None
        if ray is None:
            flows = np.flatnonzero(usable)
            self._add_columns(self._best_at_each_node(flows, self.cost[flows], FIRST_LANES))
            return True
        reduced = self._reduced(0, ray / np.abs(ray).max())
        flows = np.flatnonzero(usable & (reduced < -1e-10))
        if len(flows):
            self._add_columns(self._best_at_each_node(flows, self.cost[flows], FIRST_LANES))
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
            self._add_rows(routes.rows(broken))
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

    def _add_columns(self, columns: Ints) -> None:
        matrix = vstack(
            [self.program.by_column[:, columns], self._added.matrix[:, columns].tocsc()], format="csc"
        )
        self._lp.add_columns(matrix, self._lower[columns], self._upper[columns])
        self._is_out[columns] = False
        self._place[columns] = len(self._active) + np.arange(len(columns))
        self._active = np.concatenate([self._active, columns])

    def _add_rows(self, rows: Rows) -> Ints:
        first = len(self.program.milp.rows) + len(self._added)
        self._lp.add_rows(rows.on(self._active))
        self._added += rows
        return np.arange(first, first + len(rows))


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

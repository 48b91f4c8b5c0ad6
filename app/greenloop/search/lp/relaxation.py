"""The LP relaxation of a program, for branch and bound, and a dive from its fractions to integer sites.

Its flows are priced in by column generation, and variable upper bounds are added as cuts when broken.
"""

from functools import cached_property

import numpy as np

from greenloop.model.algebra import ONE, Rows
from greenloop.model.backends import ColumnGeneration, SolveLimits, Status
from greenloop.model.backends.duality import Duals
from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.search.core import Subproblem
from greenloop.search.lp.diving import Bounds, dive_by
from greenloop.search.lp.nodes import Node, Relaxed
from greenloop.search.lp.program import Branchables, Program
from greenloop.search.params import SearchParams

DIVE_TOLERANCE = 1e-3


class Relaxation(ColumnGeneration):
    """A program's LP, kept warm. Call `set_subproblem`, then `set_bounds` to branch, then `relaxed`."""

    def __init__(self, program: Program, params: SearchParams, *, cuts: bool = True) -> None:
        self.program, self.params, milp = program, params, program.milp
        super().__init__(milp, program.flow_nodes, SolveLimits(), params.columns)
        self.branchables = own = Branchables.of(program, milp.integer)
        self.integer_columns, self.branchable = own.columns, own.matrix
        self.free_lower, self.free_upper = own.lower, own.upper
        sums, endless = program.cardinalities, own.upper[len(own.columns) :]
        self._with_bounds = (self.free_lower, self.free_upper)
        self._cardinality_rows = self.add_rows(Rows(sums, -endless, endless))
        self._cap_rows: dict[int, int] = {}
        self._open_cuts: Bools = program.vubs.all_cuts() & cuts
        self._subproblem: Subproblem | None = None
        self.cost = np.zeros(0)

    def set_subproblem(self, subproblem: Subproblem, limits: SolveLimits) -> None:
        self.limits = limits
        self._subproblem, self.cost = subproblem, subproblem.weights @ self.program.objectives
        for objective, cap in enumerate(subproblem.caps):
            if np.isfinite(cap) and objective not in self._cap_rows:
                row = Rows.at_most(self.program.objectives[[objective]], np.full(1, cap))
                self._cap_rows[objective] = int(self.add_rows(row)[0])
        for objective, number in self._cap_rows.items():
            self.bound_rows(np.array([number]), np.full(1, -np.inf), subproblem.caps[[objective]])

    @cached_property
    def leak_tolerance(self) -> Floats:
        """How far each integer column may be off, and let less through than the solver's tolerance does."""
        terms = abs(self.program.milp.rows.by_column[:, self.integer_columns]).tocoo()
        largest = np.ones(len(self.integer_columns))
        np.maximum.at(largest, terms.col, terms.data / self.row_unit[terms.row])
        return self.tolerance / largest

    def leaks(self, x: Floats) -> Floats:
        """For each integer column that is not fixed: its distance from an integer, in tolerances."""
        lower, upper = self.lower[self.integer_columns], self.upper[self.integer_columns]
        value = np.clip(x[self.integer_columns], lower, upper)
        return np.abs(value - np.rint(value)) / self.leak_tolerance

    def set_bounds(self, lower: Floats, upper: Floats) -> None:
        """Set the bounds of all that can be branched on."""
        changed = np.flatnonzero((lower != self._with_bounds[0]) | (upper != self._with_bounds[1]))
        count = len(self.integer_columns)
        columns, sums = changed[changed < count], changed[changed >= count]
        self.bound_columns(self.integer_columns[columns], lower[columns], upper[columns])
        self.bound_rows(self._cardinality_rows[sums - count], lower[sums], upper[sums])
        self._with_bounds = (lower.copy(), upper.copy())

    def relaxed(self, cutoff: float = np.inf, tolerance: float = 1e-9) -> Relaxed:
        """Solves the LP, until its bound reaches `cutoff` or is within a share `tolerance` of its value."""
        assert self._subproblem is not None
        result = self.optimise(self.cost, cutoff, tolerance)
        of_caps = np.zeros(len(self._subproblem.caps))
        if np.isfinite(result.bound):
            of_caps[list(self._cap_rows)] = self.bounding_duals[list(self._cap_rows.values())]
        return Relaxed.of(result.status, result.bound, self._subproblem, of_caps, result.x)

    def solve_node(self, node: Node, limits: SolveLimits) -> Relaxed:
        self.set_subproblem(node.subproblem, limits)
        self.set_bounds(*node.bounds)
        return self.relaxed(node.cutoff, node.tolerance / node.size)

    def fix(self, branchables: Ints, values: Floats) -> None:
        """Fixes these, and frees all others."""
        lower, upper = self.free_lower.copy(), self.free_upper.copy()
        lower[branchables] = upper[branchables] = values
        self.set_bounds(lower, upper)

    def solve_fixed(self, branchables: Ints, values: Floats, cutoff: float, tolerance: float) -> Relaxed:
        self.fix(branchables, values)
        return self.relaxed(cutoff, tolerance)

    def _losses(self, duals: Duals, x: Floats, flows: Ints, gains: Floats) -> tuple[float, Bools]:
        """A flow carries at most its bound × open, so what it could gain is charged to its site.

        Nothing is lost while that site is closed by a branch, or is too dear to open even so.
        """
        linking_vars = self.program.linking_vars[:, flows]
        slack = x[linking_vars] + 1e-6 * self.upper[linking_vars] + (linking_vars == ONE)
        least_open = np.where(slack[0] <= slack[1], linking_vars[0], linking_vars[1])
        sites, which = np.unique(least_open, return_inverse=True)
        bounds, reduced = np.array([self.lower[sites], self.upper[sites]]), duals.reduced[sites]
        charged = reduced + np.bincount(which, gains, len(sites))
        losses = (reduced * bounds).min(axis=0) - (charged * bounds).min(axis=0)
        return float(losses.sum()), losses[which] > 0

    def _at_open_sites(self) -> Bools:
        is_open, ends = self.upper > 0, self.program.linking_vars
        return is_open[ends[0]] & is_open[ends[1]]

    def _separate(self, x: Floats, loss: float, tolerance: float) -> bool:
        vubs, params = self.program.vubs, self.params.tree
        if loss > max(params.cuts_wait_for, tolerance) or not self._open_cuts.any():
            return False
        excess = self._open_cuts * vubs.excess(x)
        broken, most = excess > params.cut_depth, params.max_cuts_in_round
        if broken.sum() > most:
            worth = np.where(broken, excess * vubs.most, 0)
            broken = worth >= np.partition(worth.ravel(), -most)[-most]
        if broken.any():
            self._open_cuts &= ~broken
            self.add_rows(vubs.rows(broken))
        return bool(broken.any())


def dive(relaxation: Relaxation, x: Floats) -> Floats | None:
    """A solution whose sites are integer, by a dive from `x` under the relaxation's subproblem."""

    def solve(bounds: Bounds, _: Relaxed) -> Relaxed:
        relaxation.set_bounds(*bounds)
        return relaxation.relaxed(tolerance=DIVE_TOLERANCE)

    start = Relaxed(Status.OPTIMAL, -np.inf, np.zeros(0), -np.inf, x)
    found = dive_by(solve, relaxation.branchables, start, relaxation.params.tree.dive_steps)
    return found.x if found else None

"""The LP relaxation of a program, for branch and bound, and a dive from its fractions to integer sites.

Its flows are priced in by column generation, and variable upper bounds are added as cuts when broken.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, vstack

from greenloop.model.algebra import ONE, Rows
from greenloop.model.algebra.linear import Linear
from greenloop.model.backends import ColumnGeneration, SolveLimits, Status
from greenloop.model.backends.duality import Duals
from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.search.core import Subproblem
from greenloop.search.lp.program import Program
from greenloop.search.params import SearchParams


@dataclass(frozen=True)
class Relaxed:
    """An LP's result. `weights · objectives >= height` holds for every plan within its branches."""

    status: Status
    bound: float
    weights: Floats
    height: float
    x: Floats | None = None


class Relaxation(ColumnGeneration):
    """A program's LP, kept warm. Call `set_subproblem`, then `set_bounds` to branch, then `relaxed`."""

    def __init__(self, program: Program, params: SearchParams, *, cuts: bool = True) -> None:
        self.program, self.params, milp = program, params, program.milp
        super().__init__(milp, program.flow_nodes, SolveLimits(), params.columns)
        self.integer_columns = np.flatnonzero(milp.integer & (milp.lower < milp.upper))
        """The integer columns. With the cardinality sums after them, they are what can be branched on."""
        sums = program.cardinalities
        each_alone = Linear.of(self.integer_columns[:, None]).matrix(len(milp.lower))
        self.branchable = vstack([each_alone, sums], format="csr")
        endless = np.full(sums.shape[0], np.inf)
        self.free_lower = np.concatenate([milp.lower[self.integer_columns], -endless])
        self.free_upper = np.concatenate([milp.upper[self.integer_columns], endless])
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
                terms = csr_array(self.program.objectives[[objective]])
                row = Rows(terms, np.full(1, -np.inf), np.full(1, cap))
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
        weights = self._subproblem.weights.copy()
        height = result.bound if np.isfinite(result.bound) else -np.inf
        # Moving the caps into the objective, at their duals, gives a bound that holds for any caps.
        for objective, row in self._cap_rows.items() if height > -np.inf else ():
            if (dual := self.bounding_duals[row]) < 0:
                weights[objective] -= dual
                height -= dual * self._subproblem.caps[objective]
        return Relaxed(result.status, result.bound, weights, height, result.x)

    def solve_fixed(self, branchables: Ints, values: Floats, cutoff: float, tolerance: float) -> Relaxed:
        lower, upper = self.free_lower.copy(), self.free_upper.copy()
        lower[branchables] = upper[branchables] = values
        self.set_bounds(lower, upper)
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

    def _usable(self) -> Bools:
        return self._is_out & (self.upper[self.program.linking_vars] > 0).all(axis=0)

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


FRACTIONAL = 1e-6
DIVE_TOLERANCE = 1e-3


def dive(relaxation: Relaxation, x: Floats) -> Floats | None:
    """Dive from `x` to a solution whose sites are integer, first with their counts held to their ceilings."""
    for hold_counts in (True, False):
        lower, upper = relaxation.free_lower.copy(), relaxation.free_upper.copy()
        if hold_counts:
            counts = relaxation.program.cardinalities @ x
            upper[len(relaxation.integer_columns) :] = np.ceil(counts - FRACTIONAL)
        if (found := _descend(relaxation, x, lower, upper)) is not None:
            return found
    return None


def _descend(relaxation: Relaxation, x: Floats, lower: Floats, upper: Floats) -> Floats | None:
    sites = np.flatnonzero(relaxation.program.is_site[relaxation.integer_columns])
    while True:
        value = x[relaxation.integer_columns[sites]]
        fractions = np.flatnonzero((value > FRACTIONAL) & (value < 1 - FRACTIONAL))
        if not len(fractions):
            return x
        lower[sites[value >= 1 - FRACTIONAL]] = 1
        largest = sites[fractions[np.argsort(-value[fractions])]]
        batch = largest[: max(1, len(largest) // relaxation.params.tree.dive_steps)]
        # If a batch cannot all open, its first site may; if that cannot either, it closes.
        for chosen, state in ((batch, 1), (batch[:1], 1), (batch[:1], 0)):
            trial = lower.copy(), upper.copy()
            trial[0][chosen] = trial[1][chosen] = state
            relaxation.set_bounds(*trial)
            relaxed = relaxation.relaxed(tolerance=DIVE_TOLERANCE)
            if relaxed.status not in (Status.INFEASIBLE, Status.FAILED):
                break
        if relaxed.status is not Status.OPTIMAL or relaxed.x is None:
            return None
        x, (lower, upper) = relaxed.x, trial

"""The tree and the MILP solver on one subproblem, a step at a time, with one incumbent and one bound."""

import time
from bisect import bisect
from contextlib import closing
from dataclasses import replace

import numpy as np

from greenloop.model.backends import Monitor, Result, SolveLimits, Status, mip
from greenloop.model.backends.stepping import SteppedSolve
from greenloop.network.arrays import Floats
from greenloop.search.branch_and_bound.subproblems import SubproblemRun, SubproblemSolver
from greenloop.search.core import Entry, Steps, Subproblem
from greenloop.search.points import spans


class Race(SubproblemRun):
    """A subproblem on which several searches work in turn. Each step takes up what the others have found."""

    def __init__(self, solver: SubproblemSolver, subproblem: Subproblem, limits: SolveLimits) -> None:
        super().__init__(solver, subproblem, limits)
        self._reduction = solver.formulations.reduction()
        self.is_tree_done, self._gaps = False, [(time.monotonic(), np.inf)]

    def is_closing(self, pace: float) -> bool:
        """Whether the gap has shrunk to this share of what it was at half time. Call it after every step."""
        now, gap = time.monotonic(), self.value - self._bound if self.best else np.inf
        half_time = (self._gaps[0][0] + now) / 2
        earlier = self._gaps[bisect(self._gaps, (half_time, np.inf)) - 1][1]
        self._gaps.append((now, gap))
        return gap < pace * earlier

    def tree_steps(self, max_nodes: float = np.inf) -> Steps:
        """Branch and bound on the solver's kept tree. Yields the share of the tree's own gap closed."""
        tree = self._solver.tree
        tree.floor, last_node = self._search.dual_bounds.floor, tree.nodes + max_nodes
        bound = -np.inf
        while not (self._caught_up() or self.is_tree_done) and tree.nodes < last_node:
            best, before = self.incumbent(), bound
            limits = self._search.step_limits(self._limits, is_warm=tree.is_warm)
            bound = self.branch(best, limits, last_node - tree.nodes)
            is_cut_short = limits.should_stop(True) or tree.nodes >= last_node
            self.is_tree_done = bound >= best.cutoff or not is_cut_short
            yield share_closed(before, bound, best.value)

    def milp_steps(self) -> Steps:
        """HiGHS's branch and cut. Yields the share of its own gap that its bound or its plans closed."""
        search, found = self._search, list[Floats]()
        if self._caught_up():
            return
        objectives = self._reduction.program.objectives
        milp = self._solver.formulations.reduced_milp().with_rows(self._subproblem.rows(objectives))
        limits = replace(self._limits, gap=0.98 * self._limits.gap, soft_deadline=np.inf)
        cost, known = self._subproblem.cost(objectives), self.best
        start = self._reduced(known)

        def solve(monitor: Monitor) -> Result:
            return mip.solve(milp, cost, replace(limits, monitor=monitor), start, found.append)

        max_step = search.params.portfolio.max_step_share * limits.remaining if known else limits.remaining
        with closing(SteppedSolve(solve, max_step)) as solver:
            while not self._caught_up():
                if self.best is not known:
                    solver.offered = self._reduced(known := self.best)
                before, value = solver.bound, self.value
                if result := solver.advance(search.step_seconds, limits):
                    self._conclude(result)
                    return
                if found:
                    self._keep(self._reduction.expanded(found[-1]), in_haste=True)
                    found.clear()
                self._prove(solver.bound)
                yield share_closed(before, solver.bound + (value - self.value if known else 0), value)

    def try_known_designs(self) -> None:
        """Start from the nearest plans' designs, since one design serves many points of a front."""
        subproblem, tree, best = self._subproblem, self._solver.tree, self.incumbent()
        relaxation, (entries, points) = tree.relaxation, self._search.archive.including()
        capped, tree.floor = np.isfinite(subproblem.caps), self._search.dual_bounds.floor
        if not entries or not capped.any() or tree.bound(subproblem) >= best.cutoff:
            return
        relaxation.set_subproblem(subproblem, self._limits)
        distance = np.abs((points - subproblem.caps)[:, capped] / spans(points)[capped]).sum(axis=1)
        columns = self._reduction.columns[relaxation.integer_columns]
        for design in np.unique([entries[k].x[columns] for k in np.argsort(distance)[:2]], axis=0):
            relaxed = relaxation.solve_fixed(np.arange(len(design)), design, best.cutoff, best.gap / 10)
            if relaxed.status is Status.OPTIMAL and relaxed.x is not None:
                best.offer(relaxed.x, float(relaxation.cost @ relaxed.x))
        if best.x is not None:
            self._keep(self._reduction.expanded(best.x))

    def _conclude(self, result: Result) -> None:
        x = None if result.x is None else self._reduction.expanded(result.x)
        if self._accept(replace(result, x=x), self._limits) is not Status.STOPPED and not self.is_over:
            self._solve(replace(self._limits, careful=True))

    def _reduced(self, entry: Entry | None) -> Floats | None:
        return None if entry is None else entry.x[self._reduction.columns]

    def _caught_up(self) -> bool:
        """Take up the plans and bounds of other searches. Returns whether the subproblem is over."""
        search, subproblem = self._search, self._subproblem
        known = search.archive.best(subproblem.weights, subproblem.caps)
        if self._value(known) < self.value:
            self.best = known
        bound = search.dual_bounds.bound(subproblem.weights, subproblem.caps)
        self._bound = max(self._bound, bound - subproblem.offset)
        return self.is_over


def share_closed(before: float, after: float, value: float) -> float | None:
    """The share of the gap to `value` by which a bound has risen. None while that gap is infinite."""
    if not np.isfinite(before) or not np.isfinite(value):
        return None
    return float(np.clip((after - before) / max(value - before, 1e-12), 0, 1))

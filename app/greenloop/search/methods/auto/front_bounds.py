"""The tree for the whole front on the LP method that suits the model, and dives from its leaves."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from greenloop.network.arrays import Bools, Floats
from greenloop.search.aggregation.periods import summed
from greenloop.search.branch_and_bound.front_tree import FrontTree
from greenloop.search.core import BLOCKED, Search, Steps, once
from greenloop.search.evaluation.evaluator import DesignEvaluator
from greenloop.search.lp import Reduction, Relaxation, Relaxed
from greenloop.search.lp.diving import Bounds
from greenloop.search.lp.interior import InteriorRelaxation, suits_interior_point
from greenloop.search.lp.joint import Aim, Fractional, JointGapLp
from greenloop.search.lp.node_lp import TooDenseError

Improve = Callable[[Bools, Floats], object]
"""Looks for plans with these sites or similar ones, under these weights."""


def _direction(search: Search) -> Floats:
    return np.asarray(np.median([search.sizes(plan) for plan in search.chosen()], axis=0))


class SimplexBounds:
    """Bounds all plans on the whole program, and branches on any integer."""

    def __init__(self, search: Search, reduction: Reduction) -> None:
        self._search, self._reduction = search, reduction
        self._tree: FrontTree | None = None

    @cached_property
    def _lp(self) -> JointGapLp[Relaxation]:
        search = self._search
        program = self._reduction.program.with_least_counts(
            search.limits.within(0.05 * search.limits.remaining)
        )
        return JointGapLp(program, _direction(search), lambda wide: Relaxation(wide, search.params))

    def steps(self) -> Steps:
        """For one thread. Ends when no plan's gap can be narrowed."""
        self._tree = self._tree or FrontTree(self._search, self._lp, self._on_integer)
        yield from self._tree.steps(self._lp)

    def publish(self) -> None:
        if self._tree:
            self._tree.publish()

    def _on_integer(self, solution: Fractional) -> None:
        x = self._reduction.expanded(solution.x[: len(self._reduction.columns)])
        self._search.keep(self._search.entry_if_feasible(x))


class LagrangianBounds:
    """Bounds all plans by prices that count every lane, and branches on sites. Many periods are summed."""

    def __init__(self, search: Search, evaluator: DesignEvaluator) -> None:
        relaxation, params = evaluator.relaxation, search.params
        self._search, self._layout, self._evaluator = search, relaxation.layout, evaluator
        self._program, self._group = relaxation.program, np.arange(len(relaxation.columns))
        self.is_useful = suits_interior_point(self._program, params)
        is_long = (
            self._layout.open.shape[1] > 1
            and len(self._program.vubs.most) > params.interior.max_arcs_in_periods
        )
        if self.is_useful and is_long:
            merged = summed(relaxation.layout, relaxation.program, np.arange(1))
            self._program, self._group = merged.program, merged.group
            self.is_useful = suits_interior_point(self._program, params)
        self._is_summed = self._program is not relaxation.program
        self._lp, self._tree = (
            once(self._new_lp),
            once(lambda: FrontTree(search, self._lp(), self._on_integer)),
        )
        self._has_started, self.leads = False, self.is_useful
        """It leads until it can do no more for the widest gap, or for any. Other trees wait so long."""

    @property
    def last_relaxed(self) -> Floats | None:
        """The tree's last LP solution, if it has one in the model's own periods."""
        last = self._tree().last_solution if self._has_started and not self._is_summed else None
        return None if last is None else last.x[: len(self._group)]

    def _new_lp(self) -> JointGapLp[InteriorRelaxation]:
        search = self._search
        return JointGapLp(
            self._program,
            _direction(search),
            lambda wide: InteriorRelaxation(wide, search.params, search.limits),
        )

    def steps(self) -> Steps:
        """For any number of threads. Ends when no plan's gap can be narrowed."""
        if not self.is_useful:
            return
        tree, self._has_started = self._tree(), True
        try:
            for progress in tree.steps(self._lp()):
                self.leads &= not tree.is_stuck
                yield progress
            self.leads &= tree.is_out_of_time
        except TooDenseError:
            self.is_useful = self.leads = False

    def publish(self) -> None:
        if self._has_started:
            self._tree().publish()

    def dives(self, improve: Improve) -> Steps:
        """Dives from the leaves that promise most. Yields the share of the joint gaps that each closed."""
        search, tried = self._search, set[Fractional]()
        while self.is_useful or self._has_started:
            if not self._has_started or not (found := self._tree().promising(tried)):
                yield BLOCKED
                continue
            aim, leaf, solution = found
            tried.add(solution)
            before = self._least(solution.weights)
            if dived := self._dive(aim, leaf.bounds(), solution):
                improve(self._sites_of(dived[0]), dived[1])
            gain = (before - self._least(solution.weights)) / float(solution.weights @ aim.size)
            yield min(max(gain, 0) / aim.gap, 1) / len(search.assigned()) ** 0.5

    def _least(self, weights: Floats) -> float:
        return float((self._search.archive.points @ weights).min())

    def _dive(self, aim: Aim, bounds: Bounds, solution: Fractional) -> tuple[Floats, Floats] | None:
        """A solution with integer sites in a plan's direction, and weights under which its flows are best."""
        search, lp, params, weights = self._search, self._lp(), self._search.params.interior, solution.weights
        aim = replace(aim, tolerance=max(aim.tolerance, params.dive_tolerance))
        limits = search.limits.within(params.dive_share * search.limits.remaining)

        def solve(within: Bounds, before: Relaxed) -> Relaxed:
            nonlocal weights
            relaxed = lp.solve(aim, within, before.start, limits, is_rough=True)
            weights = weights if relaxed.x is None or relaxed.weights[0] <= 0 else relaxed.weights
            return relaxed

        with suppress(TooDenseError):
            if (x := lp.solver.integer_sites(solve, solution.relaxed(), bounds, search.limits)) is not None:
                return x, weights
        return None

    def _on_integer(self, solution: Fractional) -> None:
        self._search.keep(self._evaluator.plan(self._sites_of(solution.x), solution.weights))

    def _sites_of(self, x: Floats) -> Bools:
        return self._layout.is_open(x[self._group])

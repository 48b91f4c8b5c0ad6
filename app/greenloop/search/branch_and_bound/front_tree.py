"""Branch and bound for a whole front at once, always on the leaf and the plan with the widest joint gap.

Each LP leaves a line in objective space below all plans of its leaf, and so bounds every plan near the one
that it was aimed at. No leaf is ever closed: it only waits until its gap is the widest again.
"""

import threading
import time
from collections.abc import Callable

import numpy as np

from greenloop.model.backends import Status
from greenloop.network.arrays import Floats
from greenloop.search.branch_and_bound.front_leaves import FrontLeaf
from greenloop.search.branch_and_bound.nodes import bounds_of
from greenloop.search.branch_and_bound.pseudo_costs import PseudoCosts
from greenloop.search.core import BLOCKED, Entry, Search, Steps, Subproblem, around
from greenloop.search.core.dual_bounds import RESOLUTION
from greenloop.search.lp import Relaxed
from greenloop.search.lp.joint import Aim, Fractional, JointGapLp
from greenloop.search.lp.nodes import NodeSolver
from greenloop.search.points import noise


class FrontTree:
    """One tree for any number of threads, each of which brings its LP to `steps`."""

    def __init__(
        self, search: Search, lp: JointGapLp[NodeSolver], on_integer: Callable[[Fractional], object]
    ) -> None:
        """`on_integer` gets each solution that leaves nothing to branch on."""
        self._search, self._params, self._on_integer = search, search.params.front_tree, on_integer
        self._leaves = [
            FrontLeaf((lp.branchables.lower, lp.branchables.upper), (), np.zeros((0, search.count + 1)))
        ]
        self._costs, self._lock = PseudoCosts(lp.branchables, lp.objectives), threading.Lock()
        self._enough = max(search.limits.gap, RESOLUTION / 2)
        self._plans: list[Entry] = []
        self._points = self._sizes = np.zeros((0, search.count))
        self._gaps, self._known = np.zeros((1, 0)), np.zeros(0)
        """The gap by (leaf, plan), and each plan's gap by the bounds of all searches."""
        self._is_own = np.zeros(0, dtype=bool)
        """Which plans lie in this worker's stretch."""
        self.is_out_of_time = False
        self.last_solution: Fractional | None = None
        self._busy: set[int] = set()
        self._published: dict[int, float] = {}
        self._stuck: set[int] = set()
        """The keys of plans whose worst leaf can neither be solved better nor split."""

    def steps(self, lp: JointGapLp[NodeSolver]) -> Steps:
        """Yields the share of the plans' joint gaps that each step closed. Ends if none can be narrowed."""
        while True:
            before, pause_at = self._refresh(), time.monotonic() + self._search.step_seconds
            has_worked = self._advance(lp)
            while has_worked and time.monotonic() < pause_at and self._advance(lp):
                pass
            after = self._sum_of_gaps()
            self.publish()
            if has_worked:
                yield float(np.clip(1 - after / before, 0, 1)) if 0 < before < np.inf else None
            elif self._busy:
                yield BLOCKED
            else:
                return

    @property
    def is_stuck(self) -> bool:
        """Whether the tree can do no more for the plan with the widest gap."""
        with self._lock:
            is_fine = self._search.count > 1 and self._known.max() < self._params.finest_gap
            return is_fine or self._plans[int(self._known.argmax())].key in self._stuck

    def promising(self, skipped: set[Fractional]) -> tuple[Aim, FrontLeaf, Fractional] | None:
        """The solution that leaves a plan the widest gap, and is not `skipped`, with its leaf."""
        self._refresh()
        with self._lock:
            gaps = np.where(
                self._is_own & (self._known > self._enough), np.minimum(self._gaps, self._known), -np.inf
            )
            for place in np.argsort(-gaps, axis=None)[: int((gaps > self._enough).sum())]:
                leaf, aim = (
                    self._leaves[place // len(self._plans)],
                    self._aim(*divmod(int(place), len(self._plans))),
                )
                if (found := leaf.settled(aim, 0.5)) is not None and found not in skipped:
                    return aim, leaf, found
        return None

    def publish(self) -> None:
        """Gives the search a bound at each plan, and one at the point that its joint gap leads to."""
        search = self._search
        self._refresh()
        with self._lock:
            leaves = list(self._leaves)
            rows = list(zip(self._plans, self._sizes, self._gaps.max(axis=0), strict=True))
        for plan, size, gap in rows:
            if gap < self._published.get(plan.key, np.inf):
                self._published[plan.key], margin = gap, noise(plan.point) / 100
                for corner in (plan.point + margin, plan.point - max(gap, 0) * size - margin)[: search.count]:
                    own = Subproblem.least(0, search.count, np.append(np.inf, corner[1:]))
                    bound = bounds_of(leaves, own, search.dual_bounds.floor).min()
                    search.dual_bounds.add(own.weights, own.caps, float(bound))
        search.keep()

    def _refresh(self) -> float:
        """Takes up the search's present plans, and the gaps that all searches have proven."""
        search, plans = self._search, self._search.chosen()
        known = np.array([np.inf if (gap := search.joint_gap(plan)) is None else gap for plan in plans])
        own = set(search.assigned())
        with self._lock:
            self._is_own = np.array([plan in own for plan in plans], dtype=bool)
            if plans != self._plans:
                self._plans, self._points = plans, np.array([plan.point for plan in plans])
                self._sizes = np.array([search.sizes(plan) for plan in plans])
                self._gaps = np.array([leaf.gaps(self._points, self._sizes) for leaf in self._leaves])
            self._known = known
        return self._sum_of_gaps()

    def _sum_of_gaps(self) -> float:
        with self._lock:
            return float(np.minimum(self._gaps.max(axis=0), self._known).clip(0).sum())

    def _advance(self, lp: JointGapLp[NodeSolver]) -> bool:
        """Solves one LP, or hands on one integer solution. False if there is nothing to do."""
        with self._lock:
            if (task := self._next_task()) is None:
                return False
            index, aim, integer = task
            self._busy.add(index)
        try:
            if integer:
                self._on_integer(integer)
            return bool(integer) or self._solve(lp, index, aim)
        finally:
            self._busy.discard(index)

    def _next_task(self) -> tuple[int, Aim, Fractional | None] | None:
        """Splits the worst leaf until one needs an LP, or has an integer solution."""
        while pair := self._worst():
            leaf, aim = self._leaves[pair[0]], self._aim(*pair)
            found = leaf.settled(aim, self._params.max_waste)
            if found and self._split(pair[0], aim, found):
                continue
            if aim.key not in leaf.aimed_at or (found and found.tolerance > 2 * aim.tolerance):
                return pair[0], aim, None
            # Where the LP failed, an ancestor's solution still shows what to branch on.
            if found or not (above := leaf.nearest(aim)) or not self._split(pair[0], aim, above):
                self._stuck.add(aim.key)
                if found:
                    return pair[0], aim, found
        return None

    def _worst(self) -> tuple[int, int] | None:
        """The leaf and plan of the widest gap, unless another thread has a far wider one in hand."""
        is_open = np.array([plan.key not in self._stuck for plan in self._plans], dtype=bool)
        gaps = np.where(is_open & self._is_own & (self._known > self._enough), self._gaps, -np.inf)
        # A plan that other searches have bounded well has to wait.
        gaps = np.minimum(gaps, self._known + 1e-3 * np.minimum(gaps, 10))
        widest = gaps.max(initial=-np.inf)
        gaps[list(self._busy)] = -np.inf
        if (most := gaps.max(initial=-np.inf)) <= self._enough or most < widest / 2:
            return None
        return divmod(int(gaps.argmax()), len(self._plans))

    def _aim(self, index: int, k: int) -> Aim:
        gap, least = float(self._gaps[index, k]), max(self._enough, RESOLUTION) / 10
        tolerance = np.clip(self._params.precision * gap, least, max(self._params.max_tolerance, least))
        return Aim(
            self._plans[k].key,
            self._points[k],
            self._sizes[k],
            gap,
            float(tolerance),
            around(k, self._points),
        )

    def _split(self, index: int, aim: Aim, found: Fractional) -> bool:
        leaf, weights = self._leaves[index], found.weights / (found.weights @ aim.size)
        lower, upper = leaf.bounds()
        if (candidate := self._costs.best(found.values.clip(lower, upper), weights, found.tolerance)) is None:
            return False
        self._leaves[index], other = leaf.split(candidate, found.values[candidate], weights)
        self._add(other)
        return True

    def _add(self, leaf: FrontLeaf) -> None:
        self._leaves.append(leaf)
        self._gaps = np.vstack([self._gaps, leaf.gaps(self._points, self._sizes)])

    def _solve(self, lp: JointGapLp[NodeSolver], index: int, aim: Aim) -> bool:
        """False if there was no time for it."""
        leaf = self._leaves[index]
        nearest = leaf.nearest(aim)
        start = nearest.start if nearest else None
        is_far = nearest is not None and float(np.ptp(aim.gains(nearest.point))) > self._params.far
        relaxed = lp.solve(aim, leaf.bounds(), start, self._search.limits, is_far=is_far)
        if relaxed.status is Status.STOPPED and relaxed.height == -np.inf:
            self.is_out_of_time = True
            return False
        with self._lock:
            leaf.learn(relaxed, Subproblem.least(0, len(aim.point)))
            leaf.aimed_at[aim.key] = found = lp.fractional(relaxed, aim)
            leaf.solutions += [found] if found else []
            self.last_solution = found or self.last_solution
            after = float(leaf.gaps(aim.point[None], aim.size[None])[0])
            if leaf.branch and np.isfinite(aim.gap):
                self._costs.observe(leaf.branch, min(aim.gap - after, 2 * aim.gap))
            leaf.branch, self._gaps[index] = None, leaf.gaps(self._points, self._sizes)
            if np.isfinite(relaxed.height):
                self._use_line(leaf, relaxed)
        return True

    def _use_line(self, leaf: FrontLeaf, relaxed: Relaxed) -> None:
        if not leaf.branches and len(self._leaves) == 1:
            self._search.dual_bounds.add(
                relaxed.weights, np.full(len(relaxed.weights), np.inf), relaxed.height
            )
        if relaxed.site_costs is not None:
            line: Floats = np.append(relaxed.weights, relaxed.height)
            needed = (
                (self._points - self._enough / 2 * self._sizes) @ relaxed.weights
            ).max() - relaxed.height
            if rest := leaf.fix_by_reduced_costs(line, relaxed.site_costs, needed):
                self._add(rest)

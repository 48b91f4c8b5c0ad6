"""Branch and bound that keeps its tree from one subproblem to the next.

Each LP leaves a line in objective space that bounds its leaf for every subproblem. So a neighbouring point of
the front starts with the branching done, and solves again only the leaves that its lines do not rule out.
"""

import heapq
import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from greenloop.model.backends import SolveLimits, Status
from greenloop.network.arrays import Floats
from greenloop.search.branch_and_bound.nodes import Branching, Leaf, bounds_of
from greenloop.search.core import Subproblem
from greenloop.search.core.dual_bounds import PRECISION
from greenloop.search.lp import Program, Relaxation, Relaxed, dive
from greenloop.search.params import SearchParams


@dataclass
class Incumbent:
    """The best integer solution so far, and how much better another must be to matter."""

    gap: float
    value: float = np.inf
    x: Floats | None = None
    offset: float = 0
    """The gap is relative to value - offset."""
    step: float = 0
    """Values differ by multiples of this."""
    on_better: Callable[[Floats], object] | None = None

    @property
    def cutoff(self) -> float:
        if self.value == np.inf:
            return np.inf
        allowed = max(0.98 * self.gap, PRECISION) * max(1, abs(self.value - self.offset))
        return self.value - max(allowed, 0.99 * self.step)

    def offer(self, x: Floats, value: float) -> None:
        if value < self.value:
            self.value, self.x = value, x
            if self.on_better:
                self.on_better(x)


class Tree:
    """A branch-and-bound tree on one program, for any number of subproblems in turn."""

    def __init__(self, program: Program, params: SearchParams, *, pauses: bool = False) -> None:
        """A tree that `pauses` stops at a soft deadline even if it has no solution yet."""
        self.relaxation = relaxation = Relaxation(program, params)
        self._leaves = [Leaf.root(relaxation.free_lower, relaxation.free_upper, len(program.objectives))]
        self._branching = Branching(relaxation)
        self.floor: Floats = np.full(len(program.objectives), -np.inf)
        """A bound on each objective, which lets a line bound subproblems of another slope."""
        self.nodes = 0
        self.last_relaxed: Floats | None = None
        """The solution of the last LP that had one."""
        self._last_node, relaxation.pauses = np.inf, pauses

    @property
    def is_warm(self) -> bool:
        """Whether an LP has been solved, whose basis an interrupted one would keep."""
        return bool(len(self.relaxation.bounding_duals))

    def bound(self, subproblem: Subproblem) -> float:
        """What is known of a subproblem's weighted sum without solving anything."""
        return float(bounds_of(self._leaves, subproblem, self.floor).min(initial=np.inf))

    def minimise(
        self, subproblem: Subproblem, limits: SolveLimits, best: Incumbent, max_nodes: float = np.inf
    ) -> float:
        """Search until no leaf can beat the incumbent, or a limit is reached. Returns the bound reached."""
        self.relaxation.set_subproblem(subproblem, limits)
        self._branching.forget()
        order, self._last_node = itertools.count(), self.nodes + max_nodes
        bounds = bounds_of(self._leaves, subproblem, self.floor).tolist()
        queue = sorted(zip(bounds, order, self._leaves, strict=False))
        done: list[tuple[float, int, Leaf]] = []
        following: tuple[float, int, Leaf] | None = None
        while following or (queue and queue[0][0] < best.cutoff):
            bound, _, leaf = following or heapq.heappop(queue)
            if self._should_stop(best):
                done.append((bound, next(order), leaf))
                break
            relaxed = self._solve(leaf, subproblem, best)
            bound = max(bound, relaxed.bound)
            children = self._split(leaf, relaxed, subproblem, best) if bound < best.cutoff else []
            entries = [(max(bound, own), next(order), child) for own, child in children]
            if not entries:
                done.append((bound, next(order), leaf))
            following = entries.pop(0) if entries and self._plunges(entries[0][0], queue, best) else None
            for entry in entries:
                heapq.heappush(queue, entry)
        self._leaves = [leaf for _, _, leaf in (*queue, *done) if not leaf.is_empty_under(np.inf)]
        return min((bound for bound, _, _ in (*queue, *done)), default=np.inf)

    def _should_stop(self, best: Incumbent) -> bool:
        return self.nodes >= self._last_node or self.relaxation.limits.should_stop(
            best.value < np.inf or self.relaxation.pauses
        )

    def _solve(self, leaf: Leaf, subproblem: Subproblem, best: Incumbent) -> Relaxed:
        self.nodes += 1
        self.relaxation.set_bounds(*leaf.bounds())
        relaxed = self.relaxation.relaxed(best.cutoff, max(best.gap, PRECISION) / 10)
        leaf.learn(relaxed, subproblem)
        self._branching.observe(leaf, best.value if relaxed.bound == np.inf else relaxed.bound)
        return relaxed

    def _split(
        self, leaf: Leaf, relaxed: Relaxed, subproblem: Subproblem, best: Incumbent
    ) -> list[tuple[float, Leaf]]:
        """Two children with their bounds, the more promising first. An integer solution has none."""
        if relaxed.status is not Status.OPTIMAL or relaxed.x is None:
            return []
        values, self.last_relaxed = self.relaxation.branchable @ relaxed.x, relaxed.x
        candidates = list(self._branching.candidates(values))
        if not candidates and (leaks := self.relaxation.leaks(relaxed.x)).max(initial=0) > 1:
            # With a large M, a binary of 1e-12 carries real flow.
            candidates = [(int(leaks.argmax()), False)]
        if not candidates:
            best.offer(relaxed.x, float(self.relaxation.cost @ relaxed.x))
        chosen: list[tuple[float, Leaf]] = []
        top_score = -1.0
        for candidate, is_known in [] if self._should_stop(best) else candidates:
            children = leaf.children(candidate, values[candidate])
            self._branching.expect(children, candidate, values[candidate], relaxed.bound)
            if is_known:
                bounds, gains = np.full(2, relaxed.bound), self._branching.gains(candidate, values[candidate])
            else:
                bounds = np.array([self._solve(child, subproblem, best).bound for child in children])
                ceiling = min(best.cutoff, relaxed.bound + abs(relaxed.bound) + 1)
                gains = np.minimum(bounds, ceiling) - relaxed.bound
            score = float(np.maximum(gains, 1e-9 * max(1, abs(relaxed.bound))).prod())
            if score > top_score or bounds.max() >= best.cutoff:
                sides = (0, 1) if gains[0] < gains[1] else (1, 0)
                chosen, top_score = [(float(bounds[side]), children[side]) for side in sides], score
            if bounds.max() >= best.cutoff or self._should_stop(best):
                break
        return chosen

    def _plunges(self, bound: float, queue: list[tuple[float, int, Leaf]], best: Incumbent) -> bool:
        """Whether a child of this bound is solved next, before the best leaf of the queue."""
        lowest = min(bound, queue[0][0]) if queue and queue[0][0] > -np.inf else bound
        share = self.relaxation.params.tree.plunge
        return bound < best.cutoff and bound <= lowest + share * (best.cutoff - lowest)


ROUGH_GAP = 1e-3


def best_sites(
    program: Program, subproblem: Subproblem, limits: SolveLimits, params: SearchParams
) -> Floats | None:
    """The best solution of a small surrogate that a dive and a short run of the tree find."""
    best = Incumbent(ROUGH_GAP)
    tree = Tree(program.with_least_counts(limits.within(limits.until_soft_deadline / 2)), params)
    tree.relaxation.set_subproblem(subproblem, limits)
    relaxed = tree.relaxation.relaxed(tolerance=ROUGH_GAP).x
    if relaxed is not None and (x := dive(tree.relaxation, relaxed)) is not None:
        best.offer(x, float(subproblem.weights @ program.objectives @ x))
    tree.minimise(subproblem, limits.within(3 * limits.until_soft_deadline), best)
    return best.x

"""Best-first branch and cut on a relaxation of tours, for one weighting of the objectives."""

import heapq
from dataclasses import dataclass, field

import numpy as np

from greenloop.model.backends import SolveLimits, Status
from greenloop.network.arrays import Floats
from greenloop.search.params import RoutingParams
from greenloop.search.routing.bounds.programs import SITES
from greenloop.search.routing.bounds.relaxation import TourLp

FRACTIONAL = 1e-3


@dataclass(order=True)
class _Leaf:
    """The plans whose integer sums lie from `lower` to `upper`. None of them has less than `bound`."""

    bound: float
    lower: Floats = field(compare=False)
    upper: Floats = field(compare=False)
    values: list[float] = field(compare=False, default_factory=list)
    """The LP's value after each round at this leaf."""


class BranchAndCut:
    """The leaves share all plans among them, so the least of their bounds holds for every plan."""

    def __init__(self, lp: TourLp, weights: Floats, params: RoutingParams) -> None:
        self.weights, self._params = weights, params
        endless = np.full(lp.integers.shape[0], np.inf)
        self._leaf, self._others = _Leaf(-np.inf, -endless, endless), list[_Leaf]()
        self._group = np.repeat(
            np.arange(len(lp.program.integers)), [a.shape[0] for a in lp.program.integers]
        )
        self._finished = np.inf
        """The least bound of the leaves that no branch or cut can improve."""
        self._bounds: list[float] = []
        """The tree's bound at each branching."""
        self._has_stalled = False
        self.design: Floats | None = None
        """The last solution at which rounds gained little and all sites were open or closed."""

    @property
    def bound(self) -> float:
        return min(self._finished, self._leaf.bound, *(leaf.bound for leaf in self._others[:1]))

    @property
    def nodes(self) -> int:
        return 2 * len(self._bounds)

    @property
    def is_over(self) -> bool:
        return self._finished <= self.bound or self._has_stalled or self.nodes >= self._params.max_nodes

    def step(self, lp: TourLp, known: float, limits: SolveLimits) -> bool:
        """One round at a leaf. `known` is the best plan's value, or inf. False if its LP ran out of time."""
        leaf, cost = self._leaf, lp.cost_of(self.weights)
        value = leaf.values[-1] if leaf.values else leaf.bound
        size = max(abs(value), 1) if np.isfinite(value) else 1
        gap = known - value if np.isfinite(known - value) else self._params.assumed_gap * size
        gap = max(gap, 1e-5 * size)
        lp.branch(leaf.lower, leaf.upper)
        result = lp.one_round(cost, self._params.min_gain * gap / size, limits)
        leaf.bound = max(leaf.bound, result.bound)
        if result.status not in (Status.OPTIMAL, Status.STOPPED) or leaf.bound >= known:
            self._finish()
        elif lp.x is None:
            return False
        else:
            leaf.values.append(float(cost @ lp.x))
            self._move_on(lp, lp.x, gap, is_solved=result.status is Status.OPTIMAL)
        return True

    def _move_on(self, lp: TourLp, x: Floats, gap: float, *, is_solved: bool) -> None:
        """Branches once rounds gain little. Until then it stays, unless the leaf is far ahead of another."""
        leaf, params, least_gain = self._leaf, self._params, self._params.min_gain * gap
        is_slow = is_solved or _has_stalled(leaf, params.rounds_to_branch, least_gain)
        sums = lp.integers @ x
        if is_slow and (np.abs(sums - np.rint(sums))[self._group == SITES] <= FRACTIONAL).all():
            self.design = x
        if is_slow and self._branch(sums):
            earlier = self._bounds[: -params.branchings_to_stall]
            self._has_stalled = (
                not lp.program.graphs and self.bound - max(earlier, default=-np.inf) < least_gain
            )
            return
        if is_solved or _has_stalled(leaf, params.rounds_to_end, least_gain / params.rounds_to_end):
            self._finish()
        elif self._others and leaf.bound > self._others[0].bound + params.lead_to_switch * gap:
            self._leaf = heapq.heapreplace(self._others, leaf)

    def _branch(self, sums: Floats) -> bool:
        """Splits the leaf on the most fractional sum of the first group that has one. False if none has."""
        leaf, distance = self._leaf, np.abs(sums - np.rint(sums))
        distance *= (distance > FRACTIONAL) & (leaf.lower < sums) & (sums < leaf.upper)
        if not distance.any():
            return False
        chosen = np.argmax(distance * (self._group == self._group[distance > 0].min()))
        lower, upper = leaf.lower.copy(), leaf.upper.copy()
        lower[chosen], upper[chosen] = np.ceil(sums[chosen]), np.floor(sums[chosen])
        heapq.heappush(self._others, _Leaf(leaf.bound, leaf.lower, upper))
        self._leaf = heapq.heappushpop(self._others, _Leaf(leaf.bound, lower, leaf.upper))
        self._bounds.append(self.bound)
        return True

    def _finish(self) -> None:
        self._finished = min(self._finished, self._leaf.bound)
        if self._others:
            self._leaf = heapq.heappop(self._others)


def _has_stalled(leaf: _Leaf, rounds: int, least_gain: float) -> bool:
    """Whether the last rounds each moved the LP's value by under `least_gain`, with few edges missing."""
    values = leaf.values[-rounds - 1 :]
    return len(values) > rounds and max(np.ptp(values), (values[-1] - leaf.bound) / 2) < rounds * least_gain

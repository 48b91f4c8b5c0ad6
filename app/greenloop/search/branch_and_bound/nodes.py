"""The leaves of the branch-and-bound tree, the bounds known for each, and the choice of what to branch on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from greenloop.model.backends import Status
from greenloop.network.arrays import Floats
from greenloop.search.core import Subproblem
from greenloop.search.lp import Relaxation, Relaxed

LINES_KEPT = 12


@dataclass(eq=False)
class Leaf:
    """An open node of the tree, with the bounds that its LPs have proven."""

    free: tuple[Floats, Floats]
    """The bounds at the root, which all leaves share."""
    branches: tuple[tuple[int, int, float], ...]
    """What was branched on, which of its bounds was set (0 for the lower), and to what."""
    lines: Floats
    """Rows of weights and a height: weights · objectives >= height for every plan in the leaf."""
    empty_under: Floats | None = None
    """Caps that no plan in the leaf meets."""

    @classmethod
    def root(cls, lower: Floats, upper: Floats, objectives: int) -> "Leaf":
        return cls((lower, upper), (), np.zeros((0, objectives + 1)))

    def is_empty_under(self, caps: Floats | float) -> bool:
        return self.empty_under is not None and bool((caps <= self.empty_under).all())

    def bounds(self) -> tuple[Floats, Floats]:
        bounds = self.free[0].copy(), self.free[1].copy()
        for candidate, side, value in self.branches:
            bounds[side][candidate] = value
        return bounds

    def children(self, candidate: int, value: float) -> list["Leaf"]:
        """The two leaves that a branch on a fractional value gives: down, then up."""
        branches = [(candidate, 1, np.floor(value)), (candidate, 0, np.ceil(value))]
        return [replace(self, branches=(*self.branches, branch)) for branch in branches]

    def learn(self, relaxed: Relaxed, subproblem: Subproblem) -> None:
        if relaxed.status is Status.INFEASIBLE:
            self.empty_under = subproblem.caps
        elif relaxed.height > -np.inf:
            # A line of the same slope is superseded. The oldest other makes room if need be.
            stays = (self.lines[:, :-1] != relaxed.weights).any(axis=1) | (self.lines[:, -1] > relaxed.height)
            others = self.lines[stays]
            self.lines = np.vstack([others[1 - LINES_KEPT :], np.append(relaxed.weights, relaxed.height)])


def bounds_of(leaves: Sequence[Leaf], subproblem: Subproblem, floor: Floats) -> Floats:
    """For each leaf, a bound on the subproblem's weighted sum. `floor` bounds each objective from below."""
    bounds = np.full(len(leaves), -np.inf)
    if leaves:
        owner = np.repeat(np.arange(len(leaves)), [len(leaf.lines) for leaf in leaves])
        lines = np.vstack([leaf.lines for leaf in leaves])
        np.maximum.at(bounds, owner, _line_bounds(lines, subproblem, floor))
        bounds[[leaf.is_empty_under(subproblem.caps) for leaf in leaves]] = np.inf
    return bounds


def _line_bounds(lines: Floats, subproblem: Subproblem, floor: Floats) -> Floats:
    """Each line's bound: scaled to the subproblem's main weight, with the rest at its cap or floor."""
    weights, height = lines[:, :-1], lines[:, -1]
    main = int(np.argmax(np.isinf(subproblem.caps) & (subproblem.weights > 0)))
    scale = subproblem.weights[main] / np.where(weights[:, main] > 0, weights[:, main], np.inf)
    rest = subproblem.weights - scale[:, None] * weights
    rest[weights[:, main] > 0, main] = 0
    worst = np.where(rest > 0, floor, np.where(rest < 0, subproblem.caps, 0))
    bounds = scale * height + (rest * worst).sum(axis=1)
    highest = (weights * np.where(weights > 0, subproblem.caps, 0)).sum(axis=1)
    return np.where(height > highest + 1e-7 * (1 + np.abs(height)), np.inf, bounds)


INTEGRALITY = 1e-7


class Branching:
    """Reliability branching (Achterberg, Koch and Martin, 2005), on sites before all other integers."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._params, count = relaxation.params.tree, relaxation.branchable.shape[0]
        self._gain, self._seen = np.zeros((2, count)), np.zeros((2, count))
        self._weight = np.diff(relaxation.branchable.indptr) * 1.0
        self._of_sites = relaxation.branchable @ relaxation.program.is_site > 0
        self._pending: WeakKeyDictionary[object, tuple[int, int, float, float]] = WeakKeyDictionary()

    def candidates(self, values: Floats) -> Iterator[tuple[int, bool]]:
        """The best candidate by reliable pseudo-costs (with True), then a few for strong branching."""
        fraction = values - np.floor(values)
        open_ = np.flatnonzero(np.minimum(fraction, 1 - fraction) > INTEGRALITY)
        if self._of_sites[open_].any():
            open_ = open_[self._of_sites[open_]]
        known = self._seen[:, open_].min(axis=0) >= self._params.reliable
        if known.any():
            measured = open_[known]
            gains = self._rates()[:, measured] * [fraction[measured], 1 - fraction[measured]]
            yield int(measured[np.maximum(gains, 1e-6 * gains.max()).prod(axis=0).argmax()]), True
        unknown = open_[~known]
        promise = self._weight[unknown] * fraction[unknown] * (1 - fraction[unknown])
        for candidate in unknown[np.argsort(-promise)[: self._params.max_trials]]:
            yield int(candidate), False

    def gains(self, candidate: int, value: float) -> Floats:
        return self._rates()[:, candidate] * [value % 1, 1 - value % 1]

    def _rates(self) -> Floats:
        return self._gain / np.maximum(self._seen, 1)

    def expect(self, children: Sequence[object], candidate: int, value: float, bound: float) -> None:
        for side, child in enumerate(children):
            self._pending[child] = (candidate, side, abs(side - value % 1), bound)

    def observe(self, child: object, bound: float) -> None:
        if child in self._pending and np.isfinite(bound):
            candidate, side, distance, before = self._pending.pop(child)
            self._gain[side, candidate] += max(bound - before, 0) / max(distance, 1e-2)
            self._seen[side, candidate] += 1

    def forget(self) -> None:
        """Drop the branchings not yet observed, since bounds under two subproblems cannot be compared."""
        self._pending.clear()

"""A leaf of the branching tree, and what is known of the plans in it."""

from dataclasses import dataclass, replace

import numpy as np

from greenloop.model.solver import Status
from greenloop.network.arrays import Floats
from greenloop.search.anytime.relaxation import Relaxed
from greenloop.search.goal import Goal

LINES_KEPT = 12


@dataclass(eq=False)
class Leaf:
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

    @property
    def is_empty(self) -> bool:
        return self.empty_under is not None and bool(np.isinf(self.empty_under).all())

    def bounds(self) -> tuple[Floats, Floats]:
        bounds = self.free[0].copy(), self.free[1].copy()
        for candidate, side, value in self.branches:
            bounds[side][candidate] = value
        return bounds

    def children(self, candidate: int, value: float) -> list["Leaf"]:
        """Down, then up."""
        branches = [(candidate, 1, np.floor(value)), (candidate, 0, np.ceil(value))]
        return [replace(self, branches=(*self.branches, branch)) for branch in branches]

    def learn(self, relaxed: Relaxed, goal: Goal) -> None:
        if relaxed.status is Status.INFEASIBLE:
            self.empty_under = goal.caps
        elif relaxed.height > -np.inf:
            # A line of the same slope is superseded. The oldest other makes room if need be.
            others = self.lines[
                (self.lines[:, :-1] != relaxed.weights).any(axis=1) | (self.lines[:, -1] > relaxed.height)
            ]
            self.lines = np.vstack([others[1 - LINES_KEPT :], np.append(relaxed.weights, relaxed.height)])


def bounds_of(leaves: list[Leaf], goal: Goal, floor: Floats) -> Floats:
    """For each leaf, a bound on the goal's weighted sum. `floor` bounds each objective from below."""
    bounds = np.full(len(leaves), -np.inf)
    if leaves:
        owner = np.repeat(np.arange(len(leaves)), [len(leaf.lines) for leaf in leaves])
        np.maximum.at(bounds, owner, _line_bounds(np.vstack([leaf.lines for leaf in leaves]), goal, floor))
        bounds[
            [leaf.empty_under is not None and bool((goal.caps <= leaf.empty_under).all()) for leaf in leaves]
        ] = np.inf
    return bounds


def _line_bounds(lines: Floats, goal: Goal, floor: Floats) -> Floats:
    """Scale each line to match the goal's main weight. The caps or the floor then bound what is left over."""
    weights, height = lines[:, :-1], lines[:, -1]
    main = int(np.argmax(np.isinf(goal.caps) & (goal.weights > 0)))
    scale = goal.weights[main] / np.where(weights[:, main] > 0, weights[:, main], np.inf)
    rest = goal.weights - scale[:, None] * weights
    rest[weights[:, main] > 0, main] = 0
    bounds = scale * height + (rest * np.where(rest > 0, floor, np.where(rest < 0, goal.caps, 0))).sum(axis=1)
    highest = (weights * np.where(weights > 0, goal.caps, 0)).sum(axis=1)
    return np.where(height > highest + 1e-7 * (1 + np.abs(height)), np.inf, bounds)

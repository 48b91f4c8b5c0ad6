"""The leaves of the tree for a whole front, and the joint gap that each leaves to each plan."""

from dataclasses import dataclass, field, replace

import numpy as np

from greenloop.network.arrays import Floats
from greenloop.search.branch_and_bound.nodes import Leaf
from greenloop.search.branch_and_bound.pseudo_costs import Branch
from greenloop.search.lp.joint import Aim, Fractional

SOLUTIONS_INHERITED = 24
ALIKE = 0.01
"""Solutions that lie this near to a plan's direction are equally good starts, so the latest is taken."""


@dataclass(eq=False)
class FrontLeaf(Leaf):
    """A leaf with the solutions of its own LPs, and those of its ancestors to start from."""

    solutions: list[Fractional] = field(default_factory=list)
    inherited: list[Fractional] = field(default_factory=list)
    aimed_at: dict[int, Fractional | None] = field(default_factory=dict)
    """By the key of the plan. None where the LP gave no solution."""
    branch: Branch | None = None
    """The branching that made it, until its first LP has shown what that gained."""

    def gaps(self, points: Floats, sizes: Floats) -> Floats:
        """For each point, by what share of `sizes` a plan of this leaf could beat it in all objectives."""
        if self.is_empty_under(np.inf):
            return np.full(len(points), -np.inf)
        weights, height = self.lines[:, :-1], self.lines[:, -1]
        return np.asarray(((points @ weights.T - height) / (sizes @ weights.T)).min(axis=1, initial=np.inf))

    def nearest(self, aim: Aim) -> Fractional | None:
        """The solution here or above that lies most nearly in the aim's direction."""
        known = [*self.inherited, *self.solutions][::-1]
        return min(known, key=lambda each: np.ptp(aim.gains(each.point)) // ALIKE, default=None)

    def settled(self, aim: Aim, waste: float) -> Fractional | None:
        """A solution to branch on, if no LP could narrow the aim's gap by more than a share `waste`."""
        if (own := self.aimed_at.get(aim.key)) is not None or not self.solutions:
            return own
        gains, shares = aim.gains(np.array([each.point for each in self.solutions])), np.linspace(0, 1, 21)
        mixed = shares[:, None, None, None] * (gains[:, None] - gains) + gains
        is_settled = mixed.min(axis=-1).max() >= (1 - waste) * aim.gap
        return self.solutions[int(gains.min(axis=1).argmax())] if is_settled else None

    def split(self, candidate: int, value: float, weights: Floats) -> list["FrontLeaf"]:
        inherited = [*self.inherited, *self.solutions][-SOLUTIONS_INHERITED:]
        return [
            FrontLeaf(
                self.free,
                child.branches,
                self.lines,
                inherited=inherited,
                branch=Branch(candidate, side, abs(side - value % 1), weights),
            )
            for side, child in enumerate(self.children(candidate, value))
        ]

    def fix_by_reduced_costs(self, line: Floats, costs: Floats, needed: float) -> "FrontLeaf | None":
        """Fixes the sites whose other state would raise a line by `needed`. Returns a leaf for those states.

        That leaf has this one's branches, which is more than its plans, so any LP on it bounds them too.
        """
        lower, upper = (side[: len(costs)] for side in self.bounds())
        fixed = np.flatnonzero((np.abs(costs) > needed) & (lower < upper))
        if needed <= 0 or not len(fixed):
            return None
        raised = np.append(line[:-1], line[-1] + np.abs(costs[fixed]).min())
        rest = replace(self, lines=np.vstack([self.lines, raised]), solutions=[], aimed_at={})
        self.branches += tuple((int(site), int(costs[site] > 0), float(costs[site] < 0)) for site in fixed)
        return rest

"""The LP that asks by how much a plan could be better in all objectives at once.

It moves a point along a direction until some solution is no worse (Pascoletti and Serafini, 1984). With the
first objective standing for the distance, that is an ordinary subproblem with elastic caps.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np
from scipy.sparse import csr_array

from greenloop.model.backends import SolveLimits, Status
from greenloop.network.arrays import Floats
from greenloop.search.core import Subproblem
from greenloop.search.lp.nodes import Node, NodeSolver, Relaxed, Start
from greenloop.search.lp.program import Program

Solver = TypeVar("Solver", bound=NodeSolver, covariant=True)

LEAST_WEIGHT = 1e-4
"""The first objective keeps this share of a line's weight, so that every line bounds it."""
REACH = 10
"""The first objective may be so many times its size above a solution's, where only the others bind."""


@dataclass(frozen=True)
class Aim:
    """A plan whose joint gap is to be narrowed. `gap` and `tolerance` are shares of `size`."""

    key: int
    point: Floats
    size: Floats
    gap: float
    tolerance: float
    weights: Floats
    """Under which the plan is about the best of its front."""

    def gains(self, points: Floats) -> Floats:
        """By what share these points are better than the plan, in each objective."""
        return (self.point - points) / self.size


@dataclass(frozen=True, eq=False)
class Fractional:
    """An LP's solution, in brief."""

    point: Floats
    weights: Floats
    """Under which it is optimal."""
    values: Floats
    """Of all that can be branched on."""
    used: csr_array
    start: Start | None
    tolerance: float

    @property
    def x(self) -> Floats:
        return self.used.toarray()

    def relaxed(self) -> Relaxed:
        """As an LP's result, but without its bound."""
        return Relaxed(Status.OPTIMAL, -np.inf, self.weights, -np.inf, self.x, self.start)


class JointGapLp(Generic[Solver]):
    """Solves a program's relaxation along one direction, and gives its bounds as lines in the objectives."""

    def __init__(self, program: Program, direction: Floats, solver: Callable[[Program], Solver]) -> None:
        self._ratios = np.append(0, direction[1:] / direction[0])
        wide = program.widened(0, REACH * direction[0]) if len(direction) > 1 else program
        self.objectives = wide.objectives
        if len(direction) > 1:
            sheared = wide.objectives - self._ratios[:, None] * wide.objectives[0]
            sheared[:, -1] = np.append(1 - LEAST_WEIGHT, -self._ratios[1:])
            wide = replace(wide, objectives=sheared)
        self.solver = solver(wide)
        self.branchables = self.solver.branchables

    def solve(
        self,
        aim: Aim,
        bounds: tuple[Floats, Floats],
        start: Start | None,
        limits: SolveLimits,
        *,
        is_rough: bool = False,
        is_far: bool = False,
    ) -> Relaxed:
        """Aims at the point that the plan's gap leads to. The start `is_far` if it suits other weights."""
        count, size = len(aim.point), float(aim.size[0])
        target = aim.point - aim.size * (np.clip(aim.gap, 0, 0.5) if np.isfinite(aim.gap) else 0)
        subproblem = Subproblem.least(0, count, np.append(np.inf, (target - self._ratios * target[0])[1:]))
        # A leaf that is ruled out with room to spare is also ruled out for the plan's neighbours.
        cutoff = aim.point[0] + 0.05 * size * (count > 1)
        node = Node(
            subproblem, bounds, size, aim.tolerance * size, np.inf if is_rough else cutoff, start, is_rough
        )
        if count > 1 and (start is None or is_far):
            node = replace(
                node,
                expected_weights=np.append(
                    1, aim.weights[1:] / (aim.weights[0] + self._ratios @ aim.weights)
                ),
            )
        relaxed = self.solver.solve_node(node, limits)
        if (
            relaxed.status is Status.INFEASIBLE and count > 1
        ):  # Caps beyond all reach say nothing of the leaf.
            relaxed = self.solver.solve_node(replace(node, subproblem=Subproblem.least(0, count)), limits)
        weights = relaxed.weights.copy()
        weights[0] -= self._ratios @ weights
        # Poor duals can weigh the first objective below 0, and such a line bounds nothing.
        return replace(relaxed, weights=weights.clip(0), height=relaxed.height if weights[0] > 0 else -np.inf)

    def fractional(self, relaxed: Relaxed, aim: Aim) -> Fractional | None:
        if relaxed.x is None or relaxed.height == -np.inf:
            return None
        values, used = (
            self.branchables.matrix @ relaxed.x,
            relaxed.start.used if relaxed.start else csr_array(relaxed.x),
        )
        return Fractional(
            self.objectives @ relaxed.x, relaxed.weights, values, used, relaxed.start, aim.tolerance
        )

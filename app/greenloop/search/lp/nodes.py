"""What a tree asks of the method that solves its LPs, and what it gets back."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.sparse import csr_array

from greenloop.model.algebra import Rows
from greenloop.model.backends import SolveLimits, Status
from greenloop.network.arrays import Floats
from greenloop.search.core import Subproblem
from greenloop.search.lp.program import Branchables


@dataclass(frozen=True)
class Start:
    """An LP's solution and its duals, from which an interior-point method can start on a similar LP."""

    used: csr_array
    weights: Floats
    duals: Floats
    """Of the program's rows, its cardinality sums, and the caps on its objectives."""
    cuts: Rows
    cut_duals: Floats

    @property
    def x(self) -> Floats:
        return self.used.toarray()


@dataclass(frozen=True)
class Relaxed:
    """An LP's result. `weights · objectives >= height` holds for every plan within its branches."""

    status: Status
    bound: float
    weights: Floats
    height: float
    x: Floats | None = None
    start: Start | None = None
    site_costs: Floats | None = None
    """For each site: opening it adds this to the height, or if it is negative, closing it takes this off."""

    @classmethod
    def of(
        cls, status: Status, bound: float, subproblem: Subproblem, of_caps: Floats, x: Floats | None
    ) -> "Relaxed":
        """Moving the caps into the objective, at their duals, gives a bound that holds for any caps."""
        if not np.isfinite(bound):
            return cls(status, bound, subproblem.weights, -np.inf, x)
        height = bound - float(of_caps @ np.where(of_caps < 0, subproblem.caps, 0))
        return cls(status, bound, subproblem.weights - of_caps, height, x)


@dataclass(frozen=True)
class Node:
    """A subproblem within a tree's branches. Its size, tolerance and cutoff count in its weighted sum."""

    subproblem: Subproblem
    bounds: tuple[Floats, Floats]
    """Of all that can be branched on."""
    size: float
    tolerance: float
    cutoff: float = np.inf
    start: Start | None = None
    is_rough: bool = False
    """Only a good solution is wanted, so the bound may lag behind."""
    expected_weights: Floats | None = None
    """With the caps priced in. They choose the first lanes, where there is no start or only a distant one."""


class NodeSolver(Protocol):
    """A method for the LPs of a tree."""

    branchables: Branchables

    def solve_node(self, node: Node, limits: SolveLimits) -> Relaxed: ...

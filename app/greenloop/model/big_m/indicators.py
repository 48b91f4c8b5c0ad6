"""Solves a model in which some big-Ms are infinite, by branching on their indicator constraints."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from greenloop.model.algebra import Milp, Rows, with_entries
from greenloop.model.backends import Cone, Result, SolveLimits, Status, mip
from greenloop.network.arrays import Floats

LOOSE_GAP = 0.5
TOLERANCE = 1e-6
"""Values agree if they differ by less than this share of their terms."""


class NoBoundError(Exception):
    """The cost falls without limit, or the solver did not show that it is bounded."""


class IndicatorProgram:
    """A MILP with indicator rows, `amount - inf * binary <= 0`: the amount is 0 unless the binary is 1.

    A node of the search enforces those whose binary it fixes at 0, and omits the others. So it is a
    relaxation of its part of the program, and its two children cover that part.
    """

    def __init__(self, milp: Milp, limits: SolveLimits) -> None:
        matrix = milp.rows.matrix
        infinite = np.isinf(matrix.data)
        self._rows, self._binaries = matrix.tocoo().row[infinite], matrix.indices[infinite]
        matrix = with_entries(matrix, np.where(infinite, 0, matrix.data))
        self._root, self._limits = replace(milp, rows=replace(milp.rows, matrix=matrix)), limits
        self._amounts = matrix[self._rows]

    def optimum(self, cost: Floats) -> Floats | None:
        """A solution of the least cost, or None if there is no solution."""
        found = list(self._improving(self._bounded_nodes(self._root, cost), cost))
        return found[-1] if found else None

    def good_solution(self, cost: Floats) -> Floats | None:
        """The first solution that the search meets, or None if there is no solution."""
        return next(self._improving(self._bounded_nodes(self._root, cost), cost, LOOSE_GAP), None)

    def solution(self, rows: Rows) -> Floats | None:
        """Any solution that also obeys these rows."""
        return self._any_in(self._root.with_rows(rows))

    def rises_on_every_ray(self, cost: Floats) -> bool:
        """Whether the cost rises along every ray, so that a cap on it bounds every column."""
        capped = self._root.with_rows(Rows.at_most(cost[None], np.zeros(1)))
        cone = Cone(self._relaxation(capped), self._limits)
        return cone.improving(-np.ones(len(cost))) is None

    def lower_bound(self, cost: Floats, rows: Rows) -> float:
        """A dual bound on the cost of the solutions that also obey these rows."""
        nodes = self._bounded_nodes(self._root.with_rows(rows), cost)
        return min((self._solved(node.relaxed(), cost).bound for node in nodes), default=np.inf)

    def _bounded_nodes(self, root: Milp, cost: Floats) -> Iterator[Milp]:
        """Nodes that hold every solution between them, and in which no ray lowers the cost."""
        nodes = [root]
        while nodes:
            node = nodes.pop()
            ray = Cone(self._relaxation(node), self._limits).improving(cost)
            if ray is None:
                yield node
            elif children := self._children(node, ray):
                nodes += children
            elif self._any_in(node) is not None:
                raise NoBoundError

    def _any_in(self, node: Milp) -> Floats | None:
        return next(self._improving([node], np.zeros(len(node.lower))), None)

    def _improving(self, roots: Iterable[Milp], cost: Floats, gap: float = 0) -> Iterator[Floats]:
        """Yields ever better solutions, depth first. Each open node keeps its parent's optimum as a bound."""
        waiting, best = [(node, -np.inf) for node in roots], np.inf
        while waiting:
            node, bound = waiting.pop()
            x = self._solved(node, cost, gap).x if bound < best else None
            if x is None or cost @ x >= best:
                continue
            if children := self._children(node, x):
                waiting += [(child, float(cost @ x)) for child in children]
            else:
                x = self._confirmed(node, cost, x)
                best = float(cost @ x)
                yield x

    def _confirmed(self, node: Milp, cost: Floats, x: Floats) -> Floats:
        """`x` solved again with its integers fixed exactly, so that no finite big-M leaks either."""
        integer = np.flatnonzero(node.integer)
        fixed = node.bounded(integer, np.rint(x[integer]), np.rint(x[integer]))
        exact = self._solved(fixed.relaxed(), cost).x
        if exact is None or cost @ (exact - x) > TOLERANCE * (np.abs(cost) @ np.abs(exact)):
            raise NoBoundError
        return exact

    def _children(self, node: Milp, x: Floats) -> list[Milp]:
        """The two branches on a free binary whose indicator row `x` violates, if there is one."""
        is_free = node.lower[self._binaries] < node.upper[self._binaries]
        violated = self._binaries[is_free & (x[self._binaries] < 0.5) & (self._amounts @ x > 0)]
        return [node.bounded(violated[:1], side, side) for side in (0, 1)] if len(violated) else []

    def _relaxation(self, node: Milp) -> Milp:
        upper = node.rows.upper.copy()
        upper[self._rows[node.upper[self._binaries] > 0]] = np.inf
        rows = replace(node.rows, upper=upper)
        return replace(node, rows=rows.only(rows.needed()))

    def _solved(self, node: Milp, cost: Floats, gap: float = 0) -> Result:
        result = mip.solve(self._relaxation(node), cost, replace(self._limits, gap=gap))
        if result.status not in (Status.OPTIMAL, Status.INFEASIBLE):
            raise NoBoundError
        return result

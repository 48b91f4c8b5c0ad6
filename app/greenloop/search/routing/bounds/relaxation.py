"""The LP of a relaxation of tours, whose edges are priced in and whose cuts are separated round by round."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, vstack

from greenloop.model.algebra import Rows, values_at, widened
from greenloop.model.backends import ColumnGeneration, Result, SolveLimits
from greenloop.model.tours.edge_cuts import Separator
from greenloop.network.arrays import Floats, Ints
from greenloop.search.params import RoutingParams
from greenloop.search.routing.bounds.programs import TourProgram


class TourLp(ColumnGeneration):
    """A program's LP, kept warm. Its bounds are checked from the duals, and count every edge left out."""

    def __init__(
        self, program: TourProgram, params: RoutingParams, seed: int, cuts: Rows | None = None
    ) -> None:
        self.program, self._tuning, width = program, params, len(program.milp.lower)
        self.integers = csr_array(vstack(program.integers, format="csr"))
        endless = np.full(self.integers.shape[0], np.inf)
        self._lengths = [graph.length(width) for graph in program.graphs]
        cuts = cuts or Rows.at_most(csr_array((0, width)), np.zeros(0))
        self.cuts = _as_wide_as(cuts, width)
        """The rows that were added to the program's own."""
        rows = sum(map(self._binding_sides, self._lengths), Rows(self.integers, -endless, endless))
        milp = replace(program.milp, rows=rows + program.milp.rows + self.cuts)
        # Without presolve, a solve that runs out of time goes on from where it was.
        super().__init__(milp, _edge_nodes(program), SolveLimits(seed=seed, careful=True))
        self.pauses = True
        self._first_cuts = len(cuts)
        self.x: Floats | None = None
        """The solution of the last round, if it had one."""

    def _binding_sides(self, length: Rows) -> Rows:
        """The edges limit the distance from above only if an objective gains from it."""
        gains = (self.program.objectives[:, length.matrix.indices[length.matrix.data > 0]] < 0).any()
        return length if gains else replace(length, upper=np.full(1, np.inf))

    def cost_of(self, weights: Floats) -> Floats:
        """A cost that no plan has more of than of the weighted objectives.

        A part of the charge on the distance falls on the edges. They would otherwise be arbitrary while an
        estimate of the distance exceeds their length, and cuts on them would gain nothing.
        """
        cost = weights @ self.program.objectives
        for graph, length in zip(self.program.graphs, self._lengths, strict=True):
            rate = max(values_at(cost, graph.driven).max(), 0)
            cost[length.matrix.indices] -= self._tuning.charge_on_edges * rate * length.matrix.data
        return cost

    def branch(self, lower: Floats, upper: Floats) -> None:
        """Sets the bounds of `integers`."""
        self.bound_rows(np.arange(len(lower)), lower, upper)

    def one_round(self, cost: Floats, tolerance: float, limits: SolveLimits) -> Result:
        """Solves the LP once, and adds edges and rows. It is OPTIMAL if there were none to add."""
        self.limits, self.x = replace(limits, soft_deadline=time.monotonic()), None
        return self.optimise(cost, tolerance=tolerance)

    def _separate(self, x: Floats, loss: float, tolerance: float) -> bool:
        self.x = x
        found, is_complete = [], True
        for rows in self._violated_rows(x):
            found.append(rows)
            if not self.limits.remaining:
                is_complete = False
                break
        if len(cuts := sum(found[1:], found[0])):
            self.add_rows(cuts)
            self.cuts += cuts
        return bool(len(cuts)) or not is_complete

    def _violated_rows(self, x: Floats) -> Iterator[Rows]:
        program, params = self.program, self._tuning
        yield (lazy := self._violated(program.lazy, x, params.max_lazy_rows))
        # The first round goes without the cuts on length, so that its bound comes at once.
        if len(self.cuts) or not len(lazy):
            yield from (self._violated(rows, x, 1) for rows in program.fleets.length_cuts(x))
        for k in self._random.permutation(len(program.graphs)):
            separator, stops = Separator(program.graphs[k], x, self._random), program.graphs[k].visit.shape[1]
            yield separator.set_cuts(max(int(params.cuts_per_stop * stops), params.min_cuts))
            yield separator.same_depot_cuts()

    def _violated(self, rows: Rows, x: Floats, most: int) -> Rows:
        """The rows that `x` violates by the largest shares of their terms."""
        rows = _as_wide_as(rows, len(x))
        broken = rows.only(np.flatnonzero(rows.violation(x) > 0))
        size = abs(broken.matrix) @ (np.abs(x) + self._tuning.min_violation * self.scaling.magnitude)
        share = broken.violation(x) / np.where(size > 0, size, np.inf)
        worst = np.argsort(-share)[:most]
        return broken.only(worst[share[worst] > self._tuning.min_violation])

    def binding_cuts(self) -> Rows:
        """The cuts without slack in the last round's solution. All of them if it had none."""
        if (x := self.x) is None:
            return self.cuts
        return self.cuts.only(np.flatnonzero(self.cuts.violation(x) >= -1e-6 * (abs(self.cuts.matrix) @ x)))

    def renewed(self) -> "TourLp":
        """This LP, or a new one without its slack cuts once they are so many that they slow every pivot."""
        params, x = self._tuning, self.x
        if x is None or len(self.cuts) < params.cut_growth * (self._first_cuts + len(self.program.milp.rows)):
            return self
        lp = TourLp(self.program, params, int(self._random.integers(2**30)), self.binding_cuts())
        lp.activate(np.flatnonzero(~lp.active & (x > 0)))
        return lp


def _as_wide_as(rows: Rows, width: int) -> Rows:
    return replace(rows, matrix=widened(rows.matrix, width - rows.matrix.shape[1]))


def _edge_nodes(program: TourProgram) -> Ints:
    """(2, columns): numbers for the ends of each edge, by which each place gets its best. -1 for the rest."""
    nodes, first = np.full((2, len(program.milp.lower)), -1), 0
    for graph in program.graphs:
        # A stop counts twice, so that it gets edges to depots as well as to its neighbours.
        with_depot = np.minimum(graph.start, graph.end) < graph.depots
        nodes[:, graph.columns] = first + np.array([graph.start, graph.end]) + len(graph.calls) * with_depot
        first += 2 * len(graph.calls)
    return nodes

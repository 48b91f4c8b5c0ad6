"""One node's LP on a working set of columns: its standard form, and what its duals prove for all columns."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, vstack

from greenloop.model.algebra import Milp, Rows
from greenloop.model.backends import SolveLimits
from greenloop.model.backends.duality import Duals, checked_duals
from greenloop.model.backends.interior_point import InteriorPoint, WarmStart
from greenloop.model.backends.scaling import magnitudes
from greenloop.model.backends.standard_form import StandardForm
from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.search.lp.lagrangian import Lagrangian, Priced
from greenloop.search.lp.nodes import Node, Start
from greenloop.search.lp.program import Branchables, Program

FEASIBLE = 1e-3
"""A point may break a scaled row by this much, and still guide a search."""
DIVERGED = 1e3
"""An infeasible LP's duals grow without end. It is given up once its gap is so many times its size."""
MAX_ITERATIONS = 80
"""An LP that has a solution needs 10 to 40."""
USUAL_ITERATIONS = 25


class TooDenseError(Exception):
    """The Newton systems of this LP would take too long to factorise."""


class Structure:
    """What a program's nodes share. Its rows are the program's, the cardinality sums and the objectives."""

    def __init__(self, program: Program, max_seconds: float) -> None:
        """An LP is refused if its factorisations would take over `max_seconds`."""
        self.max_seconds = max_seconds
        self.program, self.branchables = program, Branchables.of(program, program.is_site)
        self.lagrangian, self.magnitude = Lagrangian(program), magnitudes(program.milp)
        self.rows = self._without_big_ms()
        self.matrices = [self.rows.matrix, program.cardinalities, csr_array(program.objectives)]
        self.gross = np.concatenate([abs(each) @ self.magnitude for each in self.matrices])
        self.by_column = vstack(self.matrices, format="csr").tocsc()

    def _without_big_ms(self) -> Rows:
        """The program's rows, but for those that say little more than the variable upper bounds do."""
        rows, big_m = self.program.milp.rows, self.program.big_m_rows
        is_loose = ~(self.lagrangian.is_linked | self.program.is_site)
        is_kept = np.ones(len(rows), dtype=bool)
        is_kept[big_m] = (rows.matrix @ is_loose)[big_m] > 0
        return rows.only(np.flatnonzero(is_kept))


@dataclass(frozen=True)
class Solved:
    """The end of one run of the interior-point method."""

    x: Floats | None
    """None if the restricted LP seems to have no solution."""
    duals: Duals
    priced: Priced
    cuts: Rows


class NodeLp:
    """One node's bounds and costs."""

    def __init__(self, structure: Structure, node: Node) -> None:
        self._structure, self._node, self._program = structure, node, structure.program
        milp, columns, caps = self._program.milp, structure.branchables.columns, node.subproblem.caps
        (least, fewest), (most, sums) = (np.split(side, [len(columns)]) for side in node.bounds)
        bounded = milp.bounded(columns, least, most)
        self.lower, self.upper = bounded.lower, bounded.upper
        self._row_lower = np.concatenate([structure.rows.lower, fewest, np.full(len(caps), -np.inf)])
        self._row_upper = np.concatenate([structure.rows.upper, sums, caps])
        self.cost = node.subproblem.weights @ self._program.objectives
        is_open, ends = self.upper > 0, self._program.linking_vars
        self.usable: Bools = is_open[ends[0]] & is_open[ends[1]] & (self.lower < self.upper)

    def scores(self, start: Start | None) -> Floats:
        """A guess at the reduced costs: those of the LP that gave a start, or else the costs."""
        objectives, expected = self._program.objectives, self._node.expected_weights
        if start is None:
            return self.cost if expected is None else expected @ objectives
        duals, weights = start.duals.copy(), start.weights
        if expected is not None and start is self._node.start:
            duals[-len(objectives) :], weights = 0, expected
        return np.asarray(
            weights @ objectives - duals @ self._structure.by_column - start.cut_duals @ start.cuts.matrix
        )

    def start_from(self, solved: Solved, x: Floats, added: Rows) -> Start:
        """A start with the cuts that nearly bind, and `added` ones."""
        of_rows, of_cuts = np.split(solved.duals.rows, [len(self._row_lower)])
        kept = np.flatnonzero(solved.cuts.violation(x) > -0.03 * (abs(solved.cuts.matrix) @ x))
        used = csr_array(np.where(x > FEASIBLE * self._structure.magnitude, x, 0))
        cuts, of_cuts = solved.cuts.only(kept) + added, np.append(of_cuts[kept], np.zeros(len(added)))
        return Start(used, self._node.subproblem.weights, of_rows, cuts, of_cuts)

    def solve(self, active: Bools, start: Start | None, limits: SolveLimits) -> Solved:
        """Solves the LP of the `active` columns, with the start's cuts. Raises TooDenseError."""
        columns, x = np.flatnonzero(active), np.where(active, 0, self.lower)
        (rows, kept), parallel = self._rows(columns, x), self._parallel_cuts(active)
        covers, links, warm = start.cuts if start else parallel.only(np.arange(0)), self._links(columns), None
        if start:
            prices = np.concatenate([start.duals[kept], start.cut_duals, np.zeros(len(parallel))])
            warm = WarmStart(start.x[columns], prices)
        cuts = covers + parallel
        method = InteriorPoint(self._form(columns, rows + cuts.on(columns, x), links), warm)
        is_solved = self._iterate(method, limits)
        x[columns], duals = method.x, self._checked(method.duals, kept, cuts)
        shares, of_links = np.full(len(x), np.nan), np.zeros(links.shape)
        of_links[links >= 0] = method.link_duals
        shares[columns] = of_links[0] / np.maximum(of_links.sum(axis=0), np.finfo(float).tiny)
        priced = self._structure.lagrangian.priced(duals, self.lower, self.upper, shares)
        return Solved(x if is_solved else None, duals, priced, covers)

    def duals_of_caps(self, solved: Solved) -> Floats:
        return solved.duals.rows[: len(self._row_lower)][-len(self._program.objectives) :]

    def _iterate(self, method: InteriorPoint, limits: SolveLimits) -> bool:
        """Steps until the tolerance is met, or no longer can be. Returns whether the point is of any use."""
        node, hopeless = self._node, DIVERGED * max(self._node.size, method.gap)
        if USUAL_ITERATIONS * method.seconds_to_factorise > self._structure.max_seconds:
            raise TooDenseError
        for _ in range(MAX_ITERATIONS):
            is_done = method.gap < node.tolerance and method.infeasibility < FEASIBLE
            if is_done or method.gap > hopeless or not limits.remaining or not method.step():
                break
        return method.infeasibility < FEASIBLE and method.gap < max(node.tolerance, FEASIBLE * node.size)

    def _rows(self, columns: Ints, fixed: Floats) -> tuple[Rows, Ints]:
        """The rows that bind these columns while the others are `fixed`, and their numbers."""
        by_column, given = self._structure.by_column, np.flatnonzero(fixed)
        matrix, taken = by_column[:, columns].tocsr(), by_column[:, given] @ fixed[given]
        room = 1e-9 * self._structure.gross * (np.diff(matrix.indptr) == 0)
        rows = Rows(matrix, self._row_lower - taken - room, self._row_upper - taken + room)
        return rows.only(kept := rows.needed()), kept

    def _parallel_cuts(self, active: Bools) -> Rows:
        """The variable upper bounds of arcs with several active lanes, which the lanes' own do not imply."""
        vubs, arc = self._program.vubs, self._structure.lagrangian.arc[active]
        arcs = np.flatnonzero(np.bincount(arc[arc >= 0]) > 1)
        cuts = np.zeros(vubs.linking_vars.shape, dtype=bool)
        cuts[:, arcs] = active[vubs.linking_vars[:, arcs]]
        return vubs.rows(cuts)

    def _links(self, columns: Ints) -> Ints:
        """(2, columns): the position among these of each one's linking variables, or -1 for a fixed one."""
        place = np.full(len(self.cost), -1)
        place[columns] = np.arange(len(columns))
        links = place[self._program.linking_vars[:, columns]]
        links[:, ~self._structure.lagrangian.is_linked[columns]] = links[1, links[0] == links[1]] = -1
        return links

    def _form(self, columns: Ints, rows: Rows, links: Ints) -> StandardForm:
        upper = np.minimum(self.upper[columns], self._structure.lagrangian.most[columns])
        milp = Milp(rows, self.lower[columns], upper, np.zeros(len(columns), dtype=bool))
        return StandardForm.of(milp, self.cost[columns], links, self._structure.magnitude[columns])

    def _checked(self, found: Floats, kept: Ints, cuts: Rows) -> Duals:
        structure, multipliers = self._structure, np.zeros(len(self._row_lower) + len(cuts))
        multipliers[np.append(kept, len(self._row_lower) + np.arange(len(cuts)))] = found
        sides = np.append(self._row_lower, cuts.lower), np.append(self._row_upper, cuts.upper)
        gross = np.append(structure.gross, abs(cuts.matrix) @ structure.magnitude)
        matrices = [*structure.matrices, cuts.matrix]
        return checked_duals(multipliers, self.cost, matrices, sides, gross, (self.lower, self.upper))

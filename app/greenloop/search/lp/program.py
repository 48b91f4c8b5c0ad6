"""A MILP with the structure that the search exploits: the whole model, a part of it, or a relaxation."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, vstack

from greenloop.model.algebra import ONE, Linear, Milp, Rows, widened
from greenloop.model.backends import SolveLimits
from greenloop.model.constraints.linking import VariableUpperBounds
from greenloop.model.families import Trait
from greenloop.model.model import Model
from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.search.lp.cardinality import cardinalities, count_cuts


@dataclass(frozen=True)
class Program:
    """A MILP with its objectives, and with what is known of its sites and flows."""

    milp: Milp
    objectives: Floats
    """(objectives, columns)"""
    linking_vars: Ints
    vubs: VariableUpperBounds
    flow_nodes: Ints
    """(2, columns): the balance rows that a flow leaves and enters. Both are -1 for other columns."""
    cardinalities: csr_array
    """Sums of columns that are integer in every plan, and better to branch on than the columns."""
    is_site: Bools
    """The columns that say if a site is open."""
    big_m_rows: Ints
    """The rows that only keep a closed site idle."""

    @classmethod
    def of(cls, model: Model, objectives: Floats) -> "Program":
        # The bound charges a missing flow's gain to its site, which needs a finite bound on the flow.
        nodes = np.where(np.isinf(model.milp.upper), -1, model.flow_nodes)
        sums, is_site = cardinalities(model), model.layout.variables("open")
        big_m = np.flatnonzero(model.layout.constraints(Trait.LINKING))
        return cls(model.milp, objectives, model.linking_vars, model.vubs, nodes, sums, is_site, big_m)

    @cached_property
    def is_flow(self) -> Bools:
        return self.flow_nodes[0] >= 0

    def opening(self, columns: Ints, is_open: Bools) -> Floats:
        """A solution that opens these sites, with all else at its least. Both are by (site, period)."""
        x, own = self.milp.lower.copy(), self.is_site[columns] & (columns >= 0)
        x[columns[own]] = np.maximum(x[columns[own]], is_open[own])
        return x

    def widened(self, lower: float, upper: float) -> "Program":
        """The program with one more column, which is in no row or objective yet."""
        return Program(
            self.milp.widened(np.full(1, lower), np.full(1, upper), integer=False),
            np.pad(self.objectives, ((0, 0), (0, 1))),
            np.pad(self.linking_vars, ((0, 0), (0, 1)), constant_values=ONE),
            replace(self.vubs, members=widened(self.vubs.members, 1)),
            np.pad(self.flow_nodes, ((0, 0), (0, 1)), constant_values=-1),
            widened(self.cardinalities, 1),
            np.append(self.is_site, False),
            self.big_m_rows,
        )

    def with_least_counts(self, limits: SolveLimits) -> "Program":
        return replace(self, milp=self.milp.with_rows(count_cuts(self.milp, self.cardinalities, limits)))

    def without(self, rows: Bools, columns: Bools) -> "Program":
        """The program in which these rows no longer bind and these columns are 0. No index changes."""
        if not rows.any():
            return self
        milp, own = self.milp, self.milp.rows
        free = Rows(own.matrix, np.where(rows, -np.inf, own.lower), np.where(rows, np.inf, own.upper))
        return replace(self, milp=Milp(free, milp.lower, np.where(columns, 0, milp.upper), milp.integer))


@dataclass(frozen=True)
class Branchables:
    """What a tree can branch on: some integer columns, and after them the cardinality sums."""

    columns: Ints
    matrix: csr_array
    """Gives their values from a solution."""
    lower: Floats
    upper: Floats
    of_sites: Bools

    @classmethod
    def of(cls, program: Program, among: Bools) -> "Branchables":
        milp, sums = program.milp, program.cardinalities
        columns, endless = np.flatnonzero(among & (milp.lower < milp.upper)), np.full(sums.shape[0], np.inf)
        matrix = vstack([Linear.of(columns[:, None]).matrix(len(among)), sums], format="csr")
        lower, upper = np.append(milp.lower[columns], -endless), np.append(milp.upper[columns], endless)
        return cls(columns, matrix, lower, upper, matrix @ program.is_site > 0)

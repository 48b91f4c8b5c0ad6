"""A MILP with the structure that the search exploits: the whole model, a part of it, or a relaxation."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from greenloop.model.algebra import Milp, Rows
from greenloop.model.backends import SolveLimits
from greenloop.model.constraints.linking import VariableUpperBounds
from greenloop.model.model import Model
from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.search.lp.cardinality import cardinalities, least_counts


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

    @classmethod
    def of(cls, model: Model, objectives: Floats) -> "Program":
        # The bound charges a missing flow's gain to its site, which needs a finite bound on the flow.
        nodes = np.where(np.isinf(model.milp.upper), -1, model.flow_nodes)
        sums, is_site = cardinalities(model), model.layout.variables("open")
        return cls(model.milp, objectives, model.linking_vars, model.vubs, nodes, sums, is_site)

    @cached_property
    def is_flow(self) -> Bools:
        return self.flow_nodes[0] >= 0

    def opening(self, columns: Ints, is_open: Bools) -> Floats:
        """A solution that opens these sites, with all else at its least. Both are by (site, period)."""
        x, own = self.milp.lower.copy(), self.is_site[columns] & (columns >= 0)
        x[columns[own]] = np.maximum(x[columns[own]], is_open[own])
        return x

    def with_least_counts(self, limits: SolveLimits) -> "Program":
        return replace(self, milp=self.milp.with_rows(least_counts(self.milp, self.cardinalities, limits)))

    def without(self, rows: Bools, columns: Bools) -> "Program":
        """The program in which these rows no longer bind and these columns are 0. No index changes."""
        if not rows.any():
            return self
        milp, own = self.milp, self.milp.rows
        free = Rows(own.matrix, np.where(rows, -np.inf, own.lower), np.where(rows, np.inf, own.upper))
        return replace(self, milp=Milp(free, milp.lower, np.where(columns, 0, milp.upper), milp.integer))

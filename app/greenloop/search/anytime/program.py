"""A MILP with the structure that the search exploits: the whole model, a part of it, or a relaxation."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from greenloop.model.builder import ONE
from greenloop.model.milp import Milp, Part, Rows
from greenloop.model.model import Model
from greenloop.model.routes import Routes
from greenloop.model.solver import Effort
from greenloop.model.tallies import least_counts, tallies
from greenloop.network.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Program:
    milp: Milp
    objectives: Floats
    """(objectives, columns)"""
    gates: Ints
    routes: Routes
    ends: Ints
    """(2, columns): the balance rows that a flow leaves and enters. Both are -1 for other columns."""
    tallies: csr_array
    """Sums of columns that are whole in every plan, and better to branch on than the columns."""
    is_site: Bools
    """The columns that say if a site is open."""

    @classmethod
    def of(cls, model: Model, objectives: Floats) -> "Program":
        layout = model.layout
        balances = np.flatnonzero(layout.rows_named("balance"))
        terms = model.milp.rows.matrix[balances].tocoo()
        ends = np.full((2, len(model.milp.lower)), -1, dtype=np.int32)
        ends[(terms.data > 0).astype(int), terms.col] = balances[terms.row]
        # A shipment past the horizon has no second end, and stays with the columns that are always present.
        ends[:, ~layout.named("flow") | (ends < 0).any(axis=0) | np.isinf(model.milp.upper)] = -1
        return cls(
            model.milp, objectives, model.gates, model.routes, ends, tallies(model), layout.named("open")
        )

    @cached_property
    def is_flow(self) -> Bools:
        return self.ends[0] >= 0

    @cached_property
    def pairs(self) -> Ints:
        """A number that flows share if they have the same two ends."""
        return np.unique(
            self.ends[0].astype(np.int64) * (self.ends.max() + 2) + self.ends[1], return_inverse=True
        )[1]

    def opening(self, columns: Ints, is_open: Bools) -> Floats:
        """All columns at their least, but for these sites. Both arguments are by (site, period)."""
        x, own = self.milp.lower.copy(), self.is_site[columns] & (columns >= 0)
        x[columns[own]] = np.maximum(x[columns[own]], is_open[own])
        return x

    def with_least_counts(self, effort: Effort) -> "Program":
        return replace(self, milp=self.milp.with_rows(least_counts(self.milp, self.tallies, effort)))

    def without(self, rows: Bools, columns: Bools) -> "Program":
        """These rows no longer bind, and these columns are 0. Both keep their places."""
        if not rows.any():
            return self
        milp = self.milp
        free = Rows(
            milp.rows.matrix,
            np.where(rows, -np.inf, milp.rows.lower),
            np.where(rows, np.inf, milp.rows.upper),
        )
        return replace(self, milp=Milp(free, milp.lower, np.where(columns, 0, milp.upper), milp.integer))

    def restricted(self, free: Bools, x: Floats) -> tuple["Program", Part]:
        """The program that is left when the other columns stand at their values in `x`."""
        free = free & ((free | (x > 0.5))[self.gates].all(axis=0))
        free[ONE] = True
        x = np.where(self.milp.integer, x, np.where((x > 0.5)[self.gates].all(axis=0), x, 0))
        part = self.milp.part(free, x)
        place = np.where(free, np.cumsum(free) - 1, ONE)
        objectives = self.objectives[:, part.columns]
        objectives[:, ONE] += self.objectives @ part.settled
        routes = self.routes
        live = np.flatnonzero((place[routes.gates] != ONE).any(axis=0))
        sums = self.tallies[:, part.columns]
        return Program(
            milp=part.milp,
            objectives=objectives,
            gates=place[self.gates[:, part.columns]],
            routes=Routes(
                routes.members[live][:, part.columns], routes.most[live], place[routes.gates[:, live]]
            ),
            ends=self.ends[:, part.columns],
            tallies=sums[np.flatnonzero(np.diff(sums.indptr) > 1)],
            is_site=self.is_site[part.columns],
        ), part

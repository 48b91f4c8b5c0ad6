"""A quick proof that some sites cannot meet the demand, wherever it lies.

The LP of a whole network is slow to find that it has no solution. But that is mostly for want of capacity,
which still shows when all sites of a kind draw on one balance for each item. That LP is tiny.
"""

import threading
from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array, csr_array, diags_array
from scipy.sparse.csgraph import connected_components

from greenloop.model.algebra import Milp, Rows, per_entry
from greenloop.model.backends import ColumnGeneration, SolveLimits, Status, mip
from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.network.indexing import sums
from greenloop.search.lp.cardinality import least_counts
from greenloop.search.lp.program import Branchables, Program
from greenloop.search.params import SearchParams

ALIKE = 2.0**-40
"""Columns merge if their entries differ by up to this share, for which the rows then leave room."""


class CapacityCheck:
    """A relaxation of a program in which each item's balances at all sites of a kind are added up."""

    def __init__(self, program: Program, params: SearchParams) -> None:
        self._sites = branchables = Branchables.of(program, program.is_site)
        milp, row_group = program.milp, _pooled_rows(program)
        rows = milp.rows.added_up(row_group)
        first, group, scale = _merged_columns(rows.matrix, program.is_site)
        lower, upper = sums(group, milp.lower * scale), sums(group, milp.upper * scale)
        matrix = csr_array(rows.matrix[:, first] @ diags_array(1 / scale[first]))
        room = 10 * ALIKE * (abs(matrix) @ np.where(np.isfinite(upper), upper, 0))
        rows = Rows(matrix, rows.lower - room, rows.upper + room)
        self._milp = Milp(rows.only(rows.needed()), lower, upper, program.is_site[first])
        self._columns, self._sums = group[branchables.columns], program.cardinalities[:, first]
        nodes = np.where(program.is_flow[first] & (lower == 0), row_group[program.flow_nodes[:, first]], -1)
        self._lp = ColumnGeneration.if_large(self._milp, nodes, SolveLimits(), params.columns)
        endless = np.full(self._sums.shape[0], np.inf)
        self._sum_rows, self._lock = self._lp.add_rows(Rows(self._sums, -endless, endless)), threading.Lock()

    def with_least_counts(self, limits: SolveLimits) -> Branchables:
        """The sites and their sums, with a lower bound on the number that are open of each kind."""
        least = least_counts(self._milp, self._sums, limits)
        return replace(self._sites, lower=np.append(self._sites.lower[: len(self._columns)], least))

    def rules_out_design(self, x: Floats, limits: SolveLimits) -> bool:
        """Whether it is proven that no plan has its sites as in `x`."""
        lower, upper, count = self._sites.lower.copy(), self._sites.upper.copy(), len(self._columns)
        lower[:count] = upper[:count] = np.rint(x[self._sites.columns])
        return self.rules_out((lower, upper), limits)

    def cheapest(self, costs: Floats, bounds: tuple[Floats, Floats], limits: SolveLimits) -> Floats | None:
        """Integer values for the sites that have capacity enough, of least cost within these bounds."""
        (least, fewest), (most, most_in_all) = (np.split(side, [len(self._columns)]) for side in bounds)
        milp = self._milp.bounded(self._columns, least, most).with_rows(Rows(self._sums, fewest, most_in_all))
        cost = sums(self._columns, costs, len(milp.lower))
        x = mip.solve(milp, cost, replace(limits, gap=0.02, is_heuristic=True)).x
        return None if x is None else np.rint(x[self._columns])

    def rules_out(self, bounds: tuple[Floats, Floats], limits: SolveLimits) -> bool:
        """Whether it is proven that no plan lies within these bounds on the branchables."""
        (least, fewest), (most, most_in_all) = (np.split(side, [len(self._columns)]) for side in bounds)
        with self._lock:
            self._lp.limits = limits
            self._lp.bound_columns(self._columns, least, most)
            self._lp.bound_rows(self._sum_rows, fewest, most_in_all)
            return self._lp.optimise(np.zeros(len(self._milp.lower))).status is Status.INFEASIBLE


def _merged_columns(matrix: csr_array, is_site: Bools) -> tuple[Ints, Ints, Floats]:
    """Groups columns that are multiples of each other: each group's first, a column's group, its size."""
    columns, size = matrix.tocsc(), abs(matrix).sum(axis=0)
    scale = np.where(is_site | (size == 0), 1, size)
    # Each entry is hashed by its row and its leading bits, so that no small entry hides beside a large one.
    bits = (columns.data / per_entry(columns, scale)).view(np.uint64) >> np.uint64(12)
    mixed = (
        bits
        * np.random.default_rng(0).integers(2**63, size=matrix.shape[0], dtype=np.uint64)[columns.indices]
    )
    totals = np.append(np.uint64(0), np.cumsum(mixed ^ (mixed >> np.uint64(29))))
    keys = (np.diff(totals[columns.indptr]) >> np.uint64(1)).astype(np.int64)
    keys[is_site] = -1 - np.flatnonzero(is_site)
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    return first, group, scale


def _pooled_rows(program: Program) -> Ints:
    """A number for each row, which nodes share if lanes connect them and their sites are of one kind."""
    count, (tail, head) = len(program.milp.rows), program.flow_nodes[:, program.is_flow]
    graph = coo_array((np.ones(len(tail), dtype=bool), (tail, head)), (count, count))
    commodity, counted = connected_components(graph, directed=False)[1], program.cardinalities.tocoo()
    kind = np.full(len(program.is_site), counted.shape[0])
    np.minimum.at(kind, counted.col, counted.row)
    role = np.zeros((2, count), dtype=np.int64)
    for end, nodes in enumerate((tail, head)):
        role[end, nodes] = 1 + kind[program.linking_vars[end, program.is_flow]]
    keys = np.vstack([np.where(role.any(axis=0), commodity, count + np.arange(count)), role])
    return np.unique(np.ravel_multi_index(tuple(keys), keys.max(axis=1) + 1), return_inverse=True)[1]

"""Flow cover cuts, which carry a variable upper bound through a node to the site before or after it.

A half-open plant may fill half of a depot, which can be all that the depot ships. But to any set C of the
depot's customers it can send only half of their demand:

    flow to C <= (bounds of the flows to C) × open + what the depot gets from elsewhere

With the plant open, the bounds alone say so. With it closed, the depot's balance does. These are the dicut
inequalities of Van Roy and Wolsey, "Valid inequalities and separation for uncapacitated fixed charge
networks", Operations Research Letters 4 (1985).
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, csr_array

from greenloop.model.algebra import ONE, Rows
from greenloop.model.algebra.rounding import EPSILON, INHERITED_ROUNDINGS
from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.network.indexing import sums
from greenloop.search.lp.program import Program

FRACTION = 0.02
"""A site within this of open or closed gets no cut."""
MIN_DEPTH = 0.05
"""A cut must be violated by this share of the flow that it is about."""
NEGLIGIBLE = 1e-4
"""A column below this share of its bound is taken to be unused, since an interior point has no zeros."""


@dataclass(frozen=True)
class _Pairs:
    """Nodes, each with a fractional site that it trades with."""

    node: Ints
    site: Ints
    sign: Floats
    """Times the node's balance, this makes the site's flows positive."""

    def only(self, kept: Ints) -> "_Pairs":
        return _Pairs(self.node[kept], self.site[kept], self.sign[kept])


class FlowCovers:
    """Separates the cuts for one program. `most` bounds each of its columns."""

    def __init__(self, program: Program, most: Floats) -> None:
        self._program, self._most, milp = program, most, program.milp
        self._rest = np.where(milp.rows.lower == milp.rows.upper, milp.rows.upper, np.nan)
        self._rest -= milp.rows.matrix @ milp.lower
        """The right side of each equation, with the columns counted from their lower bounds."""

    def violated(self, x: Floats, cost: Floats, count: int) -> Rows:
        """At most `count` cuts that `x` violates, each counted in the cost of the flows that it is about.

        Those of one pair of sites are added up, since each row slows the LP and items go the same way.
        """
        if not count:
            return self._program.milp.rows.only(np.arange(0))
        used = np.flatnonzero(x - self._program.milp.lower > NEGLIGIBLE * np.minimum(self._most, 1 + x))
        pairs, group, moved, paid = self._pairs(x, used, cost)
        on_used = self._program.milp.rows.matrix[:, used][pairs.node].tocoo()
        violation = self._cuts(pairs, on_used.row, used[on_used.col], on_used.data, x).violation(x)
        weight = np.where(violation > MIN_DEPTH * moved, paid / moved, 0)
        worth = sums(group, weight * violation)
        chosen = np.argsort(-worth)[: min(count, int((worth > 0).sum()))]
        kept = np.flatnonzero(np.isin(group, chosen) & (weight > 0))
        terms = self._program.milp.rows.matrix[pairs.node[kept]].tocoo()
        cuts = self._cuts(pairs.only(kept), terms.row, terms.col, terms.data, x)
        adding = csr_array((weight[kept], (group[kept], np.arange(len(kept)))), (len(worth), len(kept)))[
            chosen
        ]
        return Rows.at_most(adding @ cuts.matrix, adding @ cuts.upper)

    def _pairs(self, x: Floats, used: Ints, cost: Floats) -> tuple[_Pairs, Ints, Floats, Floats]:
        """The pairs, and for each a number for its two sites, the flow between them, and its cost."""
        program, flows = self._program, used[self._program.is_flow[used]]
        end, flow = np.nonzero(np.abs(x[program.linking_vars[:, flows]] - 0.5) < 0.5 - FRACTION)
        is_balance = np.isfinite(self._rest[program.flow_nodes[1 - end, flows[flow]]])
        end, flow, width = end[is_balance], flows[flow[is_balance]], np.int64(len(x))
        node, site = program.flow_nodes[1 - end, flow], program.linking_vars[end, flow]
        _, first, pair = np.unique((node * width + site) * 2 + end, return_index=True, return_inverse=True)
        near = program.linking_vars[1 - end, flow]
        group = np.unique(
            (np.where(near == ONE, width + node, near) * width + site)[first], return_inverse=True
        )[1]
        pairs = _Pairs(node[first], site[first], 1 - 2.0 * end[first])
        return pairs, group, sums(pair, x[flow]), sums(pair, np.abs(cost[flow]) * x[flow])

    def _cuts(self, pairs: _Pairs, cut: Ints, column: Ints, factor: Floats, x: Floats) -> Rows:
        """Each pair's most violated cut, from these entries of its node's balance."""
        lower, count, factor = self._program.milp.lower[column], len(pairs.node), factor * pairs.sign[cut]
        span, rest, site = self._most[column] - lower, pairs.sign * self._rest[pairs.node], pairs.site[cut]
        is_own = (self._program.linking_vars[:, column] == site).any(axis=0) & (lower == 0)
        is_covered = (factor < 0) & (x[column] - lower > span * x[site] * (1 + NEGLIGIBLE))
        counts: Bools = is_covered | ((factor > 0) & ~is_own & (span > 0))
        cover = sums(cut[is_covered], -factor[is_covered] * span[is_covered], count) + np.maximum(rest, 0)
        entries = np.append(-factor[counts], -cover * (1 + EPSILON * INHERITED_ROUNDINGS))
        places = np.append(cut[counts], np.arange(count)), np.append(column[counts], pairs.site)
        right = sums(cut[counts], -(factor * lower)[counts], count) - rest
        return Rows.at_most(coo_array((entries, places), (count, len(x))).tocsr(), right)

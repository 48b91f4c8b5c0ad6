"""The flows of a design with very many customers, from LPs in which most customers have only one lane.

The solver's presolve removes the row of such a customer, which leaves an LP of the sites and of the customers
on their borders. Its duals then show which others should have a choice. On sifting, see Bixby and others,
"Very large-scale linear programming", Operations Research 40 (1992).
"""

import numpy as np

from greenloop.model.backends.column_generation import argmin_by_group, least_at_each_node
from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.network.indexing import sums
from greenloop.search.core import Search
from greenloop.search.lp import FixedDesignLp, Program, Reduction


def customer_nodes(reduction: Reduction) -> Ints:
    """For each flow to a demand or from a return, that balance row. It is -1 for other columns."""
    layout, program = reduction.layout, reduction.program
    terms, tail, head = program.milp.rows.matrix, *program.flow_nodes
    delivers, collects = (terms @ layout.variables(name) != 0 for name in ("deliver", "collect"))
    return np.where(program.is_flow, np.where(delivers[head], head, np.where(collects[tail], tail, -1)), -1)


class Sifting:
    """The LP of one design, whose `fixed` columns stand as in `x`."""

    def __init__(self, search: Search, program: Program, nodes: Ints, x: Floats, fixed: Bools) -> None:
        self._search, self._program, self._x, self._fixed = search, program, x, fixed
        is_open, ends = x > 0.5, program.linking_vars
        self._lanes = np.flatnonzero((nodes >= 0) & ~fixed & is_open[ends[0]] & is_open[ends[1]])
        self._node, self._params = nodes[self._lanes], search.params.evaluation

    def solved(self, cost: Floats, tolerance: float) -> FixedDesignLp | None:
        """An LP whose solution is within about a share `tolerance` of the best. None if none was found."""
        score = cost[self._lanes]
        attempts = (
            self._solve(cost, self._chosen(score, share), tolerance)
            for share in self._params.shares_with_choice
        )
        best = next(filter(None, attempts), None)
        for _ in range(self._params.sifting_rounds if tolerance < np.inf else 0):
            if best is None:
                break
            x, score = best.solution, self._reduced_costs(best, cost)
            flows, cheapest = x[self._lanes], argmin_by_group(self._node, score)
            gain = flows @ score - sums(self._node, flows)[self._node[cheapest]] @ score[cheapest]
            kept = (flows > 0) | self._chosen(score, self._params.shares_with_choice[0], x)
            if gain <= tolerance * abs(cost @ x) or not (better := self._solve(cost, kept, tolerance)):
                break
            best = better
        return best

    def _chosen(self, score: Floats, share: float, x: Floats | None = None) -> Bools:
        """Each customer's best lane, and a few for this share of them, whose second is nearly as good.

        Before there is a solution `x`, so do those whose best lane would overload something.
        """
        node, best = self._node, argmin_by_group(self._node, score)
        others, regret = score.copy(), np.full(node.max(initial=0) + 1, np.inf)
        others[best] = np.inf
        np.minimum.at(regret, node, others)
        regret[node[best]] -= score[best]
        has_choice = regret <= np.quantile(regret[node[best]], share, method="lower")
        if x is None:
            has_choice[node[best[self._overloads(self._lanes[best])]]] = True
        among, chosen = np.flatnonzero(has_choice[node]), np.zeros(len(node), dtype=bool)
        chosen[among] = least_at_each_node(
            node[None, among], score[among], self._search.params.columns.first_flows
        )
        chosen[best] = True
        return chosen

    def _overloads(self, lanes: Ints) -> Bools:
        """Which of these lanes are in a capacity that they would exceed, if all were full."""
        milp, x = self._program.milp, np.where(self._fixed, self._x, self._program.milp.lower)
        x[lanes] = milp.upper[lanes]
        is_exceeded = np.isinf(milp.rows.lower) & (milp.rows.matrix @ x > milp.rows.upper)
        return np.asarray((is_exceeded @ milp.rows.matrix)[lanes] > 0)

    def _solve(self, cost: Floats, kept: Bools, tolerance: float) -> FixedDesignLp | None:
        search, program, fixed = self._search, self._program, self._fixed.copy()
        fixed[self._lanes[~kept]] = True
        lp = FixedDesignLp(program.milp, self._x, fixed, program.linking_vars, search.limits)
        nodes = program.flow_nodes.copy()
        nodes[:, self._lanes] = -1
        lp.generate_columns(nodes, tolerance, search.params.columns)
        return lp if lp.minimise(cost) else None

    def _reduced_costs(self, lp: FixedDesignLp, cost: Floats) -> Floats:
        rows = self._program.milp.rows
        duals = np.zeros(len(rows))
        duals[lp.part.rows] = lp.lp.duals().rows
        return np.asarray((cost - duals @ rows.matrix)[self._lanes])

"""Chooses the lanes of a restricted LP that has all its variable upper bounds.

There a customer spreads over its cheapest sites until their fractions of `open` sum to 1. So it needs as many
lanes as make up that sum, and some more, since the fractions will change.
"""

import numpy as np

from greenloop.model.algebra import ONE
from greenloop.model.backends.column_generation import argmin_by_group, least_at_each_node
from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.search.lp.program import Program
from greenloop.search.params import InteriorParams

BARELY_OPEN = 0.01


class WorkingSet:
    """The active columns of one node's LP, round after round."""

    def __init__(
        self, program: Program, arc: Ints, usable: Bools, cover: float, params: InteriorParams
    ) -> None:
        """Lanes with the same `arc`, unless it is -1, are parallel."""
        self._program, self._arc, self._params = program, arc, params
        self._flows, self._others = np.flatnonzero(usable & program.is_flow), usable & ~program.is_flow
        self._cover = cover

    def first(self, score: Floats, is_open: Floats) -> Bools:
        """Every column that is no flow, and the flows of least `score` to sites that are so far open."""
        self._score, self._is_open = score, is_open
        return self._covering()

    def following(self, reduced: Floats, x: Floats | None, active: Bools, is_wild: bool) -> Bools | None:
        """The next round's columns, or None if no flow is left to add.

        A node with too few lanes gets a wild price, at which nearly all of its other lanes look good.
        """
        entering = self._flows[~active[self._flows] & (reduced[self._flows] < 0)]
        if not len(entering):
            return None
        following = active.copy()
        if is_wild:
            self._cover *= self._params.cover_growth
            if x is not None:
                self._score, self._is_open = reduced, x
            following |= self._covering()
        if (following == active).all():
            entering = self._best_of_parallel(entering, reduced)
            nodes = self._program.flow_nodes[:, entering]
            following[entering[least_at_each_node(nodes, reduced[entering], self._params.max_entering)]] = (
                True
            )
        return following

    def _covering(self) -> Bools:
        active, flows = self._others.copy(), self._best_of_parallel(self._flows, self._score)
        score = self._score[flows]
        nodes, sites = self._program.flow_nodes[:, flows], self._program.linking_vars[:, flows]
        for node, near, far in zip(nodes, sites, sites[::-1], strict=True):
            # The nodes of facilities are few, and each lane that they lack loses much.
            share = self._is_open[far] * np.where(near == ONE, 1, 1 / self._params.facility_cover)
            active[flows[score <= _thresholds(node, score, share, self._cover)[node]]] = True
        return active | self._other_modes(active)

    def _other_modes(self, active: Bools) -> Bools:
        """Between facilities the best mode turns on the objectives' weights, and a wrong one loses much."""
        flows, others = self._flows[self._arc[self._flows] >= 0], np.zeros_like(active)
        if len(self._program.objectives) > 1:
            flows = flows[(self._program.linking_vars[:, flows] != ONE).all(axis=0)]
            others[flows] = np.isin(self._arc[flows], self._arc[flows[active[flows]]])
        return others

    def _best_of_parallel(self, flows: Ints, score: Floats) -> Ints:
        parallel = flows[self._arc[flows] >= 0]
        best = parallel[argmin_by_group(self._arc[parallel], score[parallel])]
        return np.append(flows[self._arc[flows] < 0], best)


def _thresholds(node: Ints, score: Floats, share_open: Floats, cover: float) -> Floats:
    """For each node, the least score up to which its flows' shares sum to `cover`, or else infinity."""
    thresholds, counts = np.full(node.max(initial=0) + 1, np.inf), share_open > BARELY_OPEN
    node, score, share_open = node[counts], score[counts], share_open[counts]
    if len(node):
        # One sort by node and then score. Scores that it cannot tell apart only let in a few more lanes.
        order = np.argsort(node + (score - score.min()) / (2 * np.ptp(score) or 1))
        node, covered = node[order], np.cumsum(share_open[order])
        first = np.flatnonzero(np.diff(node, prepend=-1))
        last = np.searchsorted(covered, covered[first] - share_open[order[first]] + cover - 1e-9)
        is_met = last < np.append(first[1:], len(node))
        thresholds[node[first[is_met]]] = score[order[last[is_met]]]
    return thresholds

"""Guesses at which site to open, close or move, from lane costs alone. An LP then has the last word."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array

from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.search.lp import Program

NONE = -1


@dataclass(frozen=True)
class Move:
    """Closes a site, opens one, or both. Each is given by its column, or is NONE."""

    closes: int
    opens: int


class _Side:
    """The lanes between one kind of site and the nodes that it serves, or is served by."""

    def __init__(self, program: Program, flows: Ints, end: int, sites: Ints) -> None:
        self.flows, self._site = flows, np.searchsorted(sites, program.linking_vars[end, flows])
        nodes, self._node = np.unique(program.flow_nodes[1 - end, flows], return_inverse=True)
        self.shape = (len(nodes), len(sites))

    def changes(
        self, cost: Floats, x: Floats, is_open: Bools, dearest: float
    ) -> tuple[Floats, Floats, Floats]:
        """How lane costs change, if each node uses its cheapest site, on each opening, closing and swap.

        This is the fast interchange of Whitaker (1983), as stated by Resende and Werneck (2007).
        A node without a lane costs more than the `dearest` site, since it has to be served somehow.
        """
        lane = np.full(self.shape, np.inf)
        np.minimum.at(lane, (self._node, self._site), cost[self.flows])
        volume = np.bincount(self._node, x[self.flows], self.shape[0])
        lane, volume = lane[volume > 0], volume[volume > 0]
        missing = np.maximum(3 * np.abs(lane[np.isfinite(lane)]).max(initial=0) * volume, dearest)
        lane = np.minimum(lane * volume[:, None], missing[:, None])
        offers = np.column_stack([lane[:, is_open], missing, missing])
        nearest = offers.argmin(axis=1)
        first, second = np.partition(offers, 1)[:, :2].T
        places = (nearest, np.arange(len(lane)))
        served = coo_array((np.ones(len(lane)), places), offers.shape[::-1]).tocsr()[: is_open.sum()]
        opening = np.minimum(lane - first[:, None], 0).sum(axis=0)
        moved = served @ (np.clip(lane, first[:, None], second[:, None]) - first[:, None])
        return opening, served @ (second - first), opening + moved


class Kind:
    """Sites that can stand in for each other."""

    def __init__(self, program: Program, sites: Ints) -> None:
        self._sites = sites
        member = np.zeros(len(program.is_site), dtype=bool)
        member[sites] = True
        sides = [
            _Side(program, np.flatnonzero(program.is_flow & member[program.linking_vars[end]]), end, sites)
            for end in (0, 1)
        ]
        # A depot's customers each pick a depot. Its few plants do not.
        most = max(side.shape[0] for side in sides)
        self._sides = [side for side in sides if side.shape[0] > most / 2]

    def moves(self, cost: Floats, x: Floats, swaps: int) -> list[tuple[float, Move]]:
        """Every opening and closing, and `swaps` swaps for each open site, with their estimated changes."""
        is_open, fixed = x[self._sites] > 0.5, cost[self._sites]
        opening, closing, swap = fixed, -fixed[is_open], fixed - fixed[is_open, None]
        for side in self._sides:
            more = side.changes(cost, x, is_open, 2 * fixed.max())
            opening, closing, swap = opening + more[0], closing + more[1], swap + more[2]
        opened, closed = self._sites[is_open].tolist(), self._sites[~is_open].tolist()
        moves = [(change, Move(NONE, site)) for change, site in zip(opening[~is_open], closed, strict=True)]
        moves += [(change, Move(site, NONE)) for change, site in zip(closing, opened, strict=True)]
        for site, changes in zip(opened, swap[:, ~is_open], strict=True):
            moves += [(changes[k], Move(site, closed[k])) for k in np.argsort(changes)[:swaps]]
        return moves


def kinds(program: Program) -> list[Kind]:
    """The kinds of site in a program of one period, where each cardinality sum counts one kind."""
    free = program.is_site & (program.milp.lower < program.milp.upper)
    counts = program.cardinalities
    groups = [np.sort(row[free[row]]) for row in np.split(counts.indices, counts.indptr[1:-1])]
    alone = np.setdiff1d(np.flatnonzero(free), counts.indices)
    return [Kind(program, sites) for sites in (*groups, alone) if len(sites)]

"""Which variables a step of large neighbourhood search frees: a region, some periods, or a few sites.

Every family declares the sites and the period of its variables. That is all that these need of it.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse import coo_array, csr_array

from greenloop.model.backends.column_generation import least_at_each_node
from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.network.indexing import sums
from greenloop.search.lp import FRACTIONAL, Reduction

Distance = Callable[[Floats], Floats]
"""Draws a centre, given the incumbent, and returns each column's distance from it."""

NEAR_LANES = 6
"""Each node's cheapest lanes, so many, make its site a neighbour of those at their other ends."""
WALK_STEPS = 8


class Neighbourhoods:
    """Orders the columns of one program by their distance from a random centre."""

    def __init__(self, reduction: Reduction, random: np.random.Generator) -> None:
        self._program, self._random, layout = reduction.program, random, reduction.layout
        self._sites, self._periods, self._count = layout.sites(), layout.periods(), len(layout.open)
        self._is_timeless = layout.spans_horizon()
        milp = self._program.milp
        self.is_decision: Bools = milp.integer & (milp.lower < milp.upper)
        self._is_pair = self._sites[0] != self._sites[1]
        self._site_visits, self._period_visits = np.zeros(self._count + 1), np.zeros(layout.open.shape[1])
        flows = np.flatnonzero(self._program.is_flow)
        cost, nodes = self._program.objectives[0][flows], self._program.flow_nodes[:, flows]
        self._near = self._graph(flows[least_at_each_node(nodes, cost, NEAR_LANES)])

    @property
    def has_periods(self) -> bool:
        return bool(self._periods[self.is_decision].any())

    def note_visit(self, free: Bools) -> None:
        """Make the sites and periods of these columns less likely as centres, so that all get a turn."""
        free = free & self.is_decision
        is_timed, sites = self.is_decision & ~self._is_timeless, self._sites[0] + 1
        for visits, keys, among in (
            (self._site_visits, sites, self.is_decision),
            (self._period_visits, self._periods, is_timed),
        ):
            visits += sums(keys, free & among, len(visits)) / np.maximum(sums(keys, among, len(visits)), 1)

    def region(self, x: Floats) -> Floats:
        """Around one site, by how often a short random walk on cheap and on used lanes ends at each other."""
        graph = self._near + 3 * self._graph(np.flatnonzero(self._is_pair & (x > FRACTIONAL)))
        degree, visits = np.maximum(graph.sum(axis=1), 1), np.zeros(self._count)
        visits[self._random_sites(x).argmin()] = 1
        for _ in range(WALK_STEPS):
            visits = (visits + graph @ (visits / degree)) / 2
        closeness = visits / degree * self._random.uniform(0.7, 1, self._count)
        return self._with_partners(_ranks(-closeness + 1e-12 * self._random.random(self._count)), x)

    def few_sites(self, x: Floats) -> Floats:
        """Sites anywhere, about as many busy ones as idle ones."""
        return self._with_partners(_ranks(self._random_sites(x)), x)

    def periods(self, x: Floats) -> Floats:
        """Around one period, and within a period by region. Decisions for the whole horizon come last."""
        last = len(self._period_visits) - 1
        centre = (self._period_visits + self._random.uniform(0, 0.5, last + 1)).argmin()
        away = np.abs(self._periods - centre - self._random.uniform(-0.5, 0.5))
        region = self.region(x)
        return np.where(self._is_timeless, last + 2, away) + 0.3 * region / (region.max() + 1)

    def disagreement(self, x: Floats, relaxed: Floats) -> Floats:
        """First the decisions on which the incumbent and an LP differ, as in RINS (Danna et al., 2005)."""
        differs = np.abs(x - relaxed) > np.where(self.is_decision, 0.01, np.inf)
        region = self.region(x)
        return np.where(self.is_decision, ~differs + region / (region.max() + 1), 0)

    def _random_sites(self, x: Floats) -> Floats:
        """A random key for each site. Busy sites rank as early as idle ones do, and unvisited ones first."""
        own = self.is_decision & (self._sites[0] >= 0)
        own &= self._program.is_site if (own & self._program.is_site).any() else True
        kind = np.zeros(self._count, dtype=int)
        kind[self._sites[:, own]] = 1
        kind[self._sites[:, own & (x > 0.5)]] = 2
        visits = self._site_visits[1:]
        staleness = 8 ** np.clip(visits - np.median(visits[kind > 0]), -2, 2)
        return self._random.exponential(np.bincount(kind)[kind] * np.where(kind, staleness, 1e6))

    def _with_partners(self, rank: Floats, x: Floats) -> Floats:
        """The columns' distances, from their sites' ranks. A site brings along those it trades with."""
        reach, (a, b) = rank.copy(), self._sites[:, self._is_pair & (x > FRACTIONAL)]
        np.minimum.at(reach, np.append(a, b), rank[np.append(b, a)])
        rank, reach = np.append(rank, 0), np.append(reach, 0)  # For the columns that have no site.
        of_pairs = np.maximum(reach[self._sites].max(axis=0), rank[self._sites].min(axis=0))
        return np.where(
            self._is_pair, of_pairs, np.where(self.is_decision, rank[self._sites[0]], reach[self._sites[0]])
        )

    def _graph(self, columns: Ints) -> csr_array:
        """1 between any two sites that one of these columns joins."""
        a, b = self._sites[:, columns]
        ends = np.append(a, b), np.append(b, a)
        return coo_array((np.ones(2 * len(a)), ends), (self._count, self._count)).tocsr().sign()


def _ranks(keys: Floats) -> Floats:
    return np.argsort(np.argsort(keys)).astype(float)

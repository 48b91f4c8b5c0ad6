"""Cutting planes of the two-index relaxation. docs/formulation.md states each, with its argument.

Most say how often tours enter a set S of stops: enter(S) >= a constant + factors × columns. By the degree
equations, enter(S) is the calls at S less the edges within S. The same holds for the places outside S.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from greenloop.model.algebra import ABSENT, Rows, values_at
from greenloop.model.tours.cargo import vehicles_for
from greenloop.model.tours.two_index import EdgeGraph, Terms, matrix_of
from greenloop.network.arrays import Floats, Ints

MIN_VIOLATION = 0.02
"""In vehicles, as are both sides of every cut."""
MIN_REMAINDER = 0.05
"""A rounding cut's last vehicle counts as at least this full, which keeps its factors moderate."""
SMALL_SET, SEEDS_OF_LARGE_SETS = 30, 40
"""A set grows from every stop up to the first size, and from so many of them up to all stops."""


@dataclass(frozen=True)
class _Cut:
    """The inequality enter(stops) >= least + factor × Σ columns."""

    violation: float
    stops: Ints
    least: float
    columns: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    factor: float = 0


class Separator:
    """Finds the cuts that a solution of the LP violates, in one graph."""

    def __init__(self, graph: EdgeGraph, x: Floats, random: np.random.Generator) -> None:
        self._graph, self._x, self._random = graph, x, random
        used = (x[graph.columns] > 1e-6) & (np.minimum(graph.start, graph.end) >= graph.depots)
        self._start, self._end = graph.start[used] - graph.depots, graph.end[used] - graph.depots
        self._visited = values_at(x, graph.calls[graph.depots :])
        weight = np.zeros((len(self._visited),) * 2, dtype=np.float32)
        weight[self._start, self._end] = x[graph.columns[used]]
        self._weight = weight + weight.T
        """(stops, stops): how often a tour drives between the two, either way."""
        loads = graph.loads
        self._least, self._most = loads.least / graph.capacity, loads.most / graph.capacity
        self._varying = values_at(x, loads.column) / graph.capacity
        self._fixed = self._least * (loads.column == ABSENT)

    def set_cuts(self, most: int) -> Rows:
        """The most violated cuts on sets of stops, with at most one for each set."""
        seeds = self._random.permutation(np.flatnonzero(self._visited > MIN_VIOLATION))
        found = list(self._along(*self._grown(seeds, min(SMALL_SET, len(self._visited)))))
        if len(self._visited) > SMALL_SET:
            found += self._along(*self._grown(seeds[:SEEDS_OF_LARGE_SETS], len(self._visited)))
        # A small set's row is sparse, and so cheaper for the LP than a large one's.
        found.sort(key=lambda cut: cut.violation / np.sqrt(len(cut.stops)))
        distinct = {cut.stops.tobytes(): cut for cut in found}
        return self._rows(list(distinct.values())[-most:])

    def _grown(self, seeds: Ints, size: int) -> tuple[Ints, Floats]:
        """(seeds, size): the stops in the order in which they join a seed's set, and enter(S) after each.

        Next is the stop with most edges to the set. So a set takes in its connected component first.
        """
        row, pick = np.arange(len(seeds)), seeds
        order, entering = np.zeros((len(seeds), size), dtype=np.int64), np.zeros((len(seeds), size))
        linked = np.zeros((len(seeds), len(self._visited)), dtype=np.float32)
        load = (self._fixed + self._varying).max(axis=0)
        noise = self._random.random(linked.shape) / 100
        bias = (self._random.random((len(seeds), 1)) * load + noise + 1 - self._visited).astype(np.float32)
        for step in range(size):
            order[:, step], entering[:, step] = pick, self._visited[pick] - linked[row, pick]
            linked += self._weight[pick]
            bias[row, pick] = -np.inf
            pick = (linked + bias + 3 * (linked > 0)).argmax(axis=1)
        return order, entering.cumsum(axis=1)

    def _along(self, order: Ints, entering: Floats) -> Iterator[_Cut]:
        """For each seed and each kind of cut, that on the set which violates it most."""
        for kind in (self._capacity_cuts, self._connectivity_cuts, self._load_cuts):
            yield from kind(order, entering)

    def _capacity_cuts(self, order: Ints, entering: Floats) -> Iterator[_Cut]:
        vehicles = vehicles_for(self._least[:, order].cumsum(axis=2).max(axis=0), np.ones(1))
        for violation, stops, at in _most_violated(order, vehicles - entering):
            yield _Cut(violation, stops, vehicles[at])

    def _connectivity_cuts(self, order: Ints, entering: Floats) -> Iterator[_Cut]:
        """For stops that need carry nothing. Any other has a capacity cut that says as much."""
        visited = self._visited * ~self._least.any(axis=0)
        for violation, stops, _ in _most_violated(order, np.maximum.accumulate(visited[order], 1) - entering):
            stop = stops[[visited[stops].argmax()]]
            yield _Cut(violation, stops, 0, self._graph.calls[self._graph.depots + stop], 1)

    def _load_cuts(self, order: Ints, entering: Floats) -> Iterator[_Cut]:
        """For loads that the LP chooses: enter(S) >= load, and its mixed-integer rounding."""
        for way in np.flatnonzero((self._graph.loads.column != ABSENT).any(axis=1)):
            fixed, varying, most = (a[way, order].cumsum(1) for a in (self._fixed, self._varying, self._most))
            full = np.maximum(np.ceil(most) - 1, 0)
            for rest in (np.ones(most.shape), np.maximum(most - full, MIN_REMAINDER)):
                least = full + (fixed - full) / rest
                for violation, stops, at in _most_violated(order, least + varying / rest - entering):
                    columns = self._graph.loads.column[way, stops]
                    yield _Cut(violation, stops, least[at], columns, 1 / (rest[at] * self._graph.capacity))

    def _rows(self, cuts: list[_Cut]) -> Rows:
        graph, terms = self._graph, list[Terms]()
        for number, cut in enumerate(cuts):
            row, places = np.array(number), graph.depots + cut.stops
            if 2 * len(places) > len(graph.calls):
                places = np.setdiff1d(np.arange(len(graph.calls)), places)
            terms += [(row, graph.calls[places], 1), (row, graph.edge[np.ix_(places, places)], -1)]
            terms.append((row, cut.columns, -cut.factor))
        least = np.array([cut.least for cut in cuts], dtype=float)
        return Rows(matrix_of(terms, (len(cuts), len(self._x))), least, np.full(len(cuts), np.inf))

    def same_depot_cuts(self) -> Rows:
        """Neighbours on a tour share a depot: edge(i, j) <= visits of j by some depots + of i by the rest."""
        graph, made = self._graph, values_at(self._x, self._graph.visit)
        shared = np.minimum(made[:, self._start], made[:, self._end]).sum(axis=0)
        broken = self._weight[self._start, self._end] > shared + MIN_VIOLATION
        one, other = np.unique(np.sort([self._start[broken], self._end[broken]], axis=0), axis=1)
        lesser = np.where(made[:, one] < made[:, other], graph.visit[:, one], graph.visit[:, other])
        row, a, b = np.arange(len(one)), graph.depots + one, graph.depots + other
        terms: list[Terms] = [(row, graph.edge[a, b], 1), (row, graph.edge[b, a], 1), (row, lesser, -1)]
        return Rows.at_most(matrix_of(terms, (len(row), len(self._x))), np.zeros(len(row)))


def _most_violated(order: Ints, violation: Floats) -> Iterator[tuple[float, Ints, tuple[int, int]]]:
    """For each seed with a violated set: the largest violation, that set, and its index in the arrays."""
    last = violation.argmax(axis=1)
    for seed in np.flatnonzero(violation.max(axis=1) > MIN_VIOLATION).tolist():
        at = seed, int(last[seed])
        yield float(violation[at]), np.sort(order[seed, : at[1] + 1]), at

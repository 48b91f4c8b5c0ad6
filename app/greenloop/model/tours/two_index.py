"""The two-index relaxation of tours: one set of edges for all depots of a fleet and period.

Any tours give a solution: an edge's column counts how often it is driven. The reverse fails, since edges
do not say whose tour they belong to. See Laporte, Nobert and Desrochers, "Optimal routing under capacity
and distance restrictions", Operations Research 33 (1985).
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, csr_array

from greenloop.model.algebra import ABSENT, Milp, Rows, widened
from greenloop.model.tours.fleet import FleetColumns
from greenloop.model.tours.tour_model import VisitColumns
from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.network.graph.paths import Reach, drivable, is_within

MAX_SPREAD = 1000
"""A leg that is more than this many times the cheapest leg into a typical site stands for "no road"."""

Terms = tuple[Ints, Ints, Floats | float]
"""Rows, columns and factors. A term whose column is ABSENT counts as 0."""


def longest_ordinary(legs: Floats) -> float:
    """The most that an entry in a matrix of legs can be without being prohibitive. 0 if all are 0."""
    nearest = legs.min(axis=0, where=legs > 0, initial=np.inf)
    nearest = nearest[np.isfinite(nearest)]
    return MAX_SPREAD * float(np.quantile(nearest, 0.5, method="lower")) if len(nearest) else 0


def matrix_of(terms: list[Terms], shape: tuple[int, int]) -> csr_array:
    """The sparse matrix of these terms. The three arrays of each are broadcast against each other."""
    if not terms:
        return csr_array(shape)
    parts = [[each.ravel() for each in np.broadcast_arrays(*term)] for term in terms]
    row, column, factor = map(np.concatenate, zip(*parts, strict=True))
    kept = (column != ABSENT) & (factor != 0)
    return coo_array((factor[kept].astype(float), (row[kept], column[kept])), shape).tocsr()


@dataclass(frozen=True)
class Loads:
    """What a fleet delivers to each stop in a period, and what it picks up. Arrays are (2, stops)."""

    least: Floats
    most: Floats
    column: Ints
    """The load's column, or ABSENT where it is always `least`."""


class EdgeGraph:
    """The edges of one fleet in one period. Places are positions in the fleet's sites: depots, then stops."""

    def __init__(self, columns: FleetColumns, period: int, sizes: list[csr_array], milp: Milp) -> None:
        """`sizes` are those of `stop_loads`. The graph's own columns are to follow those of `milp`."""
        fleet = self._fleet = columns.fleet
        self._sizes, self._first, self._new_upper = sizes, len(milp.lower), np.zeros(0)
        self.depots, self.capacity = len(fleet.depots), float(fleet.capacity[period])
        self.visit, self.driven = columns.visit[..., period], columns.driven[:, period]
        self.loads = self._loads(columns.size_needed[..., period], milp.upper)
        visited = self._new((self.visit != ABSENT).any(axis=0).astype(float))
        self.calls: Ints = np.append(columns.tour_count[:, period], visited)
        """By place: the column of its number of tours, or of visits."""
        self.is_directed = bool(len(columns.toll)) or not np.array_equal(fleet.distance, fleet.distance.T)
        self._toll = columns.toll[:, period]
        self.edge = self._edges()
        """(places, places): each edge's column, or ABSENT. Undirected edges lie above the diagonal."""
        self.start, self.end = np.nonzero(self.edge != ABSENT)
        self.columns = self.edge[self.start, self.end]

    def _new(self, upper: Floats) -> Ints:
        """New columns with these upper bounds, or ABSENT for a bound of 0."""
        columns, present = np.full(upper.shape, ABSENT), upper > 0
        columns[present] = self._first + len(self._new_upper) + np.arange(present.sum())
        self._new_upper = np.append(self._new_upper, upper[present])
        return columns

    def _loads(self, least: Floats, upper: Floats) -> Loads:
        by_pair = np.array([size @ upper[: size.shape[1]] for size in self._sizes])
        most = np.minimum(by_pair.reshape(2, *self.visit.shape).max(axis=1), self.capacity)
        varies = ~is_within(most, least)
        return Loads(least, np.where(varies, most, least), self._new(most * varies))

    def _edges(self) -> Ints:
        """A leg with a toll has a column already, which serves as its edge."""
        fleet, possible = self._fleet, self._possible()
        if not self.is_directed:
            upper = np.triu(possible | possible.T).astype(float)
            upper[: self.depots] *= 2  # A tour with one stop drives its edge twice.
            return self._new(upper)
        tolled = fleet.place(fleet.tolls.origin), fleet.place(fleet.tolls.destination)
        tolls = np.where(possible[tolled], self._toll, ABSENT)
        possible[tolled] = False
        edge = self._new(possible.astype(float))
        edge[tolled] = tolls
        return edge

    def _possible(self) -> Bools:
        """By leg: a depot can visit both its ends, and a tour through it can keep capacity and length."""
        fleet, at_depots = self._fleet, (self.depots, 0)
        drop, pick = (np.pad(least, at_depots) for least in self.loads.least)
        load = np.maximum(np.maximum(drop, pick)[:, None] + drop, pick[:, None] + pick)
        possible = drivable(self.visit != ABSENT) & is_within(load, self.capacity)
        if np.isfinite(fleet.max_length):
            reach = Reach.of(fleet)
            before, after = (np.pad(way.min(axis=0), at_depots) for way in (reach.out, reach.back))
            possible &= is_within(before[:, None] + fleet.distance + after, fleet.max_length)
        return possible

    def added_to(self, milp: Milp) -> Milp:
        """The program with the graph's columns, and the equations that tie them to visits and loads."""
        wider = milp.widened(np.zeros(len(self._new_upper)), self._new_upper, integer=True)
        wider.integer[self.loads.column[self.loads.column != ABSENT]] = False
        wider.upper[np.setdiff1d(self._toll, np.append(self.columns, ABSENT))] = 0
        width = len(wider.lower)
        for matrix in (self._visit_sums(width), self._degrees(width), *self._load_sums(width)):
            wider = wider.with_rows(Rows(matrix, np.zeros(matrix.shape[0]), np.zeros(matrix.shape[0])))
        return wider

    def _visit_sums(self, width: int) -> csr_array:
        stop = np.arange(self.visit.shape[1])
        return matrix_of([(stop, self.visit, 1), (stop, self.calls[self.depots :], -1)], (len(stop), width))

    def _degrees(self, width: int) -> csr_array:
        """Each call at a place has one edge in and one out. Undirected edges share a row for both."""
        place, entering = np.arange(len(self.calls)), len(self.calls) * self.is_directed
        terms: list[Terms] = [(self.start, self.columns, 1), (entering + self.end, self.columns, 1)]
        terms += [(place, self.calls, -1), (entering + place, self.calls, -1)]
        return matrix_of(terms, (entering + len(place), width))

    def _load_sums(self, width: int) -> list[csr_array]:
        pair, sums = np.arange(self.visit.size).reshape(self.visit.shape), []
        for size, column in zip(self._sizes, self.loads.column, strict=True):
            stops = np.flatnonzero(column != ABSENT)
            row = np.arange(len(stops))
            carried = matrix_of([(row, pair[:, stops], 1)], (len(row), pair.size)) @ size
            own = matrix_of([(row, column[stops], 1)], (len(row), width))
            sums.append(widened(carried, width - size.shape[1]) - own)
        return sums

    def length(self, width: int) -> Rows:
        """The row: driven − the length of the edges = 0, or >= 0 if a leg that means "no road" is capped."""
        distance = self._fleet.distance[self.start, self.end]
        capped = np.minimum(distance, longest_ordinary(self._fleet.distance))
        row = np.zeros(1, dtype=np.int64)
        matrix = matrix_of([(row, self.driven, 1), (row, self.columns, -capped)], (1, width))
        return Rows(matrix, np.zeros(1), np.full(1, np.inf if (capped < distance).any() else 0))

    def depot_links(self, width: int) -> Rows:
        """A depot's edge with a stop is driven only if that depot visits it."""
        own = np.minimum(self.start, self.end) < self.depots
        depot, stop = np.sort([self.start[own], self.end[own]], axis=0)
        row, visit = np.arange(len(depot)), self.visit[depot, stop - self.depots]
        terms: list[Terms] = [(row, self.columns[own], 1), (row, visit, -1 if self.is_directed else -2)]
        return Rows.at_most(matrix_of(terms, (len(row), width)), np.zeros(len(row)))


def stop_loads(visits: VisitColumns, columns: FleetColumns, period: int) -> list[csr_array]:
    """For deliveries and for pick-ups, a matrix that gives the size carried for each (depot, stop)."""
    visit = columns.visit[..., period].ravel()
    row = np.where(visit == ABSENT, ABSENT, np.searchsorted(visits.column, visit))
    chosen = matrix_of([(np.arange(len(row)), row, 1)], (len(row), len(visits.column)))
    return [chosen @ visits.delivered, chosen @ visits.picked_up]

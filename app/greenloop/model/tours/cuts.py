"""Cutting planes on the legs that enter a set of stops. There are too many to state, so they are separated.

Rounded capacity cuts: enough vehicles enter a set to carry all that it must receive or send.
Connectivity cuts: a depot that visits a stop in a set has a leg into that set.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from greenloop.model.algebra import ABSENT, Milp, Rows, values_at
from greenloop.model.backends import Lp, SolveLimits
from greenloop.model.tours.cargo import vehicles_for
from greenloop.model.tours.fleet import FleetColumns
from greenloop.model.tours.tour_model import TourModel
from greenloop.network.arrays import Bools, Floats, Ints

MAX_ROUNDS = 20
MAX_CAPACITY_CUTS = 10
"""The most capacity cuts for one fleet and period in one round."""
MAX_SET_SIZE = 40
MIN_VIOLATION = 0.01


@dataclass(frozen=True)
class _Cut:
    """The inequality Σ legs >= least + visit, where an ABSENT visit counts as 0."""

    legs: Ints
    least: float
    visit: int = ABSENT


def leg_cuts(tour_model: TourModel, milp: Milp, objectives: Floats, limits: SolveLimits) -> Rows:
    """Separates cuts on the LP relaxation for each objective, and returns those that bind at an optimum."""
    cuts = _as_rows([], len(milp.lower))
    if not tour_model.fleets or tour_model.is_relaxed:
        return cuts
    lp = Lp(milp, limits)
    binding: list[int] = []
    for objective in objectives:
        x = lp.minimise(objective).x
        for _ in range(MAX_ROUNDS):
            if x is None or not len(violated := _violated(tour_model, x)):
                break
            lp.add_rows(violated)
            cuts += violated
            x = lp.minimise(objective).x
        is_binding = np.ones(len(cuts), dtype=bool) if x is None else cuts.violation(x) > -MIN_VIOLATION
        binding += np.flatnonzero(is_binding).tolist()
    return cuts.only(np.unique(np.array(binding, dtype=np.int64)))


def _violated(tour_model: TourModel, x: Floats) -> Rows:
    graphs = (_SupportGraph(fleet, t, x) for fleet in tour_model.fleets for t in range(fleet.leg.shape[1]))
    cuts = [cut for graph in graphs for cut in (*graph.capacity_cuts(), *graph.connectivity_cuts())]
    return _as_rows(cuts, len(x))


def _as_rows(cuts: list[_Cut], width: int) -> Rows:
    terms = [(row, leg, 1) for row, cut in enumerate(cuts) for leg in cut.legs.tolist()]
    terms += [(row, cut.visit, -1) for row, cut in enumerate(cuts) if cut.visit != ABSENT]
    row, column, factor = np.array(terms, dtype=np.int32).reshape(-1, 3).T
    matrix = csr_array((factor.astype(float), (row, column)), shape=(len(cuts), width))
    return Rows(matrix, np.array([cut.least for cut in cuts], dtype=float), np.full(len(cuts), np.inf))


class _SupportGraph:
    """One fleet's legs in one period, weighted by a solution. A set is a mask over the fleet's sites."""

    def __init__(self, columns: FleetColumns, period: int, x: Floats) -> None:
        self._columns, self._period, self._x = columns, period, x
        self._depots, self._places = len(columns.fleet.depots), len(columns.fleet.sites)
        present = columns.leg[:, period] != ABSENT
        self._leg = columns.leg[present, period]
        self._depot, self._start, self._end = columns.leg_places[:, present]

    def capacity_cuts(self) -> Iterator[_Cut]:
        every_leg = np.ones(len(self._leg), dtype=bool)
        sets, entering = self._candidates(every_leg)
        needed = self._columns.size_needed[..., self._period] @ sets[:, self._depots :].T
        vehicles = vehicles_for(needed.max(axis=0), self._columns.fleet.capacity[self._period])
        for k in np.argsort(entering - vehicles, kind="stable")[:MAX_CAPACITY_CUTS]:
            if vehicles[k] - entering[k] > MIN_VIOLATION:
                yield _Cut(self._into(sets[k], every_leg), vehicles[k])

    def connectivity_cuts(self) -> Iterator[_Cut]:
        for depot, visit in enumerate(self._columns.visit[..., self._period]):
            made, own = values_at(self._x, visit), self._depot == depot
            if made.max() > MIN_VIOLATION:
                sets, entering = self._candidates(own)
                inside = sets[:, self._depots :] * made
                shortfall = inside.max(axis=1) - entering
                if shortfall[k := shortfall.argmax()] > MIN_VIOLATION:
                    yield _Cut(self._into(sets[k], own), 0, visit[inside[k].argmax()])

    def _into(self, members: Bools, legs: Bools) -> Ints:
        return self._leg[legs & members[self._end] & ~members[self._start]]

    def _candidates(self, legs: Bools) -> tuple[Bools, Floats]:
        """Candidate sets, grown greedily from each stop, and the weight of these legs that enters each."""
        weight = np.zeros((self._places, self._places))
        np.add.at(weight, (self._start[legs], self._end[legs]), self._x[self._leg[legs]])
        stops = self._places - self._depots
        grown = [np.eye(self._places, dtype=bool)[self._depots :]]
        for _ in range(min(stops, MAX_SET_SIZE) - 1):
            members = grown[-1].copy()
            closeness = np.where(members, -np.inf, members @ (weight + weight.T) - weight.sum(axis=0))
            members[np.arange(stops), self._depots + closeness[:, self._depots :].argmax(axis=1)] = True
            grown.append(members)
        sets = np.unique(np.vstack(grown), axis=0)
        return sets, ((~sets @ weight) * sets).sum(axis=1)

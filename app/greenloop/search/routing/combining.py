"""Puts a target of the front to the master: which sites it may use, which tours, and to what end."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from greenloop.model.solver import Effort
from greenloop.network.arrays import Bools, Floats, Tour
from greenloop.search.anytime.pricing import Pricer
from greenloop.search.anytime.slopes import weighted
from greenloop.search.archive import Entry
from greenloop.search.exact.sampling import augmented
from greenloop.search.goal import Goal
from greenloop.search.points import spans
from greenloop.search.routing.board import Board, Target
from greenloop.search.routing.master import Master
from greenloop.search.routing.pool import variants
from greenloop.search.routing.rounds import Tariff, in_round
from greenloop.search.search import Search

MOST_POOLED = 5000
FEW_VISITS = 150
"""Up to here the master may open any site, and not only those of the plans at hand."""
SHARE = 0.04
"""Of the search's time: the most for one MILP."""
GAP = 1e-4
CAPS = (0.5, 0.999)
"""Where a gap is cut, in turn: in its middle, and just short of the plan on its other side."""


class Combiner:
    def __init__(self, search: Search, pricer: Pricer, master: Master, board: Board, effort: Effort) -> None:
        self._search, self._pricer, self._master, self._board = search, pricer, master, board
        self._effort, self._seconds = effort, SHARE * effort.remaining

    def improve(self, target: Target) -> None:
        board, seed = self._board, next(self._board.seeds)
        start = board.contender(target, counts=False) if seed % 2 else target.entry
        near = [start, *([target.beside] if target.beside else [])]
        designs = np.array([entry.plan.open for entry in near])
        fewest, most = np.logical_and.reduce(designs), np.logical_or.reduce(designs)
        if len(self._search.model.touring.visits.column) <= FEW_VISITS:
            fewest, most = np.zeros_like(most), np.ones_like(most)
        tours = [*board.pool.among(most, MOST_POOLED), *self._variants(near, target.weights, most)]
        sites = self._pricer.columns(fewest), self._pricer.columns(most)
        effort = replace(self._effort.within(self._seconds), gap=GAP, seed=seed)
        board.offer(self._master.plan(tours, sites, self._goal(target, seed), start, effort), target.weights)

    def _goal(self, target: Target, seed: int) -> Goal:
        """Caps reach the hollows of the front, which no weights do. Its ends are left free to move out."""
        points, point = self._search.archive.points, target.entry.point
        if target.beside is not None:
            share = CAPS[seed // 2 % len(CAPS)]
            return augmented(point + share * (target.beside.point - point), spans(points))
        is_end = (point <= points.min(axis=0)).any() or self._search.count == 1
        return weighted(target.weights) if is_end else augmented(point, spans(points))

    def _variants(self, near: list[Entry], weights: Floats, is_open: Bools) -> Iterator[Tour]:
        model, cost = self._search.model, weights @ self._search.objectives
        tours = [tour for entry in near for tour in entry.plan.tours]
        yield from tours
        for number, period in sorted({(tour.fleet, tour.period) for tour in tours}):
            tariff = Tariff.of(model.touring.fleets[number], period, cost)
            yield from variants(in_round(tours, number, period), tariff, is_open[:, period])

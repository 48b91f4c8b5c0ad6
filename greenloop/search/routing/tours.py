"""The search for sites and tours: three kinds of work share the cores, and each feeds the others."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from greenloop.model.solver import Effort
from greenloop.network.arrays import Bools
from greenloop.plan.plan import Tour
from greenloop.search.anytime.pricing import Pricer
from greenloop.search.anytime.program import Program
from greenloop.search.anytime.shifts import share_cores
from greenloop.search.anytime.slopes import weighted
from greenloop.search.archive import Entry
from greenloop.search.exact.sampling import augmented
from greenloop.search.goal import Goal
from greenloop.search.points import spans
from greenloop.search.routing.board import Board, Target
from greenloop.search.routing.driving import LONG, Drive
from greenloop.search.routing.likeness import Likeness
from greenloop.search.routing.master import Master
from greenloop.search.routing.pool import variants
from greenloop.search.routing.rounds import Tariff, in_round
from greenloop.search.routing.router import Errand, Router
from greenloop.search.routing.siting import Siting
from greenloop.search.search import Search

NOISE = (0.02, 0.1, 0.25)
MOST_POOLED = 5000
FEW_SITES = 30
"""Up to here the master may open any site, and not only those of the plans nearby."""
MASTER_SHARE = 0.12
"""Of the time, shared among the plans."""
PATIENCE = 30
"""The steps of one kind of work without a better front, besides one for each target, after which it rests."""


class TourSearch:
    def __init__(self, search: Search, effort: Effort) -> None:
        self._search, self._effort, self._seconds = search, effort, effort.remaining
        self._pricer = Pricer(search, Program.of(search.model, search.objectives))
        self.relaxation = self._pricer.splitting
        self._likeness = Likeness(search.model, self.relaxation)
        self._router, self._board = Router(search, self._likeness), Board(search)
        self._master = Master(search, self._likeness, self._router.finisher)

    def run(self) -> None:
        """Returns when time is up, or no kind of work improves the front any more."""
        search, board, ends = self._search, self._board, min(self._search.count, self._search.most_plans)
        sitings = [
            Siting(search, self._pricer, self._router, board) for _ in range(min(ends, search.threads))
        ]
        search.stage = "finding the ends"
        share_cores(
            [_ends(s, range(k, ends, len(sitings))) for k, s in enumerate(sitings)],
            search.threads,
            self._effort,
        )
        search.stage = "improving sites and tours"
        known = 0
        while board.improvements > known and self._effort.remaining:
            known = board.improvements
            self._likeness.learn([entry.x for entry in search.chosen()])
            sitings[0].relearn()
            works = [self._work(sitings[0].explore, True), self._work(self._combine, True)]
            works += [
                self._work(self._drive, False)
                for _ in range(search.threads if ends == 1 else max(search.threads - 1, 1))
            ]
            share_cores(works, search.threads, self._effort)

    def _work(self, step: Callable[[Target], None], with_gaps: bool) -> Iterator[None]:
        board, random = self._board, np.random.default_rng(next(self._board.seeds))
        visits: dict[tuple[int, int], int] = {}
        known, misses = board.improvements, 0
        while misses < PATIENCE + len(targets := board.targets(with_gaps)):
            keys = [(each.entry.key, each.beside.key if each.beside else -1) for each in targets]
            turn = int(np.argmin([visits.get(key, 0) for key in keys] + random.random(len(keys))))
            visits[keys[turn]] = visits.get(keys[turn], 0) + 1
            step(targets[turn])
            known, misses = board.improvements, (misses + 1) * (board.improvements == known)
            yield

    def _drive(self, target: Target) -> None:
        board, like = self._board, self._board.contender(target)
        seed = next(board.seeds)
        how = Drive(self._effort.share(0.15), LONG, seed, board.pool.add)
        errand = Errand(like.x, target.weights, how, like.plan.tours, NOISE[seed % len(NOISE)])
        board.offer(self._router.plan(errand), target.weights)

    def _combine(self, target: Target) -> None:
        search, start = self._search, target.entry
        near = [start, *([target.beside] if target.beside else [])]
        is_open = np.any([entry.plan.open for entry in near], axis=0)
        if self._likeness.with_visits.is_site.sum() <= FEW_SITES and search.count > 1:
            is_open = np.ones_like(is_open)
        tours = [*self._board.pool.among(is_open, MOST_POOLED), *self._variants(near, target, is_open)]
        seconds = MASTER_SHARE * self._seconds / min(len(search.chosen()), 8)
        effort = replace(self._effort.within(seconds), gap=1e-4)
        found = self._master.plan(tours, self._pricer.columns(is_open), self._goal(target), start, effort)
        self._board.offer(found, target.weights)

    def _goal(self, target: Target) -> Goal:
        """Caps reach the hollows of the front, which no weights do. Its ends are left free to move out."""
        points, point = self._search.archive.points, target.entry.point
        if target.beside is not None:
            return augmented((point + target.beside.point) / 2, spans(points))
        return (
            weighted(target.weights)
            if (point <= points.min(axis=0)).any()
            else augmented(point, spans(points))
        )

    def _variants(self, near: list[Entry], target: Target, is_open: Bools) -> Iterator[Tour]:
        model, cost = self._search.model, target.weights @ self._search.objectives
        tours = [tour for entry in near for tour in entry.plan.tours]
        yield from tours
        for number, period in {(tour.fleet, tour.period) for tour in tours}:
            tariff = Tariff.of(model.touring.fleets[number], period, cost)
            yield from variants(in_round(tours, number, period), tariff, is_open[:, period])


def _ends(siting: Siting, objectives: range) -> Iterator[None]:
    for objective in objectives:
        siting.find_end(objective)
        yield

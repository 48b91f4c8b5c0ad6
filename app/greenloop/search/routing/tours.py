"""The search for sites and tours: three kinds of work share the cores, and each feeds the others."""

from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from greenloop.model.solver import Effort
from greenloop.search.anytime.gaps import Gaps
from greenloop.search.anytime.pricing import Pricer
from greenloop.search.anytime.program import Program
from greenloop.search.anytime.shifts import share_cores
from greenloop.search.routing.board import Board, Target
from greenloop.search.routing.combining import Combiner
from greenloop.search.routing.driving import LONG, Drive
from greenloop.search.routing.likeness import Likeness
from greenloop.search.routing.master import Master
from greenloop.search.routing.router import Errand, Router
from greenloop.search.routing.siting import Siting
from greenloop.search.routing.unbounded import rule_out_unbounded
from greenloop.search.search import Search

NOISE = (0, 0, 0, 0.03)
"""Taken in turn. See `Errand.noise`."""
FILL_SHARE = 0.5
DRIVE_SHARE = 0.3
"""Of the time left: the most for one design's tours."""
PATIENCE = 30
"""The steps of one kind of work without a better front, besides two for each target, after which it rests."""


class TourSearch:
    def __init__(self, search: Search, effort: Effort) -> None:
        self._search, self._effort = search, effort
        self._pricer = Pricer(search, Program.of(search.model, search.objectives))
        self._likeness = Likeness(search.model, self._pricer.splitting)
        self._router, self._board = Router(search, self._likeness), Board(search)
        master = Master(search, self._likeness, self._router.finisher)
        self._combiner = Combiner(search, self._pricer, master, self._board, effort)

    def run(self) -> None:
        """Returns when time is up, or no kind of work improves the front any more."""
        search, board = self._search, self._board
        search.stage = "finding the ends"
        rule_out_unbounded(search, self._router)
        ends = min(search.count, search.most_plans)
        self._share([self._find_end(objective) for objective in range(ends)])
        if not len(search.archive):
            return
        search.stage = "filling the front"
        self._likeness.learn([entry.x for entry in search.chosen()])
        gaps = Gaps(search)
        self._share([self._fill(gaps) for _ in range(search.threads if ends == 2 else 0)])
        search.stage = "improving sites and tours"
        known = 0
        while board.improvements > known and self._effort.remaining:
            known = board.improvements
            self._likeness.learn([entry.x for entry in search.chosen()])
            self._share(self._improvers(has_one_plan=ends == 1))

    def _improvers(self, *, has_one_plan: bool) -> list[Iterator[None]]:
        """One plan gains most from better tours, and a front from other sites."""
        threads = self._search.threads
        drivers, siters = (threads, 1) if has_one_plan else (max(threads - 2, 1), threads)
        return [
            *(self._work(self._siting().explore, with_gaps=True) for _ in range(siters)),
            self._work(self._combiner.improve, with_gaps=True),
            *(self._work(self._drive, with_gaps=False) for _ in range(drivers)),
        ]

    def _fill(self, gaps: Gaps) -> Iterator[None]:
        search, siting, effort = self._search, self._siting(), self._effort.share(FILL_SHARE)
        while (
            len(search.archive) < search.most_plans and not effort.is_spent(True) and (gap := gaps.widest())
        ):
            siting.fill(*gap)
            yield

    def _share(self, works: list[Iterator[None]]) -> None:
        share_cores(works, self._search.threads, self._effort)

    def _siting(self) -> Siting:
        return Siting(self._search, self._pricer, self._router, self._board, self._effort)

    def _find_end(self, objective: int) -> Iterator[None]:
        self._siting().find_end(objective)
        yield

    def _work(self, step: Callable[[Target], None], *, with_gaps: bool) -> Iterator[None]:
        """Takes the targets in turn, new ones first."""
        board, random = self._board, np.random.default_rng(next(self._board.seeds))
        visits: Counter[tuple[int, int]] = Counter()
        known, misses = board.improvements, 0
        while misses < PATIENCE + 2 * len(targets := board.targets(with_gaps)):
            target = targets[np.argmin([visits[each.key] for each in targets] + random.random(len(targets)))]
            visits[target.key] += 1
            step(target)
            known, misses = board.improvements, (misses + 1) * (board.improvements == known)
            yield

    def _drive(self, target: Target) -> None:
        board, like = self._board, self._board.contender(target, counts=True)
        seed = next(board.seeds)
        how = Drive(self._effort.share(DRIVE_SHARE), LONG, seed, board.pool.add)
        errand = Errand(like.x, target.weights, how, like.plan.tours, NOISE[seed % len(NOISE)])
        board.offer(self._router.plan(errand), target.weights)

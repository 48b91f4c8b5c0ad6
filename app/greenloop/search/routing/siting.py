"""Chooses sites on the likeness, and lets their real tours decide."""

from itertools import islice

import numpy as np

from greenloop.model.builder import values_at
from greenloop.model.solver import Effort
from greenloop.model.tallies import kinds_of_site
from greenloop.network.arrays import Bools, Floats
from greenloop.search.anytime.designer import Design, Designer
from greenloop.search.anytime.pricing import Pricer
from greenloop.search.anytime.rough import best_sites
from greenloop.search.anytime.slopes import across, towards_end, weighted
from greenloop.search.archive import Entry
from greenloop.search.points import spans
from greenloop.search.routing.board import Board, Target
from greenloop.search.routing.driving import QUICK, Drive
from greenloop.search.routing.router import Errand, Router
from greenloop.search.search import Search

PATIENCE = 6
NEIGHBOURS, TRIED = 24, 3
"""At each step: the moves that the LP values, and the best of them that get tours."""
TREE_SHARE = 0.03


class Siting:
    def __init__(self, search: Search, pricer: Pricer, router: Router, board: Board, effort: Effort) -> None:
        self._effort = effort
        self._search, self._pricer, self._router, self._board = search, pricer, router, board
        self._random = np.random.default_rng(next(board.seeds))
        self._kind = kinds_of_site(search.model.network)
        likeness, model = router.likeness, search.model
        self._aim = likeness.aim
        self._designer = Designer(
            model, likeness.by_period() if model.network.periods > 1 else likeness.stage(0)
        )

    def find_end(self, objective: int) -> None:
        """A first plan at once, and then the best sites that a short tree search finds on the likeness."""
        search, layout = self._search, self._search.model.layout
        weights = towards_end(objective, search.archive.points)
        if not self._redesign(weights, None):
            self._try(np.ones(layout.open.shape, dtype=bool), weights, None)
        x = best_sites(
            self._router.likeness.stage(0), weighted(self._aim(weights)), self._effort.share(TREE_SHARE)
        )
        if x is not None:
            self._try(values_at(layout.widen(x), layout.open) > 0.5, weights, self._nearest(weights))

    def fill(self, a: Entry, b: Entry) -> None:
        """Between two neighbours on the front: half the sites of each, and the likeness's best from there."""
        designer, effort, weights = self._designer, self._effort, across(a.point, b.point)
        halfway = self._halfway(a.plan.open, b.plan.open)
        if (design := designer.start(self._aim(weights), effort, halfway)) is None:
            return
        for each in (design, designer.improve(design, effort, PATIENCE)):
            if designer.is_open(each).tobytes() not in self._board.tried:
                self._try(designer.is_open(each), weights, a)

    def _halfway(self, one: Bools, other: Bools) -> Bools:
        """Of the sites that only one design has, half change over, kind by kind."""
        is_open, only = one.copy(), one.any(axis=1).astype(int) - other.any(axis=1)
        for kind in np.unique(self._kind[only != 0]):
            rounding = self._random.random()
            for side in (1, -1):
                sites = self._random.permutation(np.flatnonzero((self._kind == kind) & (only == side)))
                changed = sites[: int(len(sites) / 2 + rounding)]
                is_open[changed] = other[changed]
        return is_open

    def explore(self, target: Target) -> None:
        search, weights, like = self._search, target.weights, target.entry
        if target.beside is not None:
            self.fill(target.beside, like)
            return
        if search.count > 2 and self._random.random() < 0.5:
            weights = self._random.dirichlet(np.ones(search.count)) / spans(search.archive.points)
            self._redesign(weights, self._nearest(weights))
        elif design := self._designer.start(self._aim(weights), self._effort, like.plan.open):
            for found in self._untried(design)[:TRIED]:
                self._try(self._designer.is_open(found), weights, like)

    def _untried(self, design: Design) -> list[Design]:
        """Itself and its neighbours, the most promising first. Once those are spent, one from farther off."""
        designer = self._designer
        near = [design, *islice(designer.neighbours(design, self._board.tried), NEIGHBOURS)]
        near = [each for each in near if designer.is_open(each).tobytes() not in self._board.tried]
        if not near and (shaken := designer.shaken(design, self._random)):
            near = [shaken] if designer.is_open(shaken).tobytes() not in self._board.tried else []
        return sorted(near, key=lambda each: each.value)

    def _redesign(self, weights: Floats, like: Entry | None) -> bool:
        """Says if it found a plan. Until then it keeps further from limits and capacities."""
        designer, effort, likeness = self._designer, self._effort, self._router.likeness
        for pressure in likeness.pressures:
            while design := designer.start(
                likeness.aim(weights, pressure), effort, like.plan.open if like else None
            ):
                design = designer.improve(design, effort.share(TREE_SHARE), PATIENCE)
                if self._try(designer.is_open(design), weights, like):
                    return True
                if pressure < likeness.pressures[-1] or not effort.remaining or not designer.hold_back_more():
                    break
        return False

    def _nearest(self, weights: Floats) -> Entry | None:
        return self._search.archive.best(weights, np.full(len(weights), np.inf))

    def _try(self, is_open: Bools, weights: Floats, like: Entry | None) -> bool:
        self._board.tried.add(is_open.tobytes())
        how = Drive(self._effort, QUICK, next(self._board.seeds), self._board.pool.add)
        entry = self._router.plan(
            Errand(self._pricer.columns(is_open), weights, how, like.plan.tours if like else ())
        )
        self._board.offer(entry, weights)
        return entry is not None

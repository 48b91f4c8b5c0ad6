"""Chooses sites on the likeness, and lets their real tours decide."""

from itertools import islice

import numpy as np

from greenloop.model.builder import values_at
from greenloop.network.arrays import Bools, Floats
from greenloop.search.anytime.designer import Design, Designer
from greenloop.search.anytime.pricing import Pricer
from greenloop.search.anytime.rough import best_sites
from greenloop.search.anytime.slopes import towards_end, weighted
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
    def __init__(self, search: Search, pricer: Pricer, router: Router, board: Board) -> None:
        self._search, self._pricer, self._router, self._board = search, pricer, router, board
        self._random = np.random.default_rng(next(board.seeds))
        self._tried: set[bytes] = set()
        self._designer = self._new_designer()

    def _new_designer(self) -> Designer:
        likeness, model = self._router.likeness, self._search.model
        return Designer(model, likeness.by_period() if model.network.periods > 1 else likeness.stage(0))

    def relearn(self) -> None:
        self._designer = self._new_designer()

    def find_end(self, objective: int) -> None:
        """A first plan at once, and then the best sites that a short tree search finds on the likeness."""
        search, layout = self._search, self._search.model.layout
        weights = towards_end(objective, search.archive.points)
        if not self._redesign(weights, None):
            self._try(np.ones(layout.open.shape, dtype=bool), weights, None)
        x = best_sites(self._router.likeness.stage(0), weighted(weights), search.effort.share(TREE_SHARE))
        if x is not None:
            self._try(values_at(layout.widen(x), layout.open) > 0.5, weights, self._nearest(weights))

    def explore(self, target: Target) -> None:
        search, designer = self._search, self._designer
        weights = target.weights
        if search.count > 2 and self._random.random() < 0.5:
            weights = self._random.dirichlet(np.ones(search.count)) / spans(search.archive.points)
        like = self._nearest(weights) if target.beside is None and search.count > 2 else target.entry
        if like is None or (design := designer.start(weights, search.effort, like.plan.open)) is None:
            return
        if target.beside is not None:
            design = designer.improve(design, search.effort, PATIENCE)
        for found in self._untried(design)[:TRIED]:
            self._try(designer.is_open(found), weights, like)

    def _untried(self, design: Design) -> list[Design]:
        """Itself and its neighbours, the most promising first. Once those are spent, one from farther off."""
        designer = self._designer
        near = [design, *islice(designer.neighbours(design, self._tried), NEIGHBOURS)]
        near = [each for each in near if designer.is_open(each).tobytes() not in self._tried]
        if not near and (shaken := designer.shaken(design, self._random)):
            near = [shaken] if designer.is_open(shaken).tobytes() not in self._tried else []
        return sorted(near, key=lambda each: each.value)

    def _redesign(self, weights: Floats, like: Entry | None) -> bool:
        designer, effort = self._designer, self._search.effort
        while design := designer.start(weights, effort):
            design = designer.improve(design, effort.share(TREE_SHARE), PATIENCE)
            if self._try(designer.is_open(design), weights, like):
                return True
            if not effort.remaining or not designer.hold_back_more():
                break
        return False

    def _nearest(self, weights: Floats) -> Entry | None:
        return self._search.archive.best(weights, np.full(len(weights), np.inf))

    def _try(self, is_open: Bools, weights: Floats, like: Entry | None) -> bool:
        self._tried.add(is_open.tobytes())
        how = Drive(self._search.effort, QUICK, next(self._board.seeds), self._board.pool.add)
        entry = self._router.plan(
            Errand(self._pricer.columns(is_open), weights, how, like.plan.tours if like else ())
        )
        self._board.offer(entry, weights)
        return entry is not None

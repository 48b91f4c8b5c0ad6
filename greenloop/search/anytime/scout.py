"""Finds plans for a model too large to solve outright: a first one, the ends, the gaps, then better ones."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from greenloop.network.arrays import Bools, Floats
from greenloop.search.anytime.designer import Designer
from greenloop.search.anytime.pricing import Pricer
from greenloop.search.anytime.slopes import across, around, towards_end, weighted
from greenloop.search.archive import Entry
from greenloop.search.goal import Goal
from greenloop.search.points import spans
from greenloop.search.search import Search

QUICK, THOROUGH = 4, 25
"""How many failed moves in a row end a local search."""
SHAKES = 30
"""How many failed restarts in a row end the search around the best plan on the first objective."""
APART = 0.2
"""A new plan fills a gap if it lies at least this share of the gap from both neighbours."""


class Scout:
    def __init__(self, search: Search, pricer: Pricer, designer: Designer) -> None:
        self._search, self._pricer, self._designer = search, pricer, designer
        self._random = np.random.default_rng(search.effort.seed)

    def steps(self) -> Iterator[None]:
        """Yields between pieces of work, so that other work can share the core."""
        search = self._search
        self._first_plan()
        yield
        if not len(search.archive):
            return
        for end in range(min(search.count, search.most_plans)):
            search.stage = "finding the ends"
            self._find_end(end)
            yield
        yield from self._fill()
        yield from self._improve()

    def _first_plan(self) -> None:
        search = self._search
        search.stage = "finding a first plan"
        weights = towards_end(0, search.archive.points)
        if not self._redesign(weights, None, patience=0, share=0):
            self._keep(self._pricer.plan(self._all_open(), weighted(weights)))

    def _all_open(self) -> Bools:
        return np.ones(self._search.model.layout.open.shape, dtype=bool)

    def _find_end(self, objective: int) -> None:
        search = self._search
        like = self._all_open() if objective else search.archive.entries[0].plan.open
        self._redesign(towards_end(objective, search.archive.points), like, 2 * QUICK, share=0.1)

    def _fill(self) -> Iterator[None]:
        search, tried = self._search, set[tuple[int, int]]()
        for _ in range(3 * search.most_plans if search.count > 1 else 0):
            search.stage = "filling the front"
            if search.count > 2 and len(search.archive) < search.most_plans:
                weights = self._random.dirichlet(np.ones(search.count)) / spans(search.archive.points)
                like = search.archive.best(weights, np.full(search.count, np.inf))
                self._redesign(weights / weights[0], like.plan.open if like else None, QUICK, self._share())
            elif gap := self._widest_gap(tried):
                self._fill_gap(*gap)
            else:
                return
            yield

    def _share(self) -> float:
        return 0.3 / max(self._search.most_plans - len(self._search.archive), 5)

    def _widest_gap(self, tried: set[tuple[int, int]]) -> tuple[Entry, Entry] | None:
        """None once there are enough plans, and no gap is much wider than an even share."""
        entries, points = self._search.archive.including()
        widths = np.linalg.norm(np.diff(points, axis=0) / spans(points), axis=1)
        even = widths.sum() / self._search.most_plans if len(entries) >= self._search.most_plans else 0
        gaps = [
            (w, a, b)
            for w, (a, b) in zip(widths, pairwise(entries), strict=True)
            if (a.key, b.key) not in tried
        ]
        width, a, b = max(gaps, key=lambda gap: gap[0], default=(0, entries[0], entries[0]))
        tried.add((a.key, b.key))
        return (a, b) if width > 1.6 * even and points.shape[1] == 2 else None

    def _fill_gap(self, a: Entry, b: Entry) -> None:
        """New sites if there are better ones, else other flows for a neighbour's sites."""
        weights = across(a.point, b.point)

        def is_filled() -> bool:
            position = (self._search.archive.points - a.point) / (b.point - a.point)
            return bool((np.abs(position.mean(axis=1) - 0.5) < 0.5 - APART).any())

        if (a.plan.open != b.plan.open).any():
            self._redesign(weights, a.plan.open, QUICK, self._share())
        if not is_filled():
            self._keep(self._pricer.plan(a.plan.open, weighted(weights)))
        halfway = Goal.least(0, 2, np.array([np.inf, (a.point[1] + b.point[1]) / 2]))
        for neighbour in (a, b):
            if not is_filled():
                self._keep(self._pricer.plan(neighbour.plan.open, halfway))

    def _improve(self) -> Iterator[None]:
        search = self._search
        search.stage = "improving the front"
        for entry in search.chosen():
            entries, points = search.archive.including()
            if entry in entries and not search.is_proven(entry):
                self._redesign(around(entries.index(entry), points), entry.plan.open, THOROUGH, share=0.05)
                yield
        yield from self._fill()
        yield from self._shake()

    def _shake(self) -> Iterator[None]:
        search, designer = self._search, self._designer
        weights = towards_end(0, search.archive.points)
        best, misses = designer.start(weights, search.effort, search.archive.entries[0].plan.open), 0
        while best and misses < SHAKES and not search.is_proven(search.archive.entries[0]):
            shaken = designer.shaken(best, self._random)
            found = shaken and designer.improve(shaken, search.effort.share(0.1), THOROUGH)
            misses += 1
            if found and found.value < best.value - 1e-6 * abs(best.value):
                best, misses = found, 0
                self._keep(self._pricer.plan(designer.is_open(best), weighted(weights)))
            yield

    def _redesign(self, weights: Floats, like: Bools | None, patience: int, share: float) -> bool:
        """Choose sites for these weights, starting from others. Says if they gave a plan."""
        designer, effort = self._designer, self._search.effort
        while design := designer.start(weights, effort, like):
            design = designer.improve(design, effort.share(share), patience)
            if entry := self._pricer.plan(designer.is_open(design), weighted(weights)):
                self._keep(entry)
                return True
            if not effort.remaining or not designer.hold_back_more():
                break
        return False

    def _keep(self, entry: Entry | None) -> None:
        self._search.keep(entry)

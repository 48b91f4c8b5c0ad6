"""Finds plans for a model too large to solve outright: a first one, the ends, the gaps, then better ones."""

from collections.abc import Iterator

import numpy as np

from greenloop.network.arrays import Bools, Floats
from greenloop.search.anytime.designer import Designer
from greenloop.search.anytime.gaps import Gaps, between
from greenloop.search.anytime.pricing import Pricer
from greenloop.search.anytime.slopes import across, around, towards_end, weighted
from greenloop.search.archive import Entry
from greenloop.search.points import spans
from greenloop.search.search import Search

QUICK, THOROUGH = 4, 25
"""How many failed moves in a row end a local search."""
SHAKES = 30
"""How many failed restarts in a row end the search around the best plan on the first objective."""


class Scout:
    def __init__(self, search: Search, pricer: Pricer, gaps: Gaps) -> None:
        self._search, self._pricer, self._gaps = search, pricer, gaps
        self._designer = Designer(search.model, pricer.splitting)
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
        yield from self.fill()
        yield from self._improve()

    def _first_plan(self) -> None:
        search = self._search
        search.stage = "finding a first plan"
        weights = towards_end(0, search.archive.points)
        if not self._redesign(weights, None, patience=0, share=0):
            self._search.keep(self._pricer.plan(self._all_open(), weighted(weights)))

    def _all_open(self) -> Bools:
        return np.ones(self._search.model.layout.open.shape, dtype=bool)

    def _find_end(self, objective: int) -> None:
        search = self._search
        like = self._all_open() if objective else search.archive.entries[0].plan.open
        self._redesign(towards_end(objective, search.archive.points), like, 2 * QUICK, share=0.1)

    def fill(self) -> Iterator[None]:
        search = self._search
        for _ in range(3 * search.most_plans if len(search.archive) > 1 else 0):
            search.stage = "filling the front"
            if search.count > 2 and len(search.archive) < search.most_plans:
                weights = self._random.dirichlet(np.ones(search.count)) / spans(search.archive.points)
                like = search.archive.best(weights, np.full(search.count, np.inf))
                self._redesign(weights / weights[0], like.plan.open if like else None, QUICK, self._share())
            elif gap := self._gaps.widest():
                self._fill_gap(*gap)
            else:
                return
            yield

    def _share(self) -> float:
        return 0.3 / max(self._search.most_plans - len(self._search.archive), 5)

    def _fill_gap(self, a: Entry, b: Entry) -> None:
        """Try sites between the neighbours' sites, then other flows for theirs, then a mix of their flows."""
        search, designer, weights = self._search, self._designer, across(a.point, b.point)
        designs = [a.plan.open, b.plan.open]
        if (halfway := between(a, b, search.model.network)) is not None:
            designs.insert(0, halfway)
            if design := designer.start(weights, search.effort, halfway):
                design = designer.improve(design, search.effort.share(self._share()), QUICK)
                designs.insert(0, designer.is_open(design))
        for is_open in {design.tobytes(): design for design in designs}.values():
            self._search.keep(self._pricer.plan(is_open, weighted(weights)))
            if self._gaps.is_filled(a, b):
                return
        self._search.keep(self._pricer.mixed(a, b))

    def _improve(self) -> Iterator[None]:
        search = self._search
        search.stage = "improving the front"
        for entry in search.chosen():
            entries, points = search.archive.including()
            if entry in entries and not search.is_proven(entry):
                self._redesign(around(entries.index(entry), points), entry.plan.open, THOROUGH, share=0.05)
                yield
        yield from self.fill()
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
                self._search.keep(self._pricer.plan(designer.is_open(best), weighted(weights)))
            yield

    def _redesign(self, weights: Floats, like: Bools | None, patience: int, share: float) -> bool:
        """Choose sites for these weights, starting from others. Says if they gave a plan."""
        designer, effort = self._designer, self._search.effort
        while design := designer.start(weights, effort, like):
            design = designer.improve(design, effort.share(share), patience)
            if entry := self._pricer.plan(designer.is_open(design), weighted(weights)):
                self._search.keep(entry)
                return True
            if not effort.remaining or not designer.hold_back_more():
                break
        return False

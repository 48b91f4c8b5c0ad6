"""A large model's front: plans from one core, bounds from the others, until the plans are proven."""

import time
from collections.abc import Callable, Iterator
from functools import cache, cached_property

import numpy as np

from greenloop.model.model import Model
from greenloop.search.anytime.brancher import Brancher
from greenloop.search.anytime.gaps import Gaps
from greenloop.search.anytime.periods import summed
from greenloop.search.anytime.pricing import Pricer
from greenloop.search.anytime.program import Program
from greenloop.search.anytime.prover import Prover, Visits, WholeProver
from greenloop.search.anytime.scout import Scout
from greenloop.search.anytime.shifts import share_cores
from greenloop.search.anytime.sketch import Sketch
from greenloop.search.anytime.tree import Tree
from greenloop.search.search import Search

MOST_ROWS_OVER_PERIODS = 2500
"""Past this, the periods are summed before the front is bounded."""
MOST_ROWS_TO_PROVE = 10_000
"""Up to here the summed periods give only a first bound, and the whole model then takes over."""


def is_bounded_by_sums(model: Model) -> bool:
    return model.network.periods > 2 and len(model.milp.rows) > MOST_ROWS_OVER_PERIODS


class Survey:
    def __init__(self, search: Search, program: Program, branchers: list[Brancher]) -> None:
        self._search, self._program, self._branchers = search, program, branchers
        self._pricer = Pricer(search, program)
        self._gaps = Gaps(search)
        self._visits = Visits(search)
        is_provable = len(program.milp.rows) <= MOST_ROWS_TO_PROVE
        self._summed_visits = Visits(search, most=2 if is_provable else np.inf)
        self._is_scouting = True

    def run(self) -> None:
        """Returns when time is up, or the rest is best left to the exact search."""
        works = [self._scout(), self._sketch(), *(self._prove(each) for each in self._branchers[2:])]
        share_cores([self._refilling(work) for work in works], self._search.threads, self._search.effort)

    def _new_scout(self) -> Scout:
        return Scout(self._search, self._pricer, self._gaps)

    def _scout(self) -> Iterator[None]:
        yield from self._new_scout().steps()
        self._is_scouting = False
        if len(self._branchers) > 1:
            yield from self._prove(self._branchers[1])

    def _sketch(self) -> Iterator[None]:
        if self._search.model.network.periods > 1:
            sketch = Sketch(self._search, self._pricer)
            yield from sketch.designs()
            yield from sketch.rough_bound()
            if self._is_short():
                yield from self._new_scout().fill()
            yield from sketch.fine_bound()
        yield from self._prove(self._branchers[0])

    def _is_short(self) -> bool:
        return 1 < len(self._search.archive) < self._search.most_plans

    def _refilling(self, work: Iterator[None]) -> Iterator[None]:
        """One better plan can push several off the front, after the scout has gone home."""
        scout = cache(self._new_scout)
        for _ in work:
            yield
            if not self._is_scouting and self._search.count == 2 and self._is_short():
                yield from scout().fill()

    def _prove(self, brancher: Brancher) -> Iterator[None]:
        search = self._search
        if is_bounded_by_sums(search.model):
            yield from self._while_scouting(Prover(search, Tree(self._summed), self._summed_visits).steps)
        yield from self._while_scouting(WholeProver(brancher, self._visits).steps)

    @cached_property
    def _summed(self) -> Program:
        return summed(self._search.model, self._pricer.splitting, np.arange(1)).program

    def _while_scouting(self, steps: Callable[[], Iterator[None]]) -> Iterator[None]:
        """More plans to prove may come for as long as the scout is out."""
        while self._is_scouting:
            yield from steps()
            time.sleep(0.02)
            yield
        yield from steps()

"""For many periods: sites and their timing, and bounds on the first objective, from far smaller models."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from greenloop.model.builder import values_at
from greenloop.model.formulation import formulate
from greenloop.model.lp import Lp
from greenloop.model.model import Model
from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.network.faults import InvalidInputError
from greenloop.search.anytime.periods import Merged, averaged, summed, with_margin
from greenloop.search.anytime.pooling import can_pool, pooled
from greenloop.search.anytime.pricing import Pricer
from greenloop.search.anytime.program import Program
from greenloop.search.anytime.rough import GAP, best_sites
from greenloop.search.anytime.slopes import towards_end, weighted
from greenloop.search.anytime.tree import Incumbent, Tree
from greenloop.search.goal import Goal
from greenloop.search.search import Search

MARGINS = (0, 0.015, 0.03, 0.06, 0.12, 0.25)
MOST_ROWS = 8000
"""Of a model that the tree is given with all its periods."""
MOST_POOLING_LOSS = 0.04
"""If the pooled lanes make a plan look cheaper by more than this share, where sites lie matters too much."""
SLICE = 0.05
"""The share of the time left after which the bound so far is published."""


class Sketch:
    def __init__(self, search: Search, pricer: Pricer) -> None:
        self._search, self._pricer, self._real = search, pricer, pricer.splitting
        self._model: Model = search.model
        self._goal = Goal.least(0, search.count)
        self._priced: dict[bytes, float] = {}

    def designs(self) -> Iterator[None]:
        search, periods = self._search, self._model.network.periods
        self._use(self._pooled() or search.model)
        self._design(np.arange(1))
        yield
        if self._model is not search.model and self._pooling_loss() > MOST_POOLING_LOSS:
            self._use(search.model)
        elif periods > 2:
            self._design(np.arange(2))
            yield
        if self._is_large() and len(search.archive):
            self._design(_growing(periods), search.archive.entries[0].plan.open)
            yield

    def rough_bound(self) -> Iterator[None]:
        if self._is_large():
            yield from self._bound(np.arange(min(2, self._model.network.periods - 1)), share=0.12)

    def fine_bound(self) -> Iterator[None]:
        if self._is_large():
            yield from self._bound(_growing(self._model.network.periods), share=0.6)
        elif self._model is not self._search.model:
            yield from self._bound(None, share=0.9)

    def _is_large(self) -> bool:
        return len(self._program.milp.rows) > MOST_ROWS

    def _pooled(self) -> Model | None:
        search = self._search
        # Pools can join lanes into a loop that earns without limit.
        with suppress(InvalidInputError):
            if can_pool(search.model.network) and len(search.model.network.lanes.link):
                return formulate(pooled(search.model.network), search.problem.objectives)
        return None

    def _use(self, model: Model) -> None:
        objectives = np.array([model.objectives[name] for name in self._search.problem.objectives])
        objectives /= self._search.units[:, None]
        self._model = model
        self._program = self._real if model is self._search.model else Program.of(model, objectives)

    def _design(self, starts: Ints, among: Bools | None = None) -> None:
        """Finds a plan whose sites change only at `starts`."""
        merged = averaged(self._model, self._program, starts)
        for margin in MARGINS:
            program = _among(with_margin(merged.program, margin), merged, self._model, among)
            x = best_sites(program, self._goal, self._search.effort.share(SLICE))
            if x is None or self._price(self._open_in(x[merged.group])) < np.inf:
                return

    def _pooling_loss(self) -> float:
        """By what share pooling flatters the best plan's sites."""
        if not len(self._search.archive):
            return 0
        best, layout, milp = self._search.archive.entries[0], self._model.layout, self._model.milp
        x = self._program.opening(layout.places(layout.open)[: len(best.plan.open)], best.plan.open)
        part, cost = milp.part(~self._program.is_site, x), self._program.objectives[0]
        pooled_value = (
            Lp(part.milp, self._search.effort).minimise(cost[part.columns]).bound + cost @ part.settled
        )
        return float(best.point[0] - pooled_value) / max(1, abs(best.point[0]))

    def _open_in(self, x: Floats) -> Bools:
        layout = self._model.layout
        real_sites = len(self._search.model.layout.open)
        return values_at(layout.widen(x), layout.open[:real_sites]) > 0.5

    def _price(self, is_open: Bools) -> float:
        """The real first objective of these sites."""
        if is_open.tobytes() not in self._priced:
            entry = self._pricer.plan(is_open, weighted(towards_end(0, self._search.archive.points)))
            self._priced[is_open.tobytes()] = entry.point[0] if entry else np.inf
            self._search.keep(entry)
        return self._priced[is_open.tobytes()]

    def _bound(self, starts: Ints | None, share: float) -> Iterator[None]:
        """Bound the relaxation whose periods are summed from each of `starts`, or not at all."""
        search, allowed = self._search, self._search.effort.share(share)
        whole = Merged(self._program, np.arange(len(self._program.is_site)))
        merged = whole if starts is None else summed(self._model, self._program, starts)

        def try_sites(x: Floats) -> None:
            is_open = self._open_in(x[merged.group])
            if self._price(is_open) == np.inf and starts is not None:
                length = np.diff(starts, append=is_open.shape[1])
                self._price(np.repeat(np.logical_or.reduceat(is_open, starts, axis=1), length, axis=1))

        tree = Tree(merged.program.with_least_counts(search.effort.within(allowed.until_impatient / 3)))
        best = Incumbent(max(GAP, search.effort.gap), on_better=try_sites)
        seconds = SLICE * search.effort.remaining
        while not allowed.is_spent(True):
            best.value = min(best.value, search.archive.points[:, 0].min(initial=np.inf))
            effort = search.effort.share(0.9 * seconds / max(search.effort.remaining, seconds))
            search.proofs.add(self._goal.weights, self._goal.caps, tree.minimise(self._goal, effort, best))
            search.keep()
            if not effort.is_spent(True):
                return
            yield


def _growing(periods: int) -> Ints:
    """Timing matters most at the start, so blocks grow: 1, 1, 1, 2, 4, ..."""
    starts = np.append(0, 1 + np.append(0, 2 ** np.arange(10)))
    return starts[starts < periods]


def _among(program: Program, merged: Merged, model: Model, sites: Bools | None) -> Program:
    """With the sites closed that are never open in `sites`."""
    if sites is None:
        return program
    columns = model.layout.places(model.layout.open)[: len(sites)][~sites.any(axis=1)]
    closed = merged.group[columns[columns > 0]]
    least = program.milp.lower[closed]
    return replace(program, milp=program.milp.bounded(closed, least, least))

"""For many periods: sites and their timing, and bounds on the first objective, from far smaller models."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from greenloop.model.formulation import formulate
from greenloop.model.model import Layout, Model
from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.network.faults import InvalidInputError
from greenloop.search.aggregation.periods import Aggregation, averaged, summed
from greenloop.search.aggregation.pooling import can_pool, pooled
from greenloop.search.branch_and_bound.race import share_closed
from greenloop.search.branch_and_bound.tree import ROUGH_GAP, Incumbent, Tree, best_sites
from greenloop.search.core import Search, Subproblem, towards_anchor
from greenloop.search.core.scheduler import Steps
from greenloop.search.evaluation.evaluator import DesignEvaluator
from greenloop.search.lp import FixedDesignLp, Program
from greenloop.search.lp.reduction import Reduction


class AggregatedSearch:
    """Runs the tree on pooled lanes and blocks of periods, and evaluates its designs on the real model."""

    def __init__(self, search: Search, evaluator: DesignEvaluator) -> None:
        self._search, self._evaluator, self._real = search, evaluator, evaluator.relaxation
        self._model: Model = search.model
        self._subproblem, self._params = Subproblem.least(0, search.count), search.params.aggregation
        self._values: dict[bytes, float] = {}

    def designs(self) -> Steps:
        search, periods = self._search, self._model.network.periods
        self._use(self._pooled() or search.model)
        yield self._design(np.arange(1))
        if self._model is not search.model and self._pooling_loss() > self._params.max_pooling_loss:
            self._use(search.model)
        elif periods > 2:
            yield self._design(np.arange(2))
        if self._is_large() and len(search.archive):
            yield self._design(_growing(periods), search.archive.entries[0].plan.open)

    def rough_bound(self) -> Steps:
        if self._is_large():
            yield from self._bound(np.arange(min(2, self._model.network.periods - 1)), share=0.12)

    def fine_bound(self) -> Steps:
        if self._is_large():
            yield from self._bound(_growing(self._model.network.periods), share=0.6)
        elif self._model is not self._search.model:
            yield from self._bound(None, share=0.9)

    def _is_large(self) -> bool:
        return len(self._program.milp.rows) > self._params.max_rows_for_tree

    def _pooled(self) -> Model | None:
        """The model with pooled lanes, unless binaries have replaced the lanes already."""
        network = self._search.model.network
        # Pools can join lanes into a loop that earns without limit.
        with suppress(InvalidInputError):
            if self._real.to_model is None and can_pool(network) and len(network.lanes.link):
                return formulate(pooled(network), self._search.problem.objectives)
        return None

    def _use(self, model: Model) -> None:
        self._model = model
        is_real = model is self._search.model
        own = (
            self._real
            if is_real
            else Reduction.none(model, Program.of(model, self._search.objectives_of(model)))
        )
        self._program, self._layout = own.program, own.layout

    def _design(self, starts: Ints, among: Bools | None = None) -> float:
        """Finds a plan whose sites change only at `starts`. Returns 1 if it is the best so far, else 0."""
        before = self._least()
        merged = averaged(self._layout, self._program, starts)
        for margin in self._params.margins:
            program = _among(merged.with_margin(margin), merged, self._layout, among)
            limits = self._search.limits.share(self._params.time_slice)
            x = best_sites(program, self._subproblem, limits, self._search.params)
            if x is None or self._evaluate(self._open_in(x[merged.group])) < np.inf:
                break
        return float(min(self._values.values(), default=np.inf) <= self._least() < before)

    def _least(self) -> float:
        return float(self._search.archive.points[:, 0].min(initial=np.inf))

    def _pooling_loss(self) -> float:
        """By what share pooling flatters the best plan's sites."""
        if not len(self._search.archive):
            return 0
        best, layout, milp = self._search.archive.entries[0], self._layout, self._program.milp
        x = self._program.opening(layout.places(layout.open)[: len(best.plan.open)], best.plan.open)
        lp = FixedDesignLp(milp, x, self._program.is_site, self._program.linking_vars, self._search.limits)
        cost = self._program.objectives[0]
        value = cost @ lp.solution if lp.minimise(cost) else np.inf
        return float(best.point[0] - value) / max(1, abs(best.point[0]))

    def _open_in(self, x: Floats) -> Bools:
        return self._layout.is_open(x)[: len(self._search.model.layout.open)]

    def _evaluate(self, is_open: Bools) -> float:
        """The first objective of these sites on the real model. Their plan is archived."""
        if is_open.tobytes() not in self._values:
            entry = self._evaluator.plan(is_open, towards_anchor(0, self._search.archive.points))
            self._values[is_open.tobytes()] = entry.point[0] if entry else np.inf
            self._search.keep(entry)
        return self._values[is_open.tobytes()]

    def _bound(self, starts: Ints | None, share: float) -> Steps:
        """Bound the relaxation whose periods are summed from each of `starts`, or not at all."""
        search, allowed = self._search, self._search.limits.share(share)
        merged = None if starts is None else summed(self._layout, self._program, starts)
        program = merged.program if merged else self._program

        def try_sites(x: Floats) -> None:
            is_open = self._open_in(x[merged.group] if merged else x)
            if self._evaluate(is_open) == np.inf and starts is not None:
                length = np.diff(starts, append=is_open.shape[1])
                self._evaluate(np.repeat(np.logical_or.reduceat(is_open, starts, axis=1), length, axis=1))

        program = program.with_least_counts(search.limits.within(allowed.until_soft_deadline / 3))
        tree = Tree(program, search.params)
        best = Incumbent(max(ROUGH_GAP, search.limits.gap), on_better=try_sites)
        seconds = self._params.time_slice * search.limits.remaining
        while not allowed.should_stop(True):
            best.value = min(best.value, self._least())
            before = tree.bound(self._subproblem)
            limits = search.limits.share(0.9 * seconds / max(search.limits.remaining, seconds))
            bound = tree.minimise(self._subproblem, limits, best)
            search.dual_bounds.add(self._subproblem.weights, self._subproblem.caps, bound)
            search.keep()
            is_done = not limits.should_stop(True)
            yield share_closed(before, bound, self._least())
            if is_done:
                return


def _growing(periods: int) -> Ints:
    """The starts of blocks of 1, 1, 1, 2, 4, ... periods, since timing matters most early on."""
    starts = np.append(0, 1 + np.append(0, 2 ** np.arange(10)))
    return starts[starts < periods]


def _among(program: Program, merged: Aggregation, layout: Layout, sites: Bools | None) -> Program:
    """The program with those sites closed that are never open in `sites`."""
    if sites is None:
        return program
    columns = layout.places(layout.open)[: len(sites)][~sites.any(axis=1)]
    closed = merged.group[columns[columns > 0]]
    least = program.milp.lower[closed]
    return replace(program, milp=program.milp.bounded(closed, least, least))

"""The task that bounds a front's plans, in short steps beside the search for them."""

import threading
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from greenloop.model.backends import SolveLimits
from greenloop.network.arrays import Bools, Floats
from greenloop.search.core import Search, Steps, along, run_tasks
from greenloop.search.core.scheduler import BLOCKED, Task
from greenloop.search.routing.bounds.programs import TourProgram
from greenloop.search.routing.bounds.relaxation import TourLp
from greenloop.search.routing.bounds.tree import BranchAndCut


@dataclass
class _Weighting:
    """The work on one weighting of the objectives: first a tree on visits, and then one on edges."""

    weights: Floats
    has_edges: bool = False
    tree: BranchAndCut | None = None
    seconds: float = 0
    is_over: bool = False


class TourBounds:
    """Bounds the weighted sums under which the plans are about the best. All share two LPs and their cuts."""

    def __init__(self, search: Search) -> None:
        self._search, self._params = search, search.params.routing
        self._weightings: dict[bytes, _Weighting] = {}
        self._lps: dict[bool, TourLp] = {}
        """By whether it has edges."""
        self._paused: _Weighting | None = None
        """The weighting whose LP ran out of time, and must go on before any other starts."""
        self._seconds = self._params.bound_step
        self._designs: deque[tuple[Floats, Floats]] = deque(maxlen=self._params.designs_from_bounds)
        self._lock = threading.Lock()

    def take_designs(self) -> list[tuple[Bools, Floats]]:
        """The open sites that the relaxations have favoured since the last call, each with its weights."""
        layout = self._search.model.layout
        with self._lock:
            designs = list(self._designs)
            self._designs.clear()
        return [(layout.is_open(x[: len(layout.columns)]), weights) for x, weights in designs]

    def run(self) -> None:
        """Works alone, until time is up or no bound can be improved."""
        while self._search.limits.remaining and self._step(self._search.limits) != BLOCKED:
            pass

    def run_beside(self, tasks: Sequence[Steps], limits: SolveLimits) -> None:
        """Runs these tasks on the job's cores, and gives the bounds a share until the last has ended."""
        running = set(tasks)

        def watched(steps: Steps) -> Steps:
            yield from steps
            running.remove(steps)

        def own() -> Steps:
            while running:
                yield self._step(limits)

        first = Task(own(), self._params.bound_priority * len(tasks))
        run_tasks([first, *map(watched, tasks)], self._search.threads, limits)

    def _step(self, limits: SolveLimits) -> float:
        """Works on one weighting, and returns the share of its gap that this closed."""
        search, started = self._search, time.monotonic()
        if (weighting := self._paused or self._next()) is None:
            return BLOCKED
        weights, lp = weighting.weights, self._lp(weighting.has_edges)
        tree = weighting.tree = weighting.tree or BranchAndCut(lp, weights, self._params)
        known, before = (search.archive.points @ weights).min(initial=np.inf), tree.bound
        self._work(weighting, tree, known, limits)
        self._publish(tree, before)
        weighting.seconds += time.monotonic() - started
        if tree.is_over:
            weighting.is_over, weighting.has_edges, weighting.tree = weighting.has_edges, True, None
        return (
            (tree.bound - before) / (known - before) if -np.inf < before <= tree.bound < known < np.inf else 0
        )

    def _publish(self, tree: BranchAndCut, before: float) -> None:
        search = self._search
        if tree.design is not None:
            with self._lock:
                self._designs.append((tree.design, tree.weights))
            tree.design = None
        if tree.bound > before:
            search.dual_bounds.add(tree.weights, np.full(search.count, np.inf), tree.bound)
            if search.has_plan:
                search.keep()

    def _work(self, weighting: _Weighting, tree: BranchAndCut, known: float, limits: SolveLimits) -> None:
        """Takes rounds for the length of a step. An LP that is paused gets twice as long the next time."""
        step, level = limits.within(self._params.bound_step), weighting.has_edges
        while True:
            lp = self._lps[level] = self._lps[level].renewed()
            is_done = tree.step(lp, known, limits.within(self._params.steps_for_lp * self._seconds))
            self._paused = None if is_done else weighting
            self._seconds = self._params.bound_step if is_done else 2 * self._seconds
            if tree.is_over or not step.remaining or self._paused:
                return

    def _next(self) -> _Weighting | None:
        """The weighting that has had least time for its plan's gap. The first bounds the first objective."""
        search = self._search
        entries, points = search.archive.including()
        if not entries or not self._weightings:
            wanted = [(self._weighting(np.eye(search.count)[0]), 1.0)]
        else:
            chosen = {entry.key for entry in search.chosen() if not search.is_proven(entry)}
            plans = [(k, entry) for k, entry in enumerate(entries) if entry.key in chosen]
            wanted = [(self._weighting(along(k, points)), search.urgency(entry)) for k, entry in plans]
        wanted = [(each, urgency) for each, urgency in wanted if not each.is_over]
        return max(wanted, key=lambda w: w[1] / (w[0].seconds + 1e-3))[0] if wanted else None

    def _weighting(self, weights: Floats) -> _Weighting:
        """Weights are rounded, so that a tree outlasts small changes of the front."""
        steps, (fraction, exponent) = self._params.weights_per_doubling, np.frexp(weights / weights.max())
        rounded = np.ldexp(np.rint(fraction * 2 * steps) / (2 * steps), exponent)
        return self._weightings.setdefault(rounded.tobytes(), _Weighting(rounded))

    @cached_property
    def _program(self) -> TourProgram:
        return TourProgram.of_visits(self._search.model, self._search.objectives)

    def _lp(self, has_edges: bool) -> TourLp:
        if has_edges not in self._lps:
            program, params, cuts = self._program, self._params, None
            if has_edges:
                seconds = params.setup_share * self._search.limits.remaining
                program = program.with_least_counts(self._search.limits.within(seconds))
                program = program.with_edges(params.max_edges, self._search.limits.within(seconds))
                cuts = self._lps[False].binding_cuts()
            self._lps[has_edges] = TourLp(program, params, self._search.limits.seed, cuts)
        return self._lps[has_edges]

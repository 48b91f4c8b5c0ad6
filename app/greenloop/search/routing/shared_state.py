"""What the tasks of the location-routing search share: the router, the tour pool and the designs tried."""

import itertools
import threading
from dataclasses import dataclass

import numpy as np

from greenloop.model.backends import SolveLimits
from greenloop.network.arrays import Floats
from greenloop.search.core import Entry, Search, across, around
from greenloop.search.evaluation.evaluator import DesignEvaluator
from greenloop.search.lp import Program
from greenloop.search.lp.reduction import Reduction
from greenloop.search.routing.router import Router
from greenloop.search.routing.tour_pool import TourPool


@dataclass
class _Candidate:
    """The best plan so far of one design, and how many long searches its tours have had."""

    entry: Entry
    searches: int = 0


@dataclass(frozen=True)
class Target:
    """Where a task works next: a plan of the front, or the gap beside one, with weights that aim there."""

    entry: Entry
    weights: Floats
    beside: Entry | None = None
    """The plan on the gap's other side, which is better on the first objective."""

    @property
    def key(self) -> tuple[int, int]:
        return self.entry.key, self.beside.key if self.beside else -1


class SharedState:
    """Takes the plans that the tasks find, on any thread, and tells the tasks where to work next."""

    def __init__(self, search: Search, limits: SolveLimits) -> None:
        self.search, self.limits, self._params = search, limits, search.params.routing
        program = Program.of(search.model, search.objectives)
        self.evaluator = DesignEvaluator(search, Reduction.none(search.model, program))
        self.router = Router(search, self.evaluator.relaxation.program)
        self.pool = TourPool(self._params.max_pooled_per_depot)
        self.seeds = itertools.count(search.limits.seed * 1000 % 2**30)
        self.improvements = 0
        self.tried: set[bytes] = set()
        """The designs that have been given tours, as the bytes of their open sites."""
        self._candidates: dict[bytes, _Candidate] = {}
        self._lock = threading.Lock()
        self._of_tours = search.model.layout.variables("tour_count", "driven", "toll")

    def offer(self, entry: Entry | None, weights: Floats) -> None:
        """Adds a plan to the tour pool, the candidates and the archive, and counts a better front."""
        if entry is None:
            return
        self.pool.add(entry.plan.tours)
        with self._lock:
            known = self._candidates.setdefault(entry.plan.open.tobytes(), _Candidate(entry))
            if weights @ entry.point < weights @ known.entry.point:
                known.entry = entry
            if len(self._candidates) > self._params.max_candidates:
                del self._candidates[next(iter(self._candidates))]
        archive, margin = self.search.archive, self._params.min_improvement * np.abs(entry.point)
        is_better = not archive.covers(entry.point + margin)
        if archive.add(entry):
            is_better = is_better and entry in self.search.chosen()
            with self._lock:
                self.improvements += is_better
            self.search.keep()

    def most_promising(self, target: Target, *, counts: bool) -> Entry:
        """The plan whose tours most deserve a long search. With several objectives, the target's own.

        With one, each design is credited with what a search may yet save: less after each that `counts`.
        """
        if self.search.count > 1:
            return target.entry
        routing_cost = (target.weights @ self.search.objectives * self._of_tours) @ target.entry.x
        saving = self._params.expected_saving * abs(routing_cost)
        with self._lock:
            self._candidates.setdefault(target.entry.plan.open.tobytes(), _Candidate(target.entry))
            candidates = self._candidates.values()
            best = min(candidates, key=lambda c: target.weights @ c.entry.point - saving / (1 + c.searches))
            best.searches += counts
            return best.entry

    def targets(self, with_gaps: bool) -> list[Target]:
        """The plans that are to be returned and, with two objectives, perhaps the gaps between them."""
        entries = self.search.chosen()
        points = np.array([entry.point for entry in entries])
        targets = [Target(entry, around(k, points)) for k, entry in enumerate(entries)]
        if with_gaps and self.search.count == 2:
            targets += [Target(b, across(a.point, b.point), a) for a, b in itertools.pairwise(entries)]
        return targets

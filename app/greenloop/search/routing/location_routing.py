"""The search for sites and tours: three kinds of work share the cores, and each feeds the others."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from greenloop.model.backends import SolveLimits
from greenloop.search.core import Gaps, Search, Steps, run_tasks
from greenloop.search.evaluation.evaluator import DesignEvaluator
from greenloop.search.lp import Program
from greenloop.search.routing.decoding import rule_out_unbounded
from greenloop.search.routing.location import LocationSearch
from greenloop.search.routing.pyvrp_search import VrpLimits
from greenloop.search.routing.router import Router, RoutingRequest
from greenloop.search.routing.set_partitioning import RegionSearch, SetPartitioning
from greenloop.search.routing.shared_state import SharedState, Target
from greenloop.search.routing.surrogate import RoutingSurrogate

NOISE = (0, 0, 0, 0.03)
"""Taken in turn. See `RoutingRequest.noise`."""
FILL_SHARE = 0.5
DRIVE_SHARE = 0.3
"""Of the time left: the most for one design's tours."""


class LocationRoutingSearch:
    def __init__(self, search: Search, limits: SolveLimits) -> None:
        self._search, self._limits = search, limits
        self._evaluator = DesignEvaluator(search, Program.of(search.model, search.objectives))
        self._surrogate = RoutingSurrogate(search.model, self._evaluator.multi_sourcing)
        self._router, self._shared = Router(search, self._surrogate), SharedState(search)
        partitioning = SetPartitioning(search, self._surrogate, self._router.finisher)
        self._regions = RegionSearch(search, self._evaluator, partitioning, self._shared, limits)

    def run(self) -> None:
        """Returns when time is up, or no kind of work improves the front any more."""
        search, shared = self._search, self._shared
        search.stage = "finding the ends"
        rule_out_unbounded(search, self._router)
        ends = min(search.count, search.max_plans)
        self._share([self._find_anchor(objective) for objective in range(ends)])
        if not len(search.archive):
            return
        search.stage = "filling the front"
        self._surrogate.learn([entry.x for entry in search.chosen()])
        gaps = Gaps(search)
        self._share([self._fill(gaps) for _ in range(search.threads if ends == 2 else 0)])
        search.stage = "improving sites and tours"
        known = 0
        while shared.improvements > known and self._limits.remaining:
            known = shared.improvements
            self._surrogate.learn([entry.x for entry in search.chosen()])
            self._share(self._improvers(has_one_plan=ends == 1))

    def _improvers(self, *, has_one_plan: bool) -> list[Steps]:
        """One plan gains most from better tours, and a front from other sites."""
        threads = self._search.threads
        drivers, siters = (threads, 1) if has_one_plan else (max(threads - 2, 1), threads)
        return [
            *(self._work(self._location().explore, with_gaps=True) for _ in range(siters)),
            self._work(self._regions.improve, with_gaps=True),
            *(self._work(self._route, with_gaps=False) for _ in range(drivers)),
        ]

    def _fill(self, gaps: Gaps) -> Steps:
        search, location, limits = self._search, self._location(), self._limits.share(FILL_SHARE)
        while (
            len(search.archive) < search.max_plans and not limits.should_stop(True) and (gap := gaps.widest())
        ):
            location.fill(*gap)
            yield None

    def _share(self, works: list[Steps]) -> None:
        run_tasks(works, self._search.threads, self._limits)

    def _location(self) -> LocationSearch:
        return LocationSearch(self._search, self._evaluator, self._router, self._shared, self._limits)

    def _find_anchor(self, objective: int) -> Steps:
        self._location().find_anchor(objective)
        yield None

    def _work(self, step: Callable[[Target], None], *, with_gaps: bool) -> Steps:
        """Takes the targets in turn, new ones first."""
        shared, random = self._shared, np.random.default_rng(next(self._shared.seeds))
        visits: Counter[tuple[int, int]] = Counter()
        known, misses = shared.improvements, 0
        while misses < self._search.params.routing.patience + 2 * len(targets := shared.targets(with_gaps)):
            target = targets[np.argmin([visits[each.key] for each in targets] + random.random(len(targets)))]
            visits[target.key] += 1
            step(target)
            known, misses = shared.improvements, (misses + 1) * (shared.improvements == known)
            yield None

    def _route(self, target: Target) -> None:
        shared, like = self._shared, self._shared.candidate(target, counts=True)
        seed = next(shared.seeds)
        how = VrpLimits(
            self._limits.share(DRIVE_SHARE), self._search.params.routing.thorough, seed, shared.pool.add
        )
        request = RoutingRequest(like.x, target.weights, how, like.plan.tours, NOISE[seed % len(NOISE)])
        shared.offer(self._router.plan(request), target.weights)

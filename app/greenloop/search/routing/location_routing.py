"""The location-routing search, in which facility search, set partitioning and routing share the cores."""

from collections import Counter
from collections.abc import Callable
from functools import partial

import numpy as np

from greenloop.model.backends import SolveLimits
from greenloop.search.core import Gaps, Search, Steps
from greenloop.search.routing.bounds.task import TourBounds
from greenloop.search.routing.location import LocationSearch
from greenloop.search.routing.pyvrp_search import VrpSolver
from greenloop.search.routing.router import RoutingRequest
from greenloop.search.routing.set_partitioning import SetPartitioning
from greenloop.search.routing.shared_state import SharedState, Target


class LocationRoutingSearch:
    """Finds the anchors of the front, fills the gaps between them, and then improves sites and tours."""

    def __init__(self, search: Search, limits: SolveLimits, bounds: TourBounds) -> None:
        """`bounds` gets a share of the cores throughout."""
        self._search, self._limits, self._params = search, limits, search.params.routing
        self._shared, self._bounds = SharedState(search, limits), bounds
        self._partitioning = SetPartitioning(self._shared)

    def run(self) -> None:
        """Fills the search's archive, until time is up or no task improves the front any more."""
        search, shared, surrogate = self._search, self._shared, self._shared.router.surrogate
        search.stage = "finding the ends"
        shared.router.rule_out_unbounded()
        anchors = min(search.count, search.max_plans)
        self._bounds.run_beside([self._find_anchor(k) for k in range(anchors)], self._limits)
        if not len(search.archive):
            return
        search.stage = "filling the front"
        surrogate.calibrate([entry.x for entry in search.chosen()])
        if anchors == 2:
            gaps = Gaps(search)
            self._bounds.run_beside([self._fill(gaps) for _ in range(search.threads)], self._limits)
        search.stage = "improving sites and tours"
        known = 0
        while shared.improvements > known and self._limits.remaining:
            known = shared.improvements
            surrogate.calibrate([entry.x for entry in search.chosen()])
            self._bounds.run_beside(self._improvement_tasks(has_one_plan=anchors == 1), self._limits)

    def _find_anchor(self, objective: int) -> Steps:
        LocationSearch(self._shared).find_anchor(objective)
        yield None

    def _fill(self, gaps: Gaps) -> Steps:
        search, location = self._search, LocationSearch(self._shared)
        limits = self._limits.share(self._params.fill_share)
        while (
            len(search.archive) < search.max_plans and not limits.should_stop(True) and (gap := gaps.widest())
        ):
            location.fill(*gap)
            yield None

    def _improvement_tasks(self, *, has_one_plan: bool) -> list[Steps]:
        """The mix of tasks: a single plan gains most from better tours, and a front from other sites."""
        threads = self._search.threads
        for_tours, for_sites = (threads, 1) if has_one_plan else (max(threads - 2, 1), threads)
        return [
            *(
                self._task(partial(self._explore, LocationSearch(self._shared)), with_gaps=True)
                for _ in range(for_sites)
            ),
            self._task(self._partitioning.improve, with_gaps=True),
            *(self._task(self._improve_tours, with_gaps=False) for _ in range(for_tours)),
        ]

    def _task(self, step: Callable[[Target], None], *, with_gaps: bool) -> Steps:
        """Takes `step` at the least visited target, again and again, until the front stops improving."""
        shared, random = self._shared, np.random.default_rng(next(self._shared.seeds))
        visits: Counter[tuple[int, int]] = Counter()
        known, misses = shared.improvements, 0
        while misses < self._params.patience + 2 * len(targets := shared.targets(with_gaps)):
            target = targets[np.argmin([visits[each.key] for each in targets] + random.random(len(targets)))]
            visits[target.key] += 1
            step(target)
            known, misses = shared.improvements, (misses + 1) * (shared.improvements == known)
            yield None

    def _explore(self, location: LocationSearch, target: Target) -> None:
        """Tries the sites that the bounds' relaxations favour, and then others near the target."""
        for is_open, weights in self._bounds.take_designs():
            location.try_design(is_open, weights)
        location.explore(target)

    def _improve_tours(self, target: Target) -> None:
        """Gives the most promising design at a target a long search for tours."""
        shared, params, start = self._shared, self._params, self._shared.most_promising(target, counts=True)
        seed, limits = next(shared.seeds), self._limits.share(params.routing_share)
        solver = VrpSolver(params, limits, params.thorough_iterations, seed, shared.pool.add)
        noise = params.price_noise[seed % len(params.price_noise)]
        request = RoutingRequest(start.x, target.weights, solver, start.plan.tours, noise, refines=True)
        shared.offer(shared.router.plan(request), target.weights)

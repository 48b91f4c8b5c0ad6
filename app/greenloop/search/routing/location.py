"""Chooses sites on the surrogate, and lets their real tours decide."""

from functools import partial
from itertools import islice

import numpy as np

from greenloop.model.algebra import values_at
from greenloop.model.backends import SolveLimits
from greenloop.network.arrays import Bools, Floats
from greenloop.search.branch_and_bound.tree import best_sites
from greenloop.search.core import Entry, Search, across, random_weights, towards_anchor, weighted
from greenloop.search.evaluation.evaluator import DesignEvaluator
from greenloop.search.local_search.facilities import Design, FacilitySearch
from greenloop.search.lp.cardinality import kinds_of_site
from greenloop.search.routing.pyvrp_search import VrpLimits
from greenloop.search.routing.router import Router, RoutingRequest
from greenloop.search.routing.shared_state import SharedState, Target

PATIENCE = 6
NEIGHBOURS, TRIED = 24, 3
"""At each step: the moves that the LP values, and the best of them that get tours."""
TREE_SHARE = 0.03


class LocationSearch:
    def __init__(
        self,
        search: Search,
        evaluator: DesignEvaluator,
        router: Router,
        shared: SharedState,
        limits: SolveLimits,
    ) -> None:
        self._limits = limits
        self._search, self._evaluator, self._router, self._shared = search, evaluator, router, shared
        self._random = np.random.default_rng(next(shared.seeds))
        self._kind = kinds_of_site(search.model.network)
        surrogate, model = router.surrogate, search.model
        self._weights_for = surrogate.weights_for
        self._facilities = FacilitySearch(
            model, surrogate.by_period() if model.network.periods > 1 else surrogate.stage(0), search.params
        )

    def find_anchor(self, objective: int) -> None:
        """A first plan at once, and then the best sites that a short tree search finds on the surrogate."""
        search, layout = self._search, self._search.model.layout
        weights = towards_anchor(objective, search.archive.points)
        if not self._redesign(weights, None):
            self._try(np.ones(layout.open.shape, dtype=bool), weights, None)
        x = best_sites(
            self._router.surrogate.stage(0),
            weighted(self._weights_for(weights)),
            self._limits.share(TREE_SHARE),
            search.params,
        )
        if x is not None:
            self._try(values_at(layout.widen(x), layout.open) > 0.5, weights, self._nearest(weights))

    def fill(self, a: Entry, b: Entry) -> None:
        """Between two neighbours on the front: half the sites of each, and the surrogate's best from there."""
        facilities, limits, weights = self._facilities, self._limits, across(a.point, b.point)
        halfway = self._halfway(a.plan.open, b.plan.open)
        if (design := facilities.start(self._weights_for(weights), limits, halfway)) is None:
            return
        for each in (design, facilities.improve(design, limits, PATIENCE)):
            if facilities.is_open(each).tobytes() not in self._shared.tried:
                self._try(facilities.is_open(each), weights, a)

    def _halfway(self, one: Bools, other: Bools) -> Bools:
        """Of the sites that only one design has, half change over, kind by kind."""
        is_open, only = one.copy(), one.any(axis=1).astype(int) - other.any(axis=1)
        for kind in np.unique(self._kind[only != 0]):
            rounding = self._random.random()
            for side in (1, -1):
                sites = self._random.permutation(np.flatnonzero((self._kind == kind) & (only == side)))
                changed = sites[: int(len(sites) / 2 + rounding)]
                is_open[changed] = other[changed]
        return is_open

    def explore(self, target: Target) -> None:
        search, weights, like = self._search, target.weights, target.entry
        if target.beside is not None:
            self.fill(target.beside, like)
            return
        if search.count > 2 and self._random.random() < 0.5:
            weights = random_weights(search.archive.points, self._random)
            self._redesign(weights, self._nearest(weights))
        elif design := self._facilities.start(self._weights_for(weights), self._limits, like.plan.open):
            for found in self._untried(design)[:TRIED]:
                self._try(self._facilities.is_open(found), weights, like)

    def _untried(self, design: Design) -> list[Design]:
        """Itself and its neighbours, the most promising first. Once those are spent, one from farther off."""
        facilities = self._facilities
        near = [design, *islice(facilities.neighbours(design, self._shared.tried), NEIGHBOURS)]
        near = [each for each in near if facilities.is_open(each).tobytes() not in self._shared.tried]
        if not near and (perturbed := facilities.perturbed(design, self._random)):
            near = [perturbed] if facilities.is_open(perturbed).tobytes() not in self._shared.tried else []
        return sorted(near, key=lambda each: each.value)

    def _redesign(self, weights: Floats, like: Entry | None) -> bool:
        """Says if it found a plan. Until then it keeps further from limits and capacities."""
        surrogate, start = self._router.surrogate, like.plan.open if like else None
        search = partial(self._facilities.redesign, evaluate=partial(self._try, weights=weights, like=like))
        last = surrogate.penalties[-1]
        return any(
            search(
                surrogate.weights_for(weights, each),
                start,
                self._limits,
                TREE_SHARE,
                PATIENCE,
                may_hold_back=each == last,
            )
            for each in surrogate.penalties
        )

    def _nearest(self, weights: Floats) -> Entry | None:
        return self._search.archive.best(weights, np.full(len(weights), np.inf))

    def _try(self, is_open: Bools, weights: Floats, like: Entry | None) -> bool:
        self._shared.tried.add(is_open.tobytes())
        how = VrpLimits(
            self._limits, self._search.params.routing.quick, next(self._shared.seeds), self._shared.pool.add
        )
        entry = self._router.plan(
            RoutingRequest(self._evaluator.columns(is_open), weights, how, like.plan.tours if like else ())
        )
        self._shared.offer(entry, weights)
        return entry is not None

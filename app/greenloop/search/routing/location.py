"""The location half of location-routing: the surrogate proposes sites, and their real tours decide."""

from functools import partial
from itertools import islice

import numpy as np

from greenloop.network.arrays import Bools, Floats
from greenloop.search.branch_and_bound.tree import best_sites
from greenloop.search.core import Entry, across, random_weights, towards_anchor, weighted
from greenloop.search.local_search.facilities import Design, FacilitySearch, holds_back
from greenloop.search.lp.cardinality import kinds_of_site
from greenloop.search.routing.pyvrp_search import VrpSolver
from greenloop.search.routing.router import RoutingRequest
from greenloop.search.routing.shared_state import SharedState, Target


class LocationSearch:
    """One task's facility local search on the routing surrogate. Its best designs get tours."""

    def __init__(self, shared: SharedState) -> None:
        self._shared, self._search, self._limits = shared, shared.search, shared.limits
        self._params, self._surrogate = shared.search.params.routing, shared.router.surrogate
        self._random, model = np.random.default_rng(next(shared.seeds)), shared.search.model
        self._kind, merges = kinds_of_site(model.network), holds_back(model.layout)
        program = self._surrogate.with_model_rows() if merges else self._surrogate.program()
        self._facilities = FacilitySearch(model.layout, program, shared.search.params)

    def find_anchor(self, objective: int) -> None:
        """Finds a first plan for an objective at once, and then the best sites of a short tree search."""
        search, surrogate, layout = self._search, self._surrogate, self._search.model.layout
        weights = towards_anchor(objective, search.archive.points)
        if not self._redesign(weights, None):
            self._route(np.ones(layout.open.shape, dtype=bool), weights, None)
        subproblem = weighted(surrogate.weights_for(weights))
        limits = self._limits.share(self._params.location_share)
        if (x := best_sites(surrogate.program(), subproblem, limits, search.params)) is not None:
            self._route(layout.is_open(x), weights, self._best_plan(weights))

    def fill(self, a: Entry, b: Entry) -> None:
        """Tries a design halfway between two neighbours on the front, and the local optimum from there."""
        facilities, limits, weights = self._facilities, self._limits, across(a.point, b.point)
        halfway = self._halfway(a.plan.open, b.plan.open)
        if design := facilities.start(self._surrogate.weights_for(weights), limits, halfway):
            improved = facilities.improve(design, limits, self._params.site_patience)
            for each in filter(self._is_new, (design, improved)):
                self._route(facilities.is_open(each), weights, a)

    def explore(self, target: Target) -> None:
        """Tries new designs at a target. With over two objectives, half the steps take random weights."""
        search, facilities, weights, start = self._search, self._facilities, target.weights, target.entry
        if self._random.random() < 0.5:
            start = self._shared.most_promising(target, counts=False)
        if target.beside is not None:
            self.fill(target.beside, start)
        elif search.count > 2 and self._random.random() < 0.5:
            weights = random_weights(search.archive.points, self._random)
            self._redesign(weights, self._best_plan(weights))
        elif design := facilities.start(self._surrogate.weights_for(weights), self._limits, start.plan.open):
            for found in self._untried_near(design)[: self._params.neighbours_routed]:
                self._route(facilities.is_open(found), weights, start)

    def try_design(self, is_open: Bools, weights: Floats) -> None:
        """Gives tours to sites that were chosen elsewhere, unless they have had some."""
        if is_open.tobytes() not in self._shared.tried:
            self._route(is_open, weights, self._best_plan(weights))

    def _halfway(self, one: Bools, other: Bools) -> Bools:
        """A design between two: of the sites that only one has, half change over, kind by kind."""
        is_open, only = one.copy(), one.any(axis=1).astype(int) - other.any(axis=1)
        for kind in np.unique(self._kind[only != 0]):
            rounding = self._random.random()
            for side in (1, -1):
                sites = self._random.permutation(np.flatnonzero((self._kind == kind) & (only == side)))
                changed = sites[: int(len(sites) / 2 + rounding)]
                is_open[changed] = other[changed]
        return is_open

    def _untried_near(self, design: Design) -> list[Design]:
        """A design and its neighbours that have had no tours, the best first. If none, a perturbed design."""
        neighbours = self._facilities.neighbours(design, self._shared.tried)
        near = list(filter(self._is_new, [design, *islice(neighbours, self._params.neighbours_valued)]))
        if not near and (perturbed := self._facilities.perturbed(design, self._random)):
            near = [perturbed] if self._is_new(perturbed) else []
        return sorted(near, key=lambda each: each.value)

    def _is_new(self, design: Design) -> bool:
        return self._facilities.is_open(design).tobytes() not in self._shared.tried

    def _redesign(self, weights: Floats, start: Entry | None) -> bool:
        """Searches ever further from caps, and then from capacities, until a design has a plan, or fails."""
        penalties, sites = self._surrogate.penalties, start.plan.open if start else None
        route = partial(self._route, weights=weights, start=start)
        budget = self._limits, self._params.location_share, self._params.site_patience
        for penalty in penalties:
            penalised, is_last = self._surrogate.weights_for(weights, penalty), penalty == penalties[-1]
            if self._facilities.redesign(penalised, sites, *budget, route, may_hold_back=is_last):
                return True
        return False

    def _best_plan(self, weights: Floats) -> Entry | None:
        return self._search.archive.best(weights, np.full(len(weights), np.inf))

    def _route(self, is_open: Bools, weights: Floats, start: Entry | None) -> bool:
        """Gives a design a short search for tours, from those of `start`. False if it finds no plan."""
        shared, params, tours = self._shared, self._params, start.plan.tours if start else ()
        shared.tried.add(is_open.tobytes())
        solver = VrpSolver(params, self._limits, params.quick_iterations, next(shared.seeds), shared.pool.add)
        entry = shared.router.plan(RoutingRequest(shared.evaluator.columns(is_open), weights, solver, tours))
        shared.offer(entry, weights)
        return entry is not None

"""Solves a routing problem by PyVRP's iterated local search, with the limits that PyVRP cannot state."""

import itertools
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning
from pyvrp.search import OPERATORS, LocalSearch

from greenloop.model.backends import SolveLimits
from greenloop.network.arrays import Floats, Tour
from greenloop.search.params import RoutingParams
from greenloop.search.routing.problem import Route, RoutingProblem
from greenloop.search.routing.pyvrp_data import MAX_LINEAR, ScaledVrp, Vehicles, cost_unit

# PyVRP warns of a problem that it cannot solve, which `VrpSolver` reports by returning None.
warnings.filterwarnings("ignore", category=PenaltyBoundWarning)

Tours = Sequence[Tour]


@dataclass(frozen=True)
class VrpSolver:
    """PyVRP with a seed and a budget. Each method begins from `start`, and returns None on failure."""

    params: RoutingParams
    limits: SolveLimits
    iterations_per_stop: float
    seed: int
    collect: Callable[[list[Tour]], None] | None = None
    """Receives the tours of feasible solutions that the search meets."""
    persists: bool = True
    """Whether a search without a feasible solution goes on to `params.iterations_to_feasibility`."""

    def solve(self, problem: RoutingProblem, start: Tours) -> list[Tour] | None:
        """Tours with uncapacitated depots. Where no stop has a choice of depot, each is routed alone."""
        if not problem.can_serve.any(axis=0).all():
            return None
        is_separable, tours = (problem.can_serve.sum(axis=0) == 1).all(), list[Tour]()
        for part in map(problem.of_depot, range(len(problem.depots))) if is_separable else [problem]:
            if (found := self._search(part, _full_sized_vehicles(part), start)) is None:
                return None
            tours += found
        return self._within_fleet_size(problem, tours)

    def solve_capacitated(self, problem: RoutingProblem, most: Floats, start: Tours) -> list[Tour] | None:
        """Tours in which no depot passes its `most`. Stops get their depots, and are then routed again."""
        if not problem.can_serve.any(axis=0).all() or (most >= problem.can_serve @ problem.main_loads).all():
            return self.solve(problem, start)
        vehicles = self._vehicles_within(problem, most, problem.routes(start))
        if (found := replace(self, persists=False)._search(problem, vehicles, start)) is None:
            return None
        depot_of = np.zeros(len(problem.places), dtype=np.int64)
        for depot, stops in problem.routes(found):
            depot_of[stops] = depot
        return self._shorter(3).solve(problem.assigned_to(depot_of[len(problem.depots) :]), found)

    def _shorter(self, divisor: int) -> "VrpSolver":
        return replace(self, iterations_per_stop=self.iterations_per_stop / divisor)

    def _vehicles_within(self, problem: RoutingProblem, most: Floats, routes: list[Route]) -> Vehicles:
        """Vehicles whose capacities add up to each depot's, since PyVRP cannot limit a depot's total load."""
        vehicles, random = _full_sized_vehicles(problem), np.random.default_rng(self.seed)
        for depot in np.flatnonzero(most < problem.can_serve @ problem.main_loads):
            loads = np.array([problem.load(route) for route in routes if route[0] == depot])
            repacks = loads.sum() > most[depot] * (1 + 1e-9) or random.random() < self.params.repack_chance
            kept = loads[:0] if repacks else random.permutation(loads)
            own = split_capacity(most[depot], kept, problem.capacity)
            vehicles[depot] = np.sort(own)[::-1][: len(vehicles[depot])]
        return vehicles

    def _within_fleet_size(self, problem: RoutingProblem, tours: list[Tour]) -> list[Tour] | None:
        """PyVRP limits each depot's vehicles and not their sum, so the lightest tours give theirs up."""
        if len(tours) <= (most := problem.charges.fleet.vehicles[problem.period]):
            return tours
        routes = sorted(problem.routes(tours), key=problem.load, reverse=True)[: int(most)]
        counts = np.bincount([depot for depot, _ in routes], minlength=len(problem.depots))
        return self._search(problem, [np.full(n, problem.capacity) for n in counts], problem.tours(routes))

    def _search(self, problem: RoutingProblem, vehicles: Vehicles, start: Tours) -> list[Tour] | None:
        """Searches in the ordinary unit of cost, and again in a larger one if a prohibitive cost is paid."""
        if not any(len(own) for own in vehicles):
            return None
        unit = cost_unit(problem)
        routes = self._search_in(unit, problem, vehicles, start)
        highest = (problem.all_costs() if routes is None else problem.costs(routes)).max(initial=0)
        if highest > MAX_LINEAR * unit:
            start = problem.tours(routes) if routes else start
            again = self._shorter(2)._search_in(highest / MAX_LINEAR, problem, vehicles, start)
            routes = min((r for r in (routes, again) if r is not None), key=problem.rank, default=None)
        return None if routes is None else problem.tours(routes)

    def _search_in(
        self, unit: float, problem: RoutingProblem, vehicles: Vehicles, start: Tours
    ) -> list[Route] | None:
        """Searches with loads and lengths rounded down, and again rounded up if a route fitted only so."""
        routes = self._run(ScaledVrp(problem, vehicles, unit, rounds_up=False), start)
        if routes and not all(map(problem.is_feasible, routes)):
            routes = self._run(ScaledVrp(problem, vehicles, unit, rounds_up=True), problem.tours(routes))
        return routes

    def _run(self, vrp: ScaledVrp, start: Tours) -> list[Route] | None:
        """One run of PyVRP's iterated local search. Under ten stops, it gets fewer iterations for each."""
        stops, done = len(vrp.problem.stops), itertools.count()
        random = pyvrp.RandomNumberGenerator(seed=self.seed)
        search = LocalSearch(vrp.data, random, vrp.neighbours(self.params.neighbours_per_stop))
        for operator in OPERATORS:
            if operator.supports(vrp.data):
                search.add_operator(operator(vrp.data))
        penalties, collector = vrp.penalties(self.params.penalty_interval), _Collector(vrp, self)
        first = search(vrp.solution(start), penalties.max_cost_evaluator(), exhaustive=True)
        iterations = min(self.iterations_per_stop * stops, self.iterations_per_stop * stops**2 / 10)
        params = pyvrp.IteratedLocalSearchParams(history_length=int(iterations / 20) + 1, callbacks=collector)

        def is_over(best_cost: int) -> bool:
            is_feasible = best_cost < np.iinfo(np.int64).max
            least = self.params.iterations_to_feasibility if self.persists and not is_feasible else 0
            return next(done) >= max(iterations, least) or self.limits.should_stop(is_feasible)

        result = pyvrp.IteratedLocalSearch(vrp.data, penalties, search, first, params).run(is_over, False)
        collector.on_best(result.best)
        return vrp.routes(result.best)


class _Collector(pyvrp.IteratedLocalSearchCallbacks):
    """Hands each new best solution, and a sample of the others, to the solver's `collect`."""

    def __init__(self, vrp: ScaledVrp, solver: VrpSolver) -> None:
        self._vrp, self._solver, self._iterations = vrp, solver, itertools.count(1)

    def on_best(self, best: pyvrp.Solution) -> None:
        if self._solver.collect and (routes := self._vrp.routes(best)):
            self._solver.collect(self._vrp.problem.tours(routes))

    def on_iteration(self, current: pyvrp.Solution, *_: object) -> None:
        if next(self._iterations) % self._solver.params.collect_interval == 0:
            self.on_best(current)


def _full_sized_vehicles(problem: RoutingProblem) -> Vehicles:
    """For each depot, a vehicle for each stop that it can serve, up to the size of the fleet."""
    most = problem.charges.fleet.vehicles[problem.period]
    return [np.full(int(min(count, most)), problem.capacity) for count in problem.can_serve.sum(axis=1)]


def split_capacity(total: float, loads: Floats, capacity: float) -> Floats:
    """Vehicle capacities that add up to `total`: one for each load, and the rest fills them in turn."""
    slack = max(total - loads.sum(), 0)
    loads = np.append(loads, np.zeros(int(slack // capacity) + 1))
    spare = np.maximum(capacity - loads, 0)
    sizes = loads + np.clip(slack - (spare.cumsum() - spare), 0, spare)
    return sizes[sizes > 1e-6 * min(capacity, total)]

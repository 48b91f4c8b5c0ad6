"""Tours for one round, by PyVRP's iterated local search."""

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
from greenloop.search.routing.problem import Route, RoutingProblem
from greenloop.search.routing.pyvrp_data import MAX_EXACT, Vehicles, Vrp, ordinary_unit, plenty, within_room

# It warns of a round that it cannot solve, which `solve_vrp` reports by returning None.
warnings.filterwarnings("ignore", category=PenaltyBoundWarning)

PENALTIES = pyvrp.PenaltyParams(solutions_between_updates=30, min_penalty=1e-3, max_penalty=1e8)
MIN_TRIES = 300
COLLECT_EVERY = 8


@dataclass(frozen=True)
class VrpLimits:
    """How long tours are searched for."""

    limits: SolveLimits
    iterations: float
    """For each stop."""
    seed: int
    collect: Callable[[list[Tour]], None] | None = None
    """Gets good tours that are met on the way."""


def solve_vrp(problem: RoutingProblem, start: Sequence[Tour], how: VrpLimits) -> list[Tour] | None:
    """With no limit on what a depot sends out."""
    if not problem.is_allowed.any(axis=0).all():
        return None
    are_apart, tours = (problem.is_allowed.sum(axis=0) == 1).all(), list[Tour]()
    for part in map(problem.of_depot, range(len(problem.depots))) if are_apart else [problem]:
        if (found := _search(part, plenty(part), start, how, MIN_TRIES)) is None:
            return None
        tours += found
    return _within_fleet(problem, tours, how)


def solve_vrp_within(
    problem: RoutingProblem, room: Floats, start: Sequence[Tour], how: VrpLimits
) -> list[Tour] | None:
    """No depot passes its room. Stops move between depots, and then freely within each."""
    if not problem.is_allowed.any(axis=0).all() or (room >= problem.is_allowed @ problem.sizes).all():
        return solve_vrp(problem, start, how)
    vehicles = within_room(problem, room, problem.routes(start), np.random.default_rng(how.seed))
    if (found := _search(problem, vehicles, start, how, 0)) is None:
        return None
    depot = np.zeros(len(problem.places), dtype=np.int64)
    for own, stops in problem.routes(found):
        depot[stops] = own
    return solve_vrp(
        problem.held_to(depot[len(problem.depots) :]), found, replace(how, iterations=how.iterations / 3)
    )


def _within_fleet(problem: RoutingProblem, tours: list[Tour], how: VrpLimits) -> list[Tour] | None:
    """PyVRP limits each depot's vehicles, not their sum. The depots of the lightest tours give theirs up."""
    if len(tours) <= (most := problem.charges.fleet.vehicles[problem.period]):
        return tours
    routes = sorted(problem.routes(tours), key=problem.load, reverse=True)[: int(most)]
    counts = np.bincount([depot for depot, _ in routes], minlength=len(problem.depots))
    return _search(
        problem, [np.full(count, problem.capacity) for count in counts], problem.tours(routes), how, MIN_TRIES
    )


def _search(
    problem: RoutingProblem, vehicles: Vehicles, start: Sequence[Tour], how: VrpLimits, tries: int
) -> list[Tour] | None:
    """`tries` is the least number of iterations while it has no feasible tours."""
    if not any(len(own) for own in vehicles):
        return None
    unit = ordinary_unit(problem)
    routes = _search_in(unit, problem, vehicles, start, how, tries)
    paid = problem.all_costs() if routes is None else problem.costs(routes)
    if paid.max(initial=0) > MAX_EXACT * unit:
        # A cost that PyVRP saw too small is paid, or may have to be. In a larger unit it has its true weight.
        start, unit = problem.tours(routes) if routes else start, paid.max() / MAX_EXACT
        again = _search_in(unit, problem, vehicles, start, replace(how, iterations=how.iterations / 2), tries)
        routes = min((each for each in (routes, again) if each is not None), key=problem.rank, default=None)
    return None if routes is None else problem.tours(routes)


def _search_in(
    unit: float,
    problem: RoutingProblem,
    vehicles: Vehicles,
    start: Sequence[Tour],
    how: VrpLimits,
    tries: int,
) -> list[Route] | None:
    routes = _iterate(problem, Vrp(problem, vehicles, unit, is_cautious=False), start, how, tries)
    if routes and not all(map(problem.allows, routes)):
        routes = _iterate(
            problem, Vrp(problem, vehicles, unit, is_cautious=True), problem.tours(routes), how, tries
        )
    return routes


def _iterate(
    problem: RoutingProblem, vrp: Vrp, start: Sequence[Tour], how: VrpLimits, tries: int
) -> list[Route] | None:
    stops = len(problem.stops)
    search = LocalSearch(vrp.data, pyvrp.RandomNumberGenerator(seed=how.seed), vrp.neighbours())
    for operator in OPERATORS:
        if operator.supports(vrp.data):
            search.add_operator(operator(vrp.data))
    load, length = vrp.penalties()
    penalties = pyvrp.PenaltyManager(([load], length, length), PENALTIES)
    first = search(vrp.solution(problem.routes(start)), penalties.max_cost_evaluator(), exhaustive=True)
    iterations, done = min(how.iterations * stops, how.iterations * stops**2 / 10), itertools.count()
    collector = _Collector(
        vrp, lambda routes: how.collect and how.collect(problem.tours(routes)), bool(how.collect)
    )
    settings = pyvrp.IteratedLocalSearchParams(history_length=int(iterations / 20) + 1, callbacks=collector)

    def is_over(best_cost: int) -> bool:
        is_feasible = best_cost < np.iinfo(np.int64).max
        return next(done) >= max(iterations, tries * (not is_feasible)) or how.limits.should_stop(is_feasible)

    best = pyvrp.IteratedLocalSearch(vrp.data, penalties, search, first, settings).run(is_over, False).best
    if not vrp.is_sound(best):
        return None
    collector.on_best(best)
    return vrp.routes(best)


class _Collector(pyvrp.IteratedLocalSearchCallbacks):
    def __init__(self, vrp: Vrp, collect: Callable[[list[Route]], object], is_on: bool) -> None:
        self._vrp, self._collect, self._is_on, self._count = vrp, collect, is_on, 0

    def on_best(self, best: pyvrp.Solution) -> None:
        if self._is_on and self._vrp.is_sound(best):
            self._collect(self._vrp.routes(best))

    def on_iteration(self, current: pyvrp.Solution, *_: object) -> None:
        self._count += 1
        if self._count % COLLECT_EVERY == 0:
            self.on_best(current)

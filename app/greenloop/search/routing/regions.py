"""Improves the tours of a large routing problem one region at a time, which is far quicker than all at once.

A region is a few neighbouring tours, with what the others leave of their depots' capacities. See Taillard and
Voss, "POPMUSIC: partial optimization metaheuristic under special intensification conditions" (2002).
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from greenloop.network.arrays import Floats, Tour
from greenloop.network.graph.paths import is_within
from greenloop.network.indexing import sums
from greenloop.search.routing.problem import Route, RoutingProblem
from greenloop.search.routing.pyvrp_search import VrpSolver


def improve_by_regions(
    solver: VrpSolver, problem: RoutingProblem, most: Floats, start: Sequence[Tour]
) -> list[Tour] | None:
    """Searches regions until each stop has been in one. None unless `start` solves the problem.

    `most` is each depot's capacity.
    """
    routes, random = problem.routes(start), np.random.default_rng(solver.seed)
    is_complete = sum(len(stops) for _, stops in routes) == len(problem.stops)
    if not (is_complete and all(map(problem.is_feasible, routes))):
        return None
    if not is_within(_depot_loads(problem, routes), most).all():
        return None
    waiting = set(range(len(problem.depots), len(problem.places)))
    while waiting and not solver.limits.should_stop(True):
        region, others = _split(
            problem, routes, random.choice(sorted(waiting)), solver.params.stops_in_region
        )
        waiting.difference_update(*(stops for _, stops in region))
        own = replace(solver, seed=int(random.integers(2**30)))
        routes = others + _improved(own, problem, most - _depot_loads(problem, others), region, len(others))
    return problem.tours(routes)


def _depot_loads(problem: RoutingProblem, routes: list[Route]) -> Floats:
    depots, loads = len(problem.depots), problem.main_loads
    carried = [loads[np.array(stops) - depots].sum() for _, stops in routes]
    return sums(np.array([depot for depot, _ in routes], dtype=np.int64), np.array(carried), depots)


def _split(
    problem: RoutingProblem, routes: list[Route], stop: int, size: int
) -> tuple[list[Route], list[Route]]:
    """The routes that pass nearest to a stop, its own first, until they have `size` stops. And the rest."""
    apart = np.minimum(problem.legs[stop], problem.legs[:, stop])
    apart[stop] = -1
    nearest = sorted(routes, key=lambda route: apart[route[1]].min())
    count = max(int(np.searchsorted(np.cumsum([len(stops) for _, stops in nearest]), size)) + 1, 2)
    return nearest[:count], nearest[count:]


def _improved(
    solver: VrpSolver, problem: RoutingProblem, most: Floats, region: list[Route], other_tours: int
) -> list[Route]:
    """Cheaper routes for a region's stops that the fleet has vehicles for, or else the region's own."""
    depots = np.unique([depot for depot, _ in region])
    part = problem.only(depots, np.sort(np.concatenate([stops for _, stops in region])) - len(problem.depots))
    found = solver.solve_capacitated(part, most[depots], problem.tours(region))
    if found is None or len(found) + other_tours > problem.charges.fleet.vehicles[problem.period]:
        return region
    return min(problem.routes(found), region, key=problem.rank)

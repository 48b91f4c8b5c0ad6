"""Tours for one round, by PyVRP's iterated local search."""

import itertools
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning
from pyvrp.search import OPERATORS, LocalSearch

from greenloop.model.solver import Effort
from greenloop.network.arrays import Ints
from greenloop.plan.plan import Tour
from greenloop.search.routing.rounds import Round, Route
from greenloop.search.routing.vrp import Vrp

# It warns of a round that it cannot solve, which `drive` reports by returning None.
warnings.filterwarnings("ignore", category=PenaltyBoundWarning)

PENALTIES = pyvrp.PenaltyParams(solutions_between_updates=30, min_penalty=1e-3, max_penalty=1e8)
QUICK, LONG = 1.5, 12
"""Iterations for each stop: when a design is first tried, and when it has proved its worth."""
LEAST_TRIES = 300
"""The iterations that a round gets while it has no feasible tours."""
COLLECT_EVERY = 8


@dataclass(frozen=True)
class Drive:
    """How long tours are searched for."""

    effort: Effort
    iterations: float
    """For each stop."""
    seed: int
    collect: Callable[[list[Tour]], None] | None = None
    """Gets good tours that are met on the way."""


def drive(work: Round, start: Sequence[Tour], how: Drive) -> list[Tour] | None:
    if not work.is_allowed.any(axis=0).all():
        return None
    most, tours = work.tariff.fleet.vehicles[work.period], list[Tour]()
    are_apart = (work.is_allowed.sum(axis=0) == 1).all()
    for part in map(work.of_depot, range(len(work.depots))) if are_apart else [work]:
        vehicles = np.minimum(part.is_allowed.sum(axis=1), most).astype(np.int64)
        if (found := _search(part, vehicles, start, how)) is None:
            return None
        tours += found
    return tours if len(tours) <= most else _with_fewer(work, tours, int(most), how)


def _with_fewer(work: Round, tours: list[Tour], most: int, how: Drive) -> list[Tour] | None:
    """PyVRP limits each depot's vehicles, not their sum. The depots of the lightest tours give theirs up."""
    load, count = np.maximum(work.delivered, work.picked_up), len(work.depots)
    routes = sorted(work.routes(tours), key=lambda route: -load[np.array(route[1]) - count].sum())[:most]
    return _search(
        work, np.bincount([depot for depot, _ in routes], minlength=count), work.tours(routes), how
    )


def _search(work: Round, vehicles: Ints, start: Sequence[Tour], how: Drive) -> list[Tour] | None:
    vrp, stops = Vrp(work, vehicles), len(work.stops)
    search = LocalSearch(vrp.data, pyvrp.RandomNumberGenerator(seed=how.seed), vrp.neighbours())
    for operator in OPERATORS:
        if operator.supports(vrp.data):
            search.add_operator(operator(vrp.data))
    load, length = vrp.penalties()
    penalties = pyvrp.PenaltyManager(([load], length, length), PENALTIES)
    first = search(vrp.solution(work.routes(start)), penalties.max_cost_evaluator(), exhaustive=True)
    iterations, done = min(how.iterations * stops, how.iterations * stops**2 / 10), itertools.count()
    collector = _Collector(
        vrp, lambda routes: how.collect and how.collect(work.tours(routes)), bool(how.collect)
    )
    settings = pyvrp.IteratedLocalSearchParams(history_length=int(iterations / 20) + 1, callbacks=collector)

    def is_over(cost: float) -> bool:
        is_feasible = cost < np.iinfo(np.int64).max
        return next(done) >= max(iterations, LEAST_TRIES * (not is_feasible)) or how.effort.is_spent(
            is_feasible
        )

    best = pyvrp.IteratedLocalSearch(vrp.data, penalties, search, first, settings).run(is_over, False).best
    if not vrp.is_sound(best):
        return None
    collector.on_best(best)
    return work.tours(vrp.routes(best))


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

"""A routing problem as PyVRP's data. PyVRP truncates every number to an integer, so all are scaled up first."""

from collections import Counter

import numpy as np
import pyvrp

from greenloop.network.arrays import Floats, Ints
from greenloop.search.routing.problem import Route, RoutingProblem, ordinary_mean

Vehicles = list[Floats]
"""For each depot, the capacity of each of its vehicles, the largest first."""

REPACK = 0.3
"""The chance that the room goes to full-sized vehicles and one for the rest, whatever the tours so far."""


def plenty(problem: RoutingProblem) -> Vehicles:
    most = problem.charges.fleet.vehicles[problem.period]
    return [np.full(int(min(count, most)), problem.capacity) for count in problem.is_allowed.sum(axis=1)]


def within_room(
    problem: RoutingProblem, room: Floats, routes: list[Route], random: np.random.Generator
) -> Vehicles:
    """Vehicles whose capacities add up to each depot's room, since PyVRP cannot limit a depot's total load."""
    vehicles = plenty(problem)
    for depot in np.flatnonzero(room < problem.is_allowed @ problem.sizes):
        loads = np.array([problem.load(route) for route in routes if route[0] == depot])
        is_repacked = loads.sum() > room[depot] * (1 + 1e-9) or random.random() < REPACK
        own = _divided(room[depot], loads[:0] if is_repacked else random.permutation(loads), problem.capacity)
        vehicles[depot] = np.sort(own)[::-1][: len(vehicles[depot])]
    return vehicles


def _divided(room: float, loads: Floats, capacity: float) -> Floats:
    """Each tour keeps its load. What is left fills their vehicles in turn, and then new ones."""
    slack = max(room - loads.sum(), 0)
    loads = np.append(loads, np.zeros(int(slack // capacity) + 1))
    spare = np.maximum(capacity - loads, 0)
    divided = loads + np.clip(slack - (spare.cumsum() - spare), 0, spare)
    return divided[divided > 1e-6 * min(capacity, room)]


LEG = 1e7
"""What the unit of cost, usually that of an ordinary leg, is scaled to."""
MAX_EXACT = 100
"""In that unit. Larger costs grow only by their logarithm, so that penalties can outweigh them in 64 bits."""
FORBIDDEN = 1e13
PRIZE = 1e10
"""For visiting an optional stop: more than any tour costs."""
FULL = 1e6
"""A vehicle's capacity is at least this, as is the longest tour."""
NEIGHBOURS = 20


class Vrp:
    def __init__(
        self, problem: RoutingProblem, vehicles: Vehicles, unit: float, *, is_cautious: bool
    ) -> None:
        """Rounding down keeps a tour that just fits, and one that just does not. Caution rounds up."""
        whole = _rounded_up if is_cautious else _rounded_down
        self._work, self._depots, fleet = problem, len(problem.depots), problem.charges.fleet
        self._leg, self._tour = (
            _scaled(problem.legs, unit),
            float(_scaled(np.array(problem.charges.tour), unit)),
        )
        self._visit = np.minimum(_scaled(problem.surcharges, unit), FORBIDDEN)
        # A power of ten keeps decimal loads exact.
        to_load = 10 ** np.ceil(np.log10(FULL / problem.capacity))
        loads = whole(to_load * np.array([problem.delivered, problem.picked_up]))
        self._loads = np.minimum(loads, _rounded_down(np.array(to_load * problem.capacity)))
        capacities = [Counter(_rounded_down(to_load * own).tolist()) for own in vehicles]
        # Length rides on PyVRP's durations, since its distances hold the costs.
        self._length = whole(
            FULL * _shares(fleet.distance[np.ix_(problem.places, problem.places)], fleet.max_length)
        )
        self.data = self._data(capacities, bool(np.isfinite(fleet.max_length)))

    def _data(self, capacities: list[Counter[int]], is_limited: bool) -> pyvrp.ProblemData:
        """Each depot has its own cost matrix, in which a leg into a stop also pays for the goods."""
        depots, profiles = self._depots, self._depots if self._visit.any() else 1
        costs = [np.rint(self._leg + np.append(np.zeros(depots), visit)) for visit in self._visit[:profiles]]
        for cost in costs:
            np.fill_diagonal(cost, 0)
        limit = {"shift_duration": int(FULL)} if is_limited else {}
        kinds = [
            pyvrp.VehicleType(count, [capacity], d, d, round(self._tour), profile=d % profiles, **limit)  # type: ignore[arg-type]
            for d, own in enumerate(capacities)
            for capacity, count in own.items()
        ]
        return pyvrp.ProblemData(
            [pyvrp.Location(0, 0) for _ in self._leg],
            [self._client(stop) for stop in range(len(self._work.stops))],
            [pyvrp.Depot(d) for d in range(depots)],
            kinds,
            [cost.astype(np.int64) for cost in costs],  # type: ignore[misc]
            [self._length] * profiles,  # type: ignore[list-item]
        )

    def _client(self, stop: int) -> pyvrp.Client:
        (out, back), is_optional = self._loads[:, stop].tolist(), bool(self._work.is_optional[stop])
        prize = int(PRIZE * is_optional)
        return pyvrp.Client(self._depots + stop, [out], [back], prize=prize, required=not is_optional)

    def neighbours(self) -> dict[pyvrp.Activity, list[pyvrp.Activity]]:
        """By legs alone: PyVRP's own measure would count the goods too."""
        between = self._leg[self._depots :, self._depots :]
        apart = np.minimum(between, between.T) + np.diag(np.full(len(between), np.inf))
        nearest = np.argsort(apart, axis=1, kind="stable")[:, : min(NEIGHBOURS, len(apart) - 1)]
        stops = [pyvrp.Activity(pyvrp.ActivityType.CLIENT, k) for k in range(len(apart))]
        return {stop: [stops[k] for k in near] for stop, near in zip(stops, nearest.tolist(), strict=True)}

    def penalties(self) -> Floats:
        """For a unit of excess load, and of length: one stop too many costs about a tour of its own."""
        alone = self._tour + 2 * self._leg[: self._depots, self._depots :].min(axis=0).mean() + LEG / 10
        length = self._length.mean(where=self._length <= FULL)
        return alone / np.maximum([self._loads.max(axis=0).mean(), length / 4], FULL / 1000)

    def solution(self, routes: list[Route]) -> pyvrp.Solution:
        """The fullest route gets the largest vehicle. Local search puts back the stops of any left over."""
        kinds, made = self.data.vehicle_types(), []
        for depot in range(self._depots):
            own = [
                k
                for k, kind in enumerate(kinds)
                if kind.start_depot == depot
                for _ in range(kind.num_available)
            ]
            fullest = sorted(
                (route for route in routes if route[0] == depot), key=self._work.load, reverse=True
            )
            for kind, (_, stops) in zip(own, fullest, strict=False):
                made.append(pyvrp.Route(self.data, [stop - self._depots for stop in stops], kind))
        return pyvrp.Solution(self.data, made)

    def routes(self, solution: pyvrp.Solution) -> list[Route]:
        return [
            (route.start_depot(), [self._depots + each.idx for each in route if each.is_client()])
            for route in solution.routes()
        ]

    def is_sound(self, solution: pyvrp.Solution) -> bool:
        return solution.is_feasible() and (
            solution.distance() < FORBIDDEN
            or bool(np.isfinite(self._work.costs(self.routes(solution))).all())
        )


def ordinary_unit(problem: RoutingProblem) -> float:
    """The unit of cost that keeps ordinary legs precise, beside prohibitive ones and any cost of a tour."""
    leg, tour = ordinary_mean(problem.legs), problem.charges.tour
    return (
        leg + min(tour, MAX_EXACT * leg) or tour or problem.surcharges[problem.is_allowed].max(initial=0) or 1
    )


def _scaled(cost: Floats, unit: float) -> Floats:
    ratio = cost / (MAX_EXACT * unit)
    return LEG * MAX_EXACT * (np.minimum(ratio, 1) + np.log10(np.maximum(ratio, 1)))


def _shares(distance: Floats, max_length: float) -> Floats:
    """Of the longest tour. Every leg that is too long by itself counts as 2."""
    return np.where(distance > max_length * (1 + 1e-10), 2, distance / (max_length or 1))


def _rounded_down(scaled: Floats) -> Ints:
    return np.floor(scaled + 1e-4).astype(np.int64)


def _rounded_up(scaled: Floats) -> Ints:
    return np.maximum(np.ceil(scaled - 1e-4), scaled > 0).astype(np.int64)

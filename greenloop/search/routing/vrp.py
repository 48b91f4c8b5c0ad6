"""A round as PyVRP's data. It truncates every number to a whole one, so all are scaled up first."""

from collections import Counter

import numpy as np
import pyvrp

from greenloop.network.arrays import Floats
from greenloop.search.routing.rounds import Round, Route
from greenloop.search.routing.vehicles import Vehicles

LEG = 1e7
"""The mean cost of a leg."""
FORBIDDEN = 1e13
FULL = 1e6
"""A vehicle's capacity is at least this, as is the longest tour."""
NEIGHBOURS = 20


class Vrp:
    def __init__(self, work: Round, vehicles: Vehicles) -> None:
        self._work, self._depots, fleet = work, len(work.depots), work.tariff.fleet
        legs = np.ix_(work.places, work.places)
        scale = LEG / max(work.tariff.leg[legs].mean() + work.tariff.tour, 1e-12)
        self._leg, self._tour = scale * work.tariff.leg[legs], scale * work.tariff.tour
        self._visit = np.minimum(scale * (work.visit_cost - work.visit_cost.min(axis=0)), FORBIDDEN)
        # A power of ten keeps decimal loads exact. Rounding down keeps a load that just fits, fitting.
        to_load = 10 ** np.ceil(np.log10(FULL / work.capacity))
        self._loads = np.floor(to_load * np.array([work.delivered, work.picked_up]) + 1e-4).astype(np.int64)
        capacities = [Counter((to_load * own + 1e-4).astype(np.int64).tolist()) for own in vehicles]
        # Length rides on PyVRP's durations, since its distances hold the costs.
        self._length = np.floor(fleet.distance[legs] * FULL / max(fleet.max_length, 1e-12)).astype(np.int64)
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
            [pyvrp.Client(depots + k, [out], [back]) for k, (out, back) in enumerate(self._loads.T.tolist())],
            [pyvrp.Depot(d) for d in range(depots)],
            kinds,
            [cost.astype(np.int64) for cost in costs],
            [self._length] * profiles,
        )

    def neighbours(self) -> dict[pyvrp.Activity, list[pyvrp.Activity]]:
        """By legs alone: PyVRP's own measure would count the goods too."""
        between = self._leg[self._depots :, self._depots :]
        apart = between + between.T + np.diag(np.full(len(between), np.inf))
        nearest = np.argsort(apart, axis=1, kind="stable")[:, : min(NEIGHBOURS, len(apart) - 1)]
        stops = [pyvrp.Activity(pyvrp.ActivityType.CLIENT, k) for k in range(len(apart))]
        return {stop: [stops[k] for k in near] for stop, near in zip(stops, nearest.tolist(), strict=True)}

    def penalties(self) -> Floats:
        """For a unit of excess load, and of length: one stop too many costs about a tour of its own."""
        alone = self._tour + 2 * self._leg[: self._depots, self._depots :].min(axis=0).mean() + LEG / 10
        return alone / np.maximum([self._loads.max(axis=0).mean(), self._length.mean() / 4], FULL / 1000)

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
        return solution.is_feasible() and solution.distance() < FORBIDDEN

"""A routing problem as PyVRP's data. PyVRP takes only integers, so costs, loads and lengths are scaled."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pyvrp

from greenloop.network.arrays import Floats, Ints, Tour
from greenloop.search.routing.problem import Route, RoutingProblem, ordinary_mean

Vehicles = list[Floats]
"""For each depot, the capacity of each of its vehicles, the largest first."""

COST_SCALE = 1e7
"""The integer that stands for one unit of cost, which is usually the cost of an ordinary leg."""
MAX_LINEAR = 100
"""A cost of more units than this grows only by its logarithm, so that 64-bit penalties can outweigh it."""
FORBIDDEN = 1e13
"""The scaled cost of a visit from a depot that cannot serve the stop."""
PRIZE = 1e10
"""The scaled reward for visiting an optional stop: more than any tour costs."""
FULL = 1e6
"""The scaled maximum length of a tour, and the least scaled capacity of a vehicle."""


class ScaledVrp:
    """PyVRP's integer form of a routing problem, and the conversion of solutions to and from it."""

    def __init__(self, problem: RoutingProblem, vehicles: Vehicles, unit: float, *, rounds_up: bool) -> None:
        """Rounding loads and lengths down keeps every feasible tour. Rounding up admits no other."""
        rounded = _rounded_up if rounds_up else _rounded_down
        self.problem, self._depots, fleet = problem, len(problem.depots), problem.charges.fleet
        self._leg = _scaled(problem.legs, unit)
        self._tour = float(_scaled(np.array(problem.charges.tour), unit))
        self._goods = np.minimum(_scaled(problem.surcharges, unit), FORBIDDEN)
        # A power of ten keeps decimal loads exact.
        to_load = 10 ** np.ceil(np.log10(FULL / problem.capacity))
        loads = rounded(to_load * np.array([problem.delivered, problem.picked_up]))
        self._loads = np.minimum(loads, _rounded_down(np.array(to_load * problem.capacity)))
        capacities = [Counter(_rounded_down(to_load * own).tolist()) for own in vehicles]
        # Lengths go in PyVRP's durations, since its distances hold the costs. 2 marks a leg that is too long.
        distance, longest = fleet.distance[np.ix_(problem.places, problem.places)], fleet.max_length
        share = np.where(distance > longest * (1 + 1e-10), 2, distance / (longest or 1))
        self._length = rounded(FULL * share)
        self.data = self._data(capacities, bool(np.isfinite(longest)))

    def _data(self, capacities: list[Counter[int]], has_max_length: bool) -> pyvrp.ProblemData:
        """Gives each depot its own cost matrix, in which a leg into a stop also pays for the goods."""
        depots, profiles = self._depots, self._depots if self._goods.any() else 1
        costs = [np.rint(self._leg + np.append(np.zeros(depots), goods)) for goods in self._goods[:profiles]]
        for cost in costs:
            np.fill_diagonal(cost, 0)
        limit = {"shift_duration": int(FULL)} if has_max_length else {}
        types = [
            pyvrp.VehicleType(count, [capacity], d, d, round(self._tour), profile=d % profiles, **limit)  # type: ignore[arg-type]
            for d, own in enumerate(capacities)
            for capacity, count in own.items()
        ]
        return pyvrp.ProblemData(
            [pyvrp.Location(0, 0) for _ in self._leg],
            [self._client(stop) for stop in range(len(self.problem.stops))],
            [pyvrp.Depot(d) for d in range(depots)],
            types,
            [cost.astype(np.int64) for cost in costs],  # type: ignore[misc]
            [self._length] * profiles,  # type: ignore[list-item]
        )

    def _client(self, stop: int) -> pyvrp.Client:
        (out, back), is_optional = self._loads[:, stop].tolist(), bool(self.problem.is_optional[stop])
        prize = int(PRIZE * is_optional)
        return pyvrp.Client(self._depots + stop, [out], [back], prize=prize, required=not is_optional)

    def neighbours(self, count: int) -> dict[pyvrp.Activity, list[pyvrp.Activity]]:
        """Each stop's nearest stops by the cost of legs. PyVRP's own measure would count the goods too."""
        between = self._leg[self._depots :, self._depots :]
        apart = np.minimum(between, between.T) + np.diag(np.full(len(between), np.inf))
        nearest = np.argsort(apart, axis=1, kind="stable")[:, : min(count, len(apart) - 1)]
        stops = [pyvrp.Activity(pyvrp.ActivityType.CLIENT, k) for k in range(len(apart))]
        return {stop: [stops[k] for k in near] for stop, near in zip(stops, nearest.tolist(), strict=True)}

    def penalties(self, interval: int) -> pyvrp.PenaltyManager:
        """Penalties on excess load and length. At first, one stop too many costs about a tour of its own."""
        from_depot = self._leg[: self._depots, self._depots :].min(axis=0).mean()
        alone = self._tour + 2 * from_depot + COST_SCALE / 10
        excess = self._loads.max(axis=0).mean(), self._length.mean(where=self._length <= FULL) / 4
        load, length = alone / np.maximum(excess, FULL / 1000)
        params = pyvrp.PenaltyParams(solutions_between_updates=interval, min_penalty=1e-3, max_penalty=1e8)
        return pyvrp.PenaltyManager(([load], length, length), params)

    def solution(self, tours: Sequence[Tour]) -> pyvrp.Solution:
        """A start in which fuller routes get larger vehicles. Local search reinserts the stops left over."""
        types, made = list(enumerate(self.data.vehicle_types())), []
        fullest_first = sorted(self.problem.routes(tours), key=self.problem.load, reverse=True)
        for depot in range(self._depots):
            vehicles = [k for k, t in types if t.start_depot == depot for _ in range(t.num_available)]
            own = [stops for start, stops in fullest_first if start == depot]
            for vehicle, stops in zip(vehicles, own, strict=False):
                made.append(pyvrp.Route(self.data, [stop - self._depots for stop in stops], vehicle))
        return pyvrp.Solution(self.data, made)

    def routes(self, solution: pyvrp.Solution) -> list[Route] | None:
        """The routes of a solution. None if it is infeasible, or makes a forbidden visit."""
        if not solution.is_feasible():
            return None
        routes = [
            (route.start_depot(), [self._depots + each.idx for each in route if each.is_client()])
            for route in solution.routes()
        ]
        is_allowed = solution.distance() < FORBIDDEN or np.isfinite(self.problem.costs(routes)).all()
        return routes if is_allowed else None


def cost_unit(problem: RoutingProblem) -> float:
    """The unit of cost that keeps ordinary legs precise, beside prohibitive ones and any cost of a tour."""
    leg, tour = ordinary_mean(problem.legs), problem.charges.tour
    goods = problem.surcharges[problem.can_serve].max(initial=0)
    return leg + min(tour, MAX_LINEAR * leg) or tour or goods or 1


def _scaled(cost: Floats, unit: float) -> Floats:
    ratio = cost / (MAX_LINEAR * unit)
    return COST_SCALE * MAX_LINEAR * (np.minimum(ratio, 1) + np.log10(np.maximum(ratio, 1)))


def _rounded_down(scaled: Floats) -> Ints:
    return np.floor(scaled + 1e-4).astype(np.int64)


def _rounded_up(scaled: Floats) -> Ints:
    return np.maximum(np.ceil(scaled - 1e-4), scaled > 0).astype(np.int64)

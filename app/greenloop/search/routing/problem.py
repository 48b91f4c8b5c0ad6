"""The multi-depot vehicle routing problem, with deliveries and pick-ups, of one fleet in one period."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from greenloop.model.algebra import values_at
from greenloop.model.tours.fleet import FleetColumns
from greenloop.model.tours.two_index import MAX_SPREAD, longest_ordinary
from greenloop.network.arrays import Bools, Fleet, Floats, Ints, Tour
from greenloop.network.graph.paths import is_within
from greenloop.network.indexing import sums
from greenloop.search.routing.tour_flows import TourFlows

TIE_BREAK = 1e-6
"""The weight of a leg's length beside its cost, so that the shorter of two equally dear tours wins."""
ROUNDING = 1e-13
"""The share by which a sum of loads may pass the capacity that it just fills."""

Route = tuple[int, list[int]]
"""A depot and its stops in order, as positions in `RoutingProblem.places`."""


def ordinary_mean(legs: Floats) -> float:
    """The mean of a matrix of legs without its prohibitive entries, even if most are. 0 if all are 0."""
    return float(legs.mean(where=legs <= longest_ordinary(legs)))


def tours_of(tours: Sequence[Tour], fleet: int, period: int) -> list[Tour]:
    return [tour for tour in tours if tour.fleet == fleet and tour.period == period]


@dataclass(frozen=True)
class TourCosts:
    """The fixed cost of a fleet's tour in one period, and the cost of the legs between its sites."""

    fleet: Fleet
    tour: float
    leg: Floats

    @classmethod
    def of(cls, columns: FleetColumns, period: int, cost: Floats) -> "TourCosts":
        """Reads the costs from a cost vector of the model. A negative cost counts as 0."""
        fleet = columns.fleet
        leg = values_at(cost, columns.driven[:, period]).max() * fleet.distance
        tolled = fleet.place(fleet.tolls.origin), fleet.place(fleet.tolls.destination)
        leg[tolled] += values_at(cost, columns.toll[:, period])
        leg = np.maximum(leg, 0)
        tour = max(float(values_at(cost, columns.tour_count[:, period]).max()), 0)
        charges = [charge for charge in (ordinary_mean(leg), tour) if charge]
        least = min(charges) if charges else np.abs(cost[cost != 0]).min(initial=1)
        length = np.minimum(fleet.distance / (ordinary_mean(fleet.distance) or 1), MAX_SPREAD)
        return cls(fleet, tour, leg + TIE_BREAK * least * length)

    def insertions(self, cycle: Ints | list[int], places: Ints) -> Floats:
        """(legs of the cycle, places): the cost of inserting each place into each leg."""
        a, b, leg = np.array(cycle), np.roll(cycle, -1), self.leg
        return leg[np.ix_(a, places)] + leg[np.ix_(places, b)].T - leg[a, b][:, None]

    def detours(self, tours: Sequence[Tour]) -> Floats:
        """(depots, stops): what a stop adds to a depot's tours, where it is or at its cheapest insertion."""
        depots, leg = len(self.fleet.depots), self.leg
        detour = self.tour + leg[:depots, depots:] + leg[depots:, :depots].T
        paths = [self.fleet.place(np.array([tour.depot, *tour.stops, tour.depot])) for tour in tours]
        for path in paths:
            inserted = self.insertions(path[:-1], np.arange(depots, len(leg)))
            detour[path[0]] = np.minimum(detour[path[0]], inserted.min(axis=0))
        for path in paths:
            a, stop, b = path[:-2], path[1:-1], path[2:]
            saving = leg[a, stop] + leg[stop, b] - leg[a, b]
            detour[path[0], stop - depots] = saving + self.tour * (len(stop) == 1)
        return detour


@dataclass(frozen=True)
class RoutingProblem:
    """The depots and the stops with their loads. Both are given as positions among those of the fleet."""

    fleet_index: int
    period: int
    charges: TourCosts
    depots: Ints
    stops: Ints
    delivered: Floats
    picked_up: Floats
    goods_cost: Floats
    """(depots, stops): what a stop's goods cost from each depot. `inf` where the depot cannot serve it."""
    is_optional: Bools
    """The stops that the tours may leave out, if they cannot take all."""

    @classmethod
    def of(cls, charges: TourCosts, flows: TourFlows, x: Floats, unit_cost: Floats) -> "RoutingProblem":
        """The problem of carrying the loads in `x`. `flows` are the usable ones of one fleet and period."""
        quantity, shape = flows.carried(x), charges.fleet.serves.shape
        good = np.unique([flows.stop, flows.item, flows.is_delivery], axis=1, return_inverse=True)[1]
        wanted, pair = sums(good, quantity)[good], flows.depot * shape[1] + flows.stop
        cost = sums(pair, wanted * unit_cost, shape[0] * shape[1]).reshape(shape)
        # Goods are counted and not added up, so that a depot that lacks even the smallest is ruled out.
        first = np.unique(good, return_index=True)[1]
        needed = sums(flows.stop[first], wanted[first] > 0, shape[1])
        cost[sums(pair, wanted > 0, cost.size).reshape(shape) < needed] = np.inf
        stops = np.flatnonzero(needed > 0)
        depots = np.flatnonzero(np.isfinite(cost[:, stops]).any(axis=1))
        delivered = sums(flows.stop, quantity * flows.size * flows.is_delivery, shape[1])[stops]
        picked_up = sums(flows.stop, quantity * flows.size * ~flows.is_delivery, shape[1])[stops]
        fleet, period = int(flows.fleet[0]), int(flows.period[0])
        cost, is_optional = cost[np.ix_(depots, stops)], np.zeros(len(stops), dtype=bool)
        return cls(fleet, period, charges, depots, stops, delivered, picked_up, cost, is_optional)

    @cached_property
    def places(self) -> Ints:
        """The depots and then the stops, as positions among the fleet's sites."""
        return np.concatenate([self.depots, len(self.charges.fleet.depots) + self.stops])

    @property
    def can_serve(self) -> Bools:
        return np.isfinite(self.goods_cost)

    @cached_property
    def capacity(self) -> float:
        """A vehicle's capacity, cut to twice the total load, so that scaling rounds no load to nothing."""
        total = self.delivered.sum() + self.picked_up.sum()
        return float(min(self.charges.fleet.capacity[self.period], 2 * total or np.inf))

    @cached_property
    def legs(self) -> Floats:
        """(places, places): the cost of each leg."""
        return self.charges.leg[np.ix_(self.places, self.places)]

    @cached_property
    def surcharges(self) -> Floats:
        """(depots, stops): what a stop's goods cost more than from its cheapest depot."""
        return self.goods_cost - self.goods_cost.min(axis=0)

    @property
    def mostly_delivers(self) -> bool:
        return bool(self.delivered.sum() >= self.picked_up.sum())

    @property
    def main_loads(self) -> Floats:
        """Each stop's load in the direction of more volume, which is what uses a depot's capacity."""
        return self.delivered if self.mostly_delivers else self.picked_up

    def costs(self, routes: list[Route]) -> Floats:
        """Each single cost that these routes pay: for a tour, a leg or a stop's goods."""
        paid = [np.full(len(routes), self.charges.tour)]
        for depot, stops in routes:
            paid.append(self.legs[[depot, *stops], [*stops, depot]])
            paid.append(self.surcharges[depot, np.array(stops) - len(self.depots)])
        return np.concatenate(paid)

    def all_costs(self) -> Floats:
        """Each single cost that some route could pay."""
        return np.concatenate([[self.charges.tour], self.legs.ravel(), self.surcharges[self.can_serve]])

    def rank(self, routes: list[Route]) -> tuple[int, float]:
        """A sort key for solutions: more stops visited come first, and then a lower cost."""
        return -sum(len(stops) for _, stops in routes), self.costs(routes).sum()

    def load(self, route: Route) -> float:
        """The vehicle's load on the fullest leg of a route."""
        stops = np.array(route[1]) - len(self.depots)
        gains = np.cumsum(self.picked_up[stops] - self.delivered[stops])
        return float(self.delivered[stops].sum() + gains.max(initial=0))

    def is_feasible(self, route: Route) -> bool:
        """Whether a route keeps the vehicle's capacity and the maximum length, in real units."""
        fleet, path = self.charges.fleet, self.places[[route[0], *route[1], route[0]]]
        is_short = bool(is_within(fleet.distance[path[:-1], path[1:]].sum(), fleet.max_length))
        return is_short and self.load(route) <= self.capacity * (1 + ROUNDING)

    def with_lighter_loads(self, required: Floats, share: float) -> "RoutingProblem":
        """Keeps a share of each load beyond what its stop requires. A stop left without one is optional."""
        loads = np.array([self.delivered, self.picked_up])
        least = np.minimum(required[:, self.stops, self.period], loads)
        delivered, picked_up = least + share * (loads - least)
        return replace(self, delivered=delivered, picked_up=picked_up, is_optional=delivered + picked_up == 0)

    def assigned_to(self, depot: Ints) -> "RoutingProblem":
        """The problem in which each stop may be served only from the depot given for it."""
        used = np.unique(depot)
        return replace(self, depots=self.depots[used], goods_cost=np.where(used[:, None] == depot, 0, np.inf))

    def of_depot(self, depot: int) -> "RoutingProblem":
        """The single-depot problem of the stops that this depot can serve."""
        return self.only(np.array([depot]), np.flatnonzero(self.can_serve[depot]))

    def only(self, depots: Ints, stops: Ints) -> "RoutingProblem":
        """The problem of some of these depots and stops."""
        return replace(
            self,
            depots=self.depots[depots],
            stops=self.stops[stops],
            delivered=self.delivered[stops],
            picked_up=self.picked_up[stops],
            goods_cost=self.goods_cost[np.ix_(depots, stops)],
            is_optional=self.is_optional[stops],
        )

    def tours(self, routes: list[Route]) -> list[Tour]:
        """Routes as tours, which name the network's sites."""
        sites, key = self.charges.fleet.sites[self.places].tolist(), (self.fleet_index, self.period)
        return [Tour(*key, sites[depot], tuple(sites[stop] for stop in stops)) for depot, stops in routes]

    def routes(self, tours: Sequence[Tour]) -> list[Route]:
        """Tours as routes, without the depots and visits that this problem does not allow."""
        place = {site: k for k, site in enumerate(self.charges.fleet.sites[self.places].tolist())}
        count, allowed, routes = len(self.depots), self.can_serve, list[Route]()
        for tour in tours:
            if (depot := place.get(tour.depot)) is not None:
                stops = [place[s] for s in tour.stops if s in place and allowed[depot, place[s] - count]]
                routes += [(depot, stops)] if stops else []
        return routes

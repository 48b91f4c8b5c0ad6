"""The vehicle routing problem of one fleet in one period: the stops, their loads, and what each choice costs."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from greenloop.model.algebra import values_at
from greenloop.model.tours.fleet import FleetColumns
from greenloop.network.arrays import Bools, Fleet, Floats, Ints, Tour
from greenloop.network.graph.paths import is_within
from greenloop.network.indexing import sums
from greenloop.search.routing.tour_flows import TourFlows

MAX_SPREAD = 1000
"""A leg is ordinary up to this many times the cheapest way into a typical site."""


def ordinary_mean(legs: Floats) -> float:
    """The mean of a square matrix without its prohibitive entries, even if most are. 0 if all are 0."""
    nearest = legs.min(axis=0, where=legs > 0, initial=np.inf)
    if not len(nearest := nearest[np.isfinite(nearest)]):
        return 0
    return float(legs.mean(where=legs <= MAX_SPREAD * np.quantile(nearest, 0.5, method="lower")))


TIE_BREAK = 1e-6
ROUNDING = 1e-13
"""The share by which a sum of loads may pass the capacity that it just fills."""

Route = tuple[int, list[int]]
"""A depot and its stops in order, as places in a round's sites."""


@dataclass(frozen=True)
class TourCosts:
    """What a weighting of the objectives charges a fleet in one period."""

    fleet: Fleet
    tour: float
    leg: Floats
    """Between the fleet's sites."""

    @classmethod
    def of(cls, columns: FleetColumns, period: int, cost: Floats) -> "TourCosts":
        fleet = columns.fleet
        leg = values_at(cost, columns.driven[:, period]).max() * fleet.distance
        tolled = fleet.place(fleet.tolls.origin), fleet.place(fleet.tolls.destination)
        leg[tolled] += values_at(cost, columns.toll[:, period])
        leg = np.maximum(leg, 0)
        tour = max(float(values_at(cost, columns.tour_count[:, period]).max()), 0)
        # Where the objectives do not mind, the shorter way is still the better one.
        charges = [charge for charge in (ordinary_mean(leg), tour) if charge]
        least = min(charges) if charges else np.abs(cost[cost != 0]).min(initial=1)
        length = np.minimum(fleet.distance / (ordinary_mean(fleet.distance) or 1), MAX_SPREAD)
        return cls(fleet, tour, leg + TIE_BREAK * least * length)

    def detours(self, tours: Sequence[Tour]) -> Floats:
        """(depots, stops): what a stop adds to a depot's tours, where it is or would best be."""
        fleet, depots, leg = self.fleet, len(self.fleet.depots), self.leg
        detour = self.tour + leg[:depots, depots:] + leg[depots:, :depots].T
        paths = [fleet.place(np.array([tour.depot, *tour.stops, tour.depot])) for tour in tours]
        for path in paths:
            a, b = path[:-1], path[1:]
            inserted = leg[a, depots:] + leg[depots:, b].T - leg[a, b][:, None]
            detour[path[0]] = np.minimum(detour[path[0]], inserted.min(axis=0))
        for path in paths:
            a, stop, b = path[:-2], path[1:-1], path[2:]
            detour[path[0], stop - depots] = (
                leg[a, stop] + leg[stop, b] - leg[a, b] + self.tour * (len(a) == 1)
            )
        return detour


@dataclass(frozen=True)
class RoutingProblem:
    number: int
    period: int
    charges: TourCosts
    depots: Ints
    """Counted within the fleet, as are the stops."""
    stops: Ints
    delivered: Floats
    picked_up: Floats
    visit_cost: Floats
    """(depots, stops): what the goods cost from there, apart from the tour. `inf` where they cannot."""
    is_optional: Bools
    """The stops that tours may leave out, if they cannot take all."""

    @classmethod
    def of(cls, charges: TourCosts, usable: TourFlows, x: Floats, unit_cost: Floats) -> "RoutingProblem":
        """The stops that the flows in `x` serve. `usable` are those of the round that may carry goods."""
        fleet, quantity = charges.fleet, usable.carried(x)
        shape = (len(fleet.depots), len(fleet.stops))
        good = np.unique([usable.stop, usable.item, usable.is_delivery], axis=1, return_inverse=True)[1]
        wanted, pair = sums(good, quantity)[good], usable.depot * shape[1] + usable.stop
        cost, offered = (
            sums(pair, v, shape[0] * shape[1]).reshape(shape) for v in (wanted * unit_cost, wanted > 0)
        )
        first = np.unique(good, return_index=True)[1]
        # Goods are counted and not added up, so that a depot that lacks even the smallest is ruled out.
        needed = sums(usable.stop[first], wanted[first] > 0, shape[1])
        cost[offered < needed] = np.inf
        stops = np.flatnonzero(needed > 0)
        depots = np.flatnonzero(np.isfinite(cost[:, stops]).any(axis=1))
        delivered, picked_up = (
            sums(usable.stop, quantity * usable.size * (usable.is_delivery == way), shape[1])[stops]
            for way in (True, False)
        )
        number, period = int(usable.fleet[0]), int(usable.period[0])
        cost, is_optional = cost[np.ix_(depots, stops)], np.zeros(len(stops), dtype=bool)
        return cls(number, period, charges, depots, stops, delivered, picked_up, cost, is_optional)

    @cached_property
    def capacity(self) -> float:
        """A vehicle's, but not far above all loads together, which would be rounded to nothing beside it."""
        total = self.delivered.sum() + self.picked_up.sum()
        return float(min(self.charges.fleet.capacity[self.period], 2 * total or np.inf))

    @cached_property
    def legs(self) -> Floats:
        """The cost of the leg between each two places."""
        return self.charges.leg[np.ix_(self.places, self.places)]

    @cached_property
    def surcharges(self) -> Floats:
        """(depots, stops): what a stop's goods cost more than from its cheapest depot."""
        return self.visit_cost - self.visit_cost.min(axis=0)

    def costs(self, routes: list[Route]) -> Floats:
        """Each charge that these routes pay: for a tour, a leg or a stop's goods."""
        paid = [np.full(len(routes), self.charges.tour)]
        for depot, stops in routes:
            paid.append(self.legs[[depot, *stops], [*stops, depot]])
            paid.append(self.surcharges[depot, np.array(stops) - len(self.depots)])
        return np.concatenate(paid)

    def all_costs(self) -> Floats:
        """Each charge that some route could pay."""
        return np.concatenate([[self.charges.tour], self.legs.ravel(), self.surcharges[self.is_allowed]])

    def rank(self, routes: list[Route]) -> tuple[int, float]:
        """Less is better: more stops first, and then a lower cost."""
        return -sum(len(stops) for _, stops in routes), self.costs(routes).sum()

    @property
    def mostly_delivers(self) -> bool:
        return bool(self.delivered.sum() >= self.picked_up.sum())

    @property
    def sizes(self) -> Floats:
        """What counts against a depot's room."""
        return self.delivered if self.mostly_delivers else self.picked_up

    def load(self, route: Route) -> float:
        """On its fullest leg."""
        stops = np.array(route[1]) - len(self.depots)
        gains = np.cumsum(self.picked_up[stops] - self.delivered[stops])
        return float(self.delivered[stops].sum() + gains.max(initial=0))

    def allows(self, route: Route) -> bool:
        fleet, path = self.charges.fleet, self.places[[route[0], *route[1], route[0]]]
        length = fleet.distance[path[:-1], path[1:]].sum()
        return self.load(route) <= self.capacity * (1 + ROUNDING) and bool(
            is_within(length, fleet.max_length)
        )

    def lightened(self, needed: Floats, share: float) -> "RoutingProblem":
        """With this share of what each load has beyond the need. At 0, a stop that needs nothing may go."""
        loads = np.array([self.delivered, self.picked_up])
        least = np.minimum(needed[:, self.stops, self.period], loads)
        delivered, picked_up = least + share * (loads - least)
        return replace(self, delivered=delivered, picked_up=picked_up, is_optional=delivered + picked_up == 0)

    def held_to(self, depot: Ints) -> "RoutingProblem":
        """Each stop may be served only from this depot."""
        used = np.unique(depot)
        return replace(self, depots=self.depots[used], visit_cost=np.where(used[:, None] == depot, 0, np.inf))

    @cached_property
    def places(self) -> Ints:
        """Depots, then stops, among the fleet's sites."""
        return np.concatenate([self.depots, len(self.charges.fleet.depots) + self.stops])

    @property
    def is_allowed(self) -> Bools:
        return np.isfinite(self.visit_cost)

    def of_depot(self, depot: int) -> "RoutingProblem":
        own = self.is_allowed[depot]
        return replace(
            self,
            depots=self.depots[[depot]],
            stops=self.stops[own],
            delivered=self.delivered[own],
            picked_up=self.picked_up[own],
            visit_cost=self.visit_cost[[depot]][:, own],
            is_optional=self.is_optional[own],
        )

    def tours(self, routes: list[Route]) -> list[Tour]:
        sites = self.charges.fleet.sites[self.places].tolist()
        return [
            Tour(self.number, self.period, sites[d], tuple(sites[s] for s in stops)) for d, stops in routes
        ]

    def routes(self, tours: Sequence[Tour]) -> list[Route]:
        """As much of other tours as fits this round. Those of a depot that is gone are left out."""
        place = {site: k for k, site in enumerate(self.charges.fleet.sites[self.places].tolist())}
        count, allowed, routes = len(self.depots), self.is_allowed, list[Route]()
        for tour in tours:
            if (depot := place.get(tour.depot)) is not None:
                stops = [place[s] for s in tour.stops if s in place and allowed[depot, place[s] - count]]
                routes += [(depot, stops)] if stops else []
        return routes


def of_problem(tours: Sequence[Tour], number: int, period: int) -> list[Tour]:
    return [tour for tour in tours if tour.fleet == number and tour.period == period]

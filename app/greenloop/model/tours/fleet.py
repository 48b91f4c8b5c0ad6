"""Builds one fleet's constraints, and converts between its tours and the columns of the finished model."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

import numpy as np

from greenloop.model.algebra import ABSENT, values_at
from greenloop.model.constraints.keys import toll_on
from greenloop.model.tours.cargo import Cargo
from greenloop.model.tours.commodity_flows import CommodityFlows
from greenloop.model.tours.estimates import add_count_bounds, add_driving_bounds
from greenloop.model.tours.legs import Legs, leg_code
from greenloop.model.tours.visits import FleetVisits
from greenloop.network.arrays import Floats, Ints, Tour
from greenloop.network.indexing import find


class BuiltFleet:
    """Adds all constraints of one fleet: with `legs` the exact model, and otherwise a relaxation."""

    def __init__(self, visits: FleetVisits, legs: bool) -> None:
        self.visits = visits
        self.cargoes = [Cargo(visits, inward) for inward in (True, False)]
        """The deliveries, and the pick-ups."""
        visits.add_rows()
        for cargo in self.cargoes:
            cargo.add_rows()
        add_count_bounds(visits, self.cargoes)
        self.legs = Legs(visits, self.cargoes) if legs else None
        if self.legs:
            self.legs.add_rows()
            CommodityFlows(visits, self.legs).add_rows(*self.cargoes)
        else:
            add_driving_bounds(visits, self.cargoes)


class FleetColumns:
    """One fleet's columns in the finished model, or ABSENT. Depots, stops and tolls keep its order."""

    def __init__(self, built: BuiltFleet, placed: Callable[[Ints], Ints]) -> None:
        visits, legs = built.visits, built.legs
        self.fleet = visits.fleet
        self.visit = placed(np.where(self.fleet.serves[..., None], visits.columns[visits.pair_of], ABSENT))
        """(depots, stops, periods)"""
        self.tour_count, self.driven, self.toll = map(placed, (visits.tour_count, visits.driven, visits.toll))
        """(depots, periods) for the first two, and (tolls, periods)."""
        self.leg = placed(legs.leg if legs else visits.columns[:0])
        """(legs, periods), with no legs in a relaxed model."""
        self.leg_places = np.stack([legs.depot, legs.start, legs.end]) if legs else np.zeros((3, 0), np.int64)
        """(3, legs): each leg's depot, start and end, as positions in the fleet's sites."""
        self.size_needed: Floats = np.stack([cargo.size_needed() for cargo in built.cargoes])
        """(2, stops, periods): the least that the fleet delivers to each stop, and picks up there."""

    def visits_of(self, tour: Tour) -> Ints:
        """The column of each visit of a tour, in order, or ABSENT where the model lacks it."""
        depots, places = len(self.fleet.depots), self.fleet.place(np.array([tour.depot, *tour.stops]))
        depot, stop = places[0], places[1:] - depots
        if not 0 <= depot < depots:
            return np.full(len(stop), ABSENT)
        return np.where(stop >= 0, self.visit[depot, np.maximum(stop, 0), tour.period], ABSENT)

    def terms(self, tours: Sequence[Tour]) -> Iterator[tuple[Ints, Floats | float]]:
        """The totals' and legs' columns, and what these tours add to each. All their visits must exist."""
        fleet, legs = self.fleet, np.array([len(tour.stops) + 1 for tour in tours])
        depot, period = fleet.place(np.array([t.depot for t in tours])), np.array([t.period for t in tours])
        yield self.tour_count[depot, period], 1.0
        depot, period = np.repeat(depot, legs), np.repeat(period, legs)
        origin = np.array([site for tour in tours for site in (tour.depot, *tour.stops)])
        destination = np.array([site for tour in tours for site in (*tour.stops, tour.depot)])
        start, end = fleet.place(origin), fleet.place(destination)
        distance, toll = fleet.distance[start, end], toll_on(fleet, origin, destination)
        yield self.driven[depot, period][distance > 0], distance[distance > 0]
        yield self.toll[toll[toll >= 0], period[toll >= 0]], 1.0
        if len(self.leg):
            leg = find(self._leg_codes, leg_code(fleet, depot, start, end))
            yield np.where(leg >= 0, self.leg[leg, period], ABSENT), 1.0

    @cached_property
    def _leg_codes(self) -> Ints:
        return leg_code(self.fleet, *self.leg_places)

    def tours(self, number: int, x: Floats) -> Iterator[Tour]:
        """The tours that the legs in `x` form. `number` is the fleet's index in the network."""
        period, leg = np.nonzero(values_at(x, self.leg).T > 0.5)
        driven = list(zip(period.tolist(), *self.fleet.sites[self.leg_places[:, leg]].tolist(), strict=True))
        following = {(t, start): end for t, depot, start, end in driven if start != depot}
        for t, depot, start, end in driven:
            if start == depot:
                stops = [end]
                while (site := following.pop((t, stops[-1]), depot)) != depot:
                    stops.append(site)
                yield Tour(number, t, depot, tuple(stops))

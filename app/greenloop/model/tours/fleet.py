"""Puts one fleet's rows together, and says where its tours lie in the finished model."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from greenloop.model.algebra import ABSENT, values_at
from greenloop.model.constraints.keys import toll_on
from greenloop.model.tours.cargo import Cargo
from greenloop.model.tours.estimates import estimate_counts, estimate_driving
from greenloop.model.tours.legs import Legs, leg_code
from greenloop.model.tours.loads import Loads
from greenloop.model.tours.visiting import Visiting
from greenloop.network.arrays import Fleet, Floats, Ints, Tour
from greenloop.network.indexing import find


@dataclass(frozen=True)
class BuiltFleet:
    visiting: Visiting
    delivered: Cargo
    picked_up: Cargo
    legs: Legs | None


def add_tours(visiting: Visiting, with_legs: bool) -> BuiltFleet:
    cargoes = [Cargo(visiting, inward) for inward in (True, False)]
    visiting.add_rows()
    for cargo in cargoes:
        cargo.add_rows()
    estimate_counts(visiting, cargoes)
    legs = Legs(visiting, cargoes) if with_legs else None
    if legs:
        legs.add_rows()
        Loads(visiting, legs).add_rows(*cargoes)
    else:
        estimate_driving(visiting, cargoes)
    return BuiltFleet(visiting, cargoes[0], cargoes[1], legs)


@dataclass(frozen=True)
class FleetColumns:
    """Columns of the model, or ABSENT. Depots, stops and tolls are in the fleet's order."""

    fleet: Fleet
    visit: Ints
    """(depots, stops, periods)"""
    tour_count: Ints
    """(depots, periods), as is `driven`."""
    driven: Ints
    toll: Ints
    """(tolls, periods)"""
    leg: Ints
    """(legs, periods), with no legs in a relaxed model."""
    leg_places: Ints
    """(3, legs): each leg's depot, start and end, as places in the fleet's sites."""
    size_needed: Floats
    """(2, stops, periods): the least that the fleet delivers to each stop, and picks up there."""

    @classmethod
    def of(cls, built: BuiltFleet, placed: Callable[[Ints], Ints]) -> "FleetColumns":
        visiting, legs = built.visiting, built.legs
        return cls(
            fleet=visiting.fleet,
            visit=placed(
                np.where(visiting.fleet.serves[..., None], visiting.visit[visiting.pair_of], ABSENT)
            ),
            tour_count=placed(visiting.tour_count),
            driven=placed(visiting.driven),
            toll=placed(visiting.toll),
            leg=placed(legs.leg if legs else visiting.visit[:0]),
            leg_places=np.stack([legs.depot, legs.start, legs.end]) if legs else np.zeros((3, 0), np.int64),
            size_needed=np.stack([built.delivered.size_needed(), built.picked_up.size_needed()]),
        )

    def visits_of(self, tour: Tour) -> Ints:
        """The column of each of its visits, in order."""
        depots, places = len(self.fleet.depots), self.fleet.place(np.array([tour.depot, *tour.stops]))
        depot, stop = places[0], places[1:] - depots
        if not 0 <= depot < depots:
            return np.full(len(stop), ABSENT)
        return np.where(stop >= 0, self.visit[depot, np.maximum(stop, 0), tour.period], ABSENT)

    def terms(self, tours: Sequence[Tour]) -> Iterator[tuple[Ints, Floats | float]]:
        """Columns, and what the tours add to each. The model must have all their visits."""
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
        """Those that the legs in `x` form. `number` is the fleet's."""
        period, leg = np.nonzero(values_at(x, self.leg).T > 0.5)
        driven = list(zip(period.tolist(), *self.fleet.sites[self.leg_places[:, leg]].tolist(), strict=True))
        following = {(t, start): end for t, depot, start, end in driven if start != depot}
        for t, depot, start, end in driven:
            if start == depot:
                stops = [end]
                while (site := following.pop((t, stops[-1]), depot)) != depot:
                    stops.append(site)
                yield Tour(number, t, depot, tuple(stops))

"""Tours as columns of a set-partitioning model, and the choice of a few hundred of them in one region."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array, csc_array, hstack

from greenloop.model.algebra import ABSENT
from greenloop.model.constraints.keys import toll_on
from greenloop.model.model import Model
from greenloop.network.arrays import Bools, Fleet, Floats, Ints, Tour
from greenloop.network.graph.paths import is_within
from greenloop.network.indexing import sums
from greenloop.search.params import RoutingParams
from greenloop.search.routing.problem import tours_of


@dataclass(frozen=True)
class TourColumns:
    """Candidate tours, with their coefficients."""

    tours: list[Tour]
    terms: csc_array
    """(model columns, tours): what a tour adds to the visits, the tour counts, the distance and the tolls."""
    may_overflow: Bools
    """The tours whose stops could take or give more than the vehicle holds."""

    @classmethod
    def of(cls, model: Model, tours: Sequence[Tour]) -> "TourColumns":
        """The columns of these tours, without repeats and without those that no plan could drive."""
        distinct = list(dict.fromkeys(tours))
        fleets = sorted({tour.fleet for tour in distinct})
        parts = [_of_fleet(model, [tour for tour in distinct if tour.fleet == fleet]) for fleet in fleets]
        terms = hstack([csc_array((len(model.milp.lower), 0)), *(part.terms for part in parts)], format="csc")
        overflows = np.concatenate([np.zeros(0, dtype=bool), *(part.may_overflow for part in parts)])
        return cls([tour for part in parts for tour in part.tours], terms, overflows)

    @cached_property
    def is_touched(self) -> Bools:
        """The model's columns to which some tour adds."""
        return np.diff(self.terms.tocsr().indptr) > 0

    def only(self, chosen: Ints) -> "TourColumns":
        return TourColumns([self.tours[k] for k in chosen], self.terms[:, chosen], self.may_overflow[chosen])

    def are_in(self, tours: Sequence[Tour]) -> Bools:
        known = set(tours)
        return np.array([tour in known for tour in self.tours], dtype=bool)

    def in_region(
        self, driven: Sequence[Tour], fleets: list[Fleet], seed: int, params: RoutingParams
    ) -> "TourColumns":
        """The `driven` tours, those that regroup the stops near a random one, and some of other fleets."""
        random = np.random.default_rng(seed)
        most_own, most_others = params.max_tours_in_region, params.max_tours_of_other_fleets
        if not driven or len(self.tours) <= most_own + most_others:
            return self.only(random.permutation(len(self.tours))[: most_own + most_others])
        centre = driven[int(random.integers(len(driven)))]
        fleet, period = np.array([(tour.fleet, tour.period) for tour in self.tours]).T
        distance = _distances_from(centre, driven, fleets[centre.fleet]).tolist()
        own = random.permutation(np.flatnonzero((fleet == centre.fleet) & (period == centre.period)))
        own = own[np.argsort([max(distance[s] for s in self.tours[k].stops) for k in own], kind="stable")]
        others = random.permutation(np.flatnonzero((fleet != centre.fleet) & (period == centre.period)))
        chosen = np.flatnonzero(self.are_in(driven)), own[:most_own], others[:most_others]
        return self.only(np.unique(np.concatenate(chosen)))


def _of_fleet(model: Model, tours: list[Tour]) -> TourColumns:
    """The columns of tours that all belong to one fleet."""
    columns, visits = model.tour_model.fleets[tours[0].fleet], model.tour_model.visits
    fleet, count, each = columns.fleet, np.array([len(tour.stops) for tour in tours]), np.arange(len(tours))
    depot, period = fleet.place(np.array([t.depot for t in tours])), np.array([t.period for t in tours])
    of_stop, of_leg = np.repeat(each, count), np.repeat(each, count + 1)
    stop = fleet.place(np.array([site for tour in tours for site in tour.stops])) - len(fleet.depots)
    origin = np.array([site for tour in tours for site in (tour.depot, *tour.stops)])
    destination = np.array([site for tour in tours for site in (*tour.stops, tour.depot)])
    length = sums(of_leg, fleet.distance[fleet.place(origin), fleet.place(destination)])
    visit, toll = columns.visit[depot[of_stop], stop, period[of_stop]], toll_on(fleet, origin, destination)
    of_toll = of_leg[toll >= 0]
    parts = [
        (visit, of_stop, np.ones(len(visit))),
        (columns.tour_count[depot, period], each, np.ones(len(tours))),
        (columns.driven[depot, period], each, length),
        (columns.toll[toll[toll >= 0], period[of_toll]], of_toll, np.ones(len(of_toll))),
    ]
    row, tour, value = map(np.concatenate, zip(*parts, strict=True))
    kept, shape = row != ABSENT, (len(model.milp.lower), len(tours))
    terms = coo_array((value[kept], (row[kept], tour[kept])), shape).tocsc()

    place, upper, capacity = np.searchsorted(visits.column, visit), model.milp.upper, fleet.capacity[period]
    least = _peak_loads(count, *columns.size_needed[:, stop, period[of_stop]])
    most = _peak_loads(count, (visits.delivered @ upper)[place], (visits.picked_up @ upper)[place])
    fits = is_within(least, capacity) & is_within(length, fleet.max_length)
    is_drivable = fits & (sums(of_stop, visit == ABSENT) == 0)
    return TourColumns(tours, terms, ~is_within(most, capacity)).only(np.flatnonzero(is_drivable))


def _peak_loads(count: Ints, delivered: Floats, picked_up: Floats) -> Floats:
    """The load on each tour's fullest leg. The loads are those of the tours' stops, end to end."""
    first, change = np.cumsum(count) - count, np.cumsum(picked_up - delivered)
    gain = np.maximum.reduceat(change, first) - np.append(0, change)[first]
    return np.add.reduceat(delivered, first) + np.maximum(gain, 0)


def _distances_from(centre: Tour, driven: Sequence[Tour], fleet: Fleet) -> Floats:
    """By site: the mean distance of its tour's stops from the `centre` tour. 0 for a site on no tour."""
    distance = np.zeros(fleet.sites.max() + 1)
    from_centre = fleet.distance[fleet.place(np.array(centre.stops))].min(axis=0)
    for tour in tours_of(driven, centre.fleet, centre.period):
        distance[list(tour.stops)] = from_centre[fleet.place(np.array(tour.stops))].mean()
    return distance

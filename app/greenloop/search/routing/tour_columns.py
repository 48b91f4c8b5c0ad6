"""Whole tours as columns of a set-partitioning model, and the choice of a few hundred of them to solve with."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, csc_array, hstack

from greenloop.model.algebra import ABSENT
from greenloop.model.constraints.keys import toll_on
from greenloop.model.model import Model
from greenloop.network.arrays import Bools, Fleet, Floats, Ints, Tour
from greenloop.network.graph.paths import is_within
from greenloop.network.indexing import sums
from greenloop.search.params import RoutingParams
from greenloop.search.routing.problem import of_problem


@dataclass(frozen=True)
class TourColumns:
    tours: list[Tour]
    terms: csc_array
    """(model columns, tours)"""
    may_overflow: Bools
    """Its stops could take or give more than the vehicle holds."""

    @classmethod
    def of(cls, model: Model, tours: Sequence[Tour]) -> "TourColumns":
        """Without those that no plan could drive."""
        distinct = list(dict.fromkeys(tours))
        fleets = sorted({tour.fleet for tour in distinct})
        parts = [_of_fleet(model, [tour for tour in distinct if tour.fleet == number]) for number in fleets]
        terms = hstack([csc_array((len(model.milp.lower), 0)), *(part.terms for part in parts)], format="csc")
        overflows = np.concatenate([np.zeros(0, dtype=bool), *(part.may_overflow for part in parts)])
        return cls([tour for part in parts for tour in part.tours], terms, overflows)

    def only(self, chosen: Ints) -> "TourColumns":
        return TourColumns([self.tours[k] for k in chosen], self.terms[:, chosen], self.may_overflow[chosen])


def _of_fleet(model: Model, tours: list[Tour]) -> TourColumns:
    columns = model.tour_model.fleets[tours[0].fleet]
    fleet, count = columns.fleet, np.array([len(tour.stops) for tour in tours])
    depot, period = fleet.place(np.array([t.depot for t in tours])), np.array([t.period for t in tours])
    each = np.arange(len(tours))
    of_call, of_leg = np.repeat(each, count), np.repeat(each, count + 1)
    stop = fleet.place(np.array([site for tour in tours for site in tour.stops])) - len(fleet.depots)
    origin = np.array([site for tour in tours for site in (tour.depot, *tour.stops)])
    destination = np.array([site for tour in tours for site in (*tour.stops, tour.depot)])
    length = sums(of_leg, fleet.distance[fleet.place(origin), fleet.place(destination)])
    visit, toll = columns.visit[depot[of_call], stop, period[of_call]], toll_on(fleet, origin, destination)
    parts = [
        (visit, of_call, np.ones(len(visit))),
        (columns.tour_count[depot, period], each, np.ones(len(tours))),
        (columns.driven[depot, period], each, length),
        (
            columns.toll[toll[toll >= 0], period[of_leg[toll >= 0]]],
            of_leg[toll >= 0],
            np.ones((toll >= 0).sum()),
        ),
    ]
    row, tour, value = map(np.concatenate, zip(*parts, strict=True))
    kept, shape = row != ABSENT, (len(model.milp.lower), len(tours))
    terms = coo_array((value[kept], (row[kept], tour[kept])), shape).tocsc()

    visits, capacity = model.tour_model.visits, fleet.capacity[period]
    least = _fullest(count, *columns.size_needed[:, stop, period[of_call]])
    place = np.searchsorted(visits.column, visit)
    most = _fullest(
        count, *((sizes @ model.milp.upper)[place] for sizes in (visits.delivered, visits.picked_up))
    )
    fits = (
        is_within(least, capacity)
        & is_within(length, fleet.max_length)
        & (sums(of_call, visit == ABSENT) == 0)
    )
    return TourColumns(tours, terms, ~is_within(most, capacity)).only(np.flatnonzero(fits))


def _fullest(count: Ints, delivered: Floats, picked_up: Floats) -> Floats:
    """Each tour's largest load. The arrays hold the tours' stops end to end."""
    first, change = np.cumsum(count) - count, np.cumsum(picked_up - delivered)
    gain = np.maximum.reduceat(change, first) - np.append(0, change)[first]
    return np.add.reduceat(delivered, first) + np.maximum(gain, 0)


def around_one(
    tours: Sequence[Tour],
    driven: Sequence[Tour],
    fleets: list[Fleet],
    random: np.random.Generator,
    params: RoutingParams,
) -> Ints:
    """Those driven, those that regroup the stops near one of them, and some of other fleets."""
    if not driven or len(tours) <= params.max_tours_in_region + params.max_tours_beside:
        return random.permutation(len(tours))[: params.max_tours_in_region + params.max_tours_beside]
    centre, known = driven[int(random.integers(len(driven)))], set(driven)
    fleet, period = np.array([(tour.fleet, tour.period) for tour in tours]).T
    rank = _ranks(fleets[centre.fleet], centre, of_problem(driven, centre.fleet, centre.period)).tolist()
    own = random.permutation(np.flatnonzero((fleet == centre.fleet) & (period == centre.period)))
    reach = [max(rank[stop] for stop in tours[k].stops) for k in own]
    beside = random.permutation(np.flatnonzero((fleet != centre.fleet) & (period == centre.period)))
    kept = np.flatnonzero([tour in known for tour in tours])
    return np.unique(
        np.concatenate(
            [
                kept,
                own[np.argsort(reach, kind="stable")[: params.max_tours_in_region]],
                beside[: params.max_tours_beside],
            ]
        )
    )


def _ranks(fleet: Fleet, centre: Tour, driven: list[Tour]) -> Floats:
    """By site: how far its tour runs from the centre. 0 where it has none."""
    rank, near = np.zeros(fleet.sites.max() + 1), fleet.place(np.array(centre.stops))
    for tour in driven:
        rank[list(tour.stops)] = (
            fleet.distance[np.ix_(near, fleet.place(np.array(tour.stops)))].min(axis=0).mean()
        )
    return rank

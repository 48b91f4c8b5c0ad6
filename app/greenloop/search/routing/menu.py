"""Whole tours as columns: what each adds to the model's visits, counts, distances and tolls."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, csc_array, hstack

from greenloop.model.linear import ABSENT
from greenloop.model.model import Model
from greenloop.model.tours.legs import toll_on
from greenloop.network.arrays import Bools, Floats, Ints, Tour
from greenloop.network.graph.paths import is_within
from greenloop.network.indexing import sums


@dataclass(frozen=True)
class Menu:
    tours: list[Tour]
    terms: csc_array
    """(model columns, tours)"""
    may_overflow: Bools
    """Its stops could take or give more than the vehicle holds."""

    @classmethod
    def of(cls, model: Model, tours: Sequence[Tour]) -> "Menu":
        """Without those that no plan could drive."""
        distinct = list(dict.fromkeys(tours))
        fleets = sorted({tour.fleet for tour in distinct})
        parts = [_of_fleet(model, [tour for tour in distinct if tour.fleet == number]) for number in fleets]
        terms = hstack([csc_array((len(model.milp.lower), 0)), *(part.terms for part in parts)], format="csc")
        overflows = np.concatenate([np.zeros(0, dtype=bool), *(part.may_overflow for part in parts)])
        return cls([tour for part in parts for tour in part.tours], terms, overflows)

    def only(self, chosen: Ints) -> "Menu":
        return Menu([self.tours[k] for k in chosen], self.terms[:, chosen], self.may_overflow[chosen])


def _of_fleet(model: Model, tours: list[Tour]) -> Menu:
    columns = model.touring.fleets[tours[0].fleet]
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

    visits, capacity = model.touring.visits, fleet.capacity[period]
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
    return Menu(tours, terms, ~is_within(most, capacity)).only(np.flatnonzero(fits))


def _fullest(count: Ints, delivered: Floats, picked_up: Floats) -> Floats:
    """Each tour's largest load. The arrays hold the tours' stops end to end."""
    first, change = np.cumsum(count) - count, np.cumsum(picked_up - delivered)
    gain = np.maximum.reduceat(change, first) - np.append(0, change)[first]
    return np.add.reduceat(delivered, first) + np.maximum(gain, 0)

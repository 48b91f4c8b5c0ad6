"""Which tours the master may choose among. A few hundred are quick to solve, and a thousand are not."""

from collections.abc import Sequence

import numpy as np

from greenloop.network.arrays import Fleet, Floats, Ints, Tour
from greenloop.search.routing.rounds import in_round

MOST_IN_ROUND, MOST_BESIDE = 450, 150


def around_one(
    tours: Sequence[Tour], driven: Sequence[Tour], fleets: list[Fleet], random: np.random.Generator
) -> Ints:
    """Those driven, those that regroup the stops near one of them, and some of other fleets."""
    if not driven or len(tours) <= MOST_IN_ROUND + MOST_BESIDE:
        return random.permutation(len(tours))[: MOST_IN_ROUND + MOST_BESIDE]
    centre, known = driven[int(random.integers(len(driven)))], set(driven)
    fleet, period = np.array([(tour.fleet, tour.period) for tour in tours]).T
    rank = _ranks(fleets[centre.fleet], centre, in_round(driven, centre.fleet, centre.period)).tolist()
    own = random.permutation(np.flatnonzero((fleet == centre.fleet) & (period == centre.period)))
    reach = [max(rank[stop] for stop in tours[k].stops) for k in own]
    beside = random.permutation(np.flatnonzero((fleet != centre.fleet) & (period == centre.period)))
    kept = np.flatnonzero([tour in known for tour in tours])
    return np.unique(
        np.concatenate([kept, own[np.argsort(reach, kind="stable")[:MOST_IN_ROUND]], beside[:MOST_BESIDE]])
    )


def _ranks(fleet: Fleet, centre: Tour, driven: list[Tour]) -> Floats:
    """By site: how far its tour runs from the centre. 0 where it has none."""
    rank, near = np.zeros(fleet.sites.max() + 1), fleet.place(np.array(centre.stops))
    for tour in driven:
        rank[list(tour.stops)] = (
            fleet.distance[np.ix_(near, fleet.place(np.array(tour.stops)))].min(axis=0).mean()
        )
    return rank

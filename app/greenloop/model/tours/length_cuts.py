"""Cuts that add the steps between neighbouring stops to the radial bound on a depot's distance.

Give each stop a height h, and the depot 0. A load climbs from the depot to its stop, so over a tour
Σ load × h = Σ on board × rise, and the rises sum to 0. For any share s, the tour's length is therefore

    2s/Q × Σ load × h  +  Σ over its legs of (distance − s × (2 × on board / Q − 1) × rise).

The first term is the radial bound, if h is half the round trip. In the second, what is on board has room for
the loads at both ends of the leg, which bounds each leg's *residual*. Each stop has two legs, and so adds at
least its part of its two least residuals. Pick-ups descend where deliveries climb, and give the same bound.
"""

import numpy as np
from scipy.sparse import csr_array, vstack

from greenloop.model.algebra import ABSENT, Rows
from greenloop.model.tours.fleet import FleetColumns
from greenloop.model.tours.two_index import longest_ordinary, matrix_of
from greenloop.network.arrays import Floats, Ints

SHARES = (0.6, 0.85, 0.95)
"""The nearer to 1, the more a cut keeps of the radial bound, and the less of the residuals."""


def length_cuts(
    columns: FleetColumns, period: int, depot: int, sizes: list[csr_array], upper: Floats
) -> Rows:
    """The cuts of one depot and period. `sizes` are from `stop_loads`, and `upper` bounds their columns."""
    fleet, stops = columns.fleet, np.flatnonzero(columns.visit[depot, :, period] != ABSENT)
    places = np.append(depot, len(fleet.depots) + stops)
    distance = fleet.distance[np.ix_(places, places)]
    # Shorter legs only weaken a cut, and one that stands for "no road" would spoil its scaling.
    distance = np.minimum(distance, longest_ordinary(distance))
    height, rows = (distance[0] + distance[:, 0]) / 2, [csr_array((0, len(upper)))]
    for size, least in zip(sizes, columns.size_needed[:, stops, period], strict=True):
        load = size[depot * len(fleet.stops) + stops]
        most = load @ upper
        if capacity := min(fleet.capacity[period], most.sum()):
            radial = csr_array((2 * height[None, 1:] / capacity) @ load)
            for share, rest in _residuals(distance, height, least / capacity, np.minimum(most / capacity, 1)):
                own = _row(columns.driven[[depot], period], np.ones(1), len(upper))
                rows.append(
                    own - share * radial - _row(columns.visit[depot, stops, period], rest, len(upper))
                )
    return Rows.at_most(-csr_array(vstack(rows, format="csr")), np.zeros(len(rows) - 1))


def _residuals(distance: Floats, height: Floats, least: Floats, most: Floats) -> list[tuple[float, Floats]]:
    """For each share, the least that each stop adds. Its `least` and `most` loads are in vehicles."""
    climb = (1 - 2 * np.append(0, least))[:, None] * (height - height[:, None])
    climb, shorter = np.maximum(climb, climb.T)[1:], np.minimum(distance, distance.T)[1:]
    found = []
    for share in SHARES:
        residual = shorter - share * climb
        residual[:, 1:] /= 2  # A leg between stops counts half for each.
        np.fill_diagonal(residual[:, 1:], np.inf)
        alone = 2 * height[1:] * (1 - share * most)
        found.append((share, np.minimum(np.partition(residual, 1)[:, :2].sum(axis=1), alone)))
    return found


def _row(columns: Ints, factors: Floats, width: int) -> csr_array:
    return matrix_of([(np.zeros(1, dtype=np.int64), columns, factors)], (1, width))

"""Random places on a map the size of Europe, and the distances between them."""

import numpy as np

from greenloop.generators.draws import Draws
from greenloop.network.arrays import Floats, Ints
from greenloop.network.expansion.distances import EARTH_RADIUS, central_angle

REGIONS = 30
BATCH = 1000
"""Distances are taken from this many places at a time, so that memory stays small."""


class Continent:
    """Draws places that cluster around random regional centres."""

    def __init__(self, draws: Draws) -> None:
        self._draws = draws
        self._centres = [(draws.real((38, 55)), draws.real((-6, 23))) for _ in range(REGIONS)]

    def places(self, count: int) -> Floats:
        """Draw `count` places, as rows of latitude and longitude."""
        return np.array([self._place() for _ in range(count)])

    def _place(self) -> tuple[float, float]:
        lat, lon = self._centres[self._draws.whole((0, REGIONS - 1))]
        return round(self._draws.normal(lat, 0.9), 3), round(self._draws.normal(lon, 1.2), 3)


def nearest(places: Floats, sites: Floats) -> tuple[Ints, float]:
    """The nearest site to each place, and the longest of these distances in km."""
    batches = (places[start : start + BATCH] for start in range(0, len(places), BATCH))
    chosen = np.concatenate([_km(batch[:, None], sites).argmin(axis=1) for batch in batches])
    return chosen, float(_km(places, sites[chosen]).max())


def radius_holding(share: float, places: Floats, sites: Floats) -> float:
    """The distance in km within which about this share of all (place, site) pairs lies."""
    return float(np.quantile(_km(places[:BATCH, None], sites), share))


def _km(a: Floats, b: Floats) -> Floats:
    return EARTH_RADIUS["km"] * central_angle(a[..., 0], a[..., 1], b[..., 0], b[..., 1])

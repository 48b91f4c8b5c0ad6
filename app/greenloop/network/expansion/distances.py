"""Finds the length and the tolls of each leg, from the distances table or from coordinates."""

from dataclasses import replace

import numpy as np

from greenloop.network.arrays import Bools, Floats, Ints, Rate
from greenloop.network.expansion.series import Series
from greenloop.network.expansion.table import Table
from greenloop.network.indexing import find
from greenloop.network.validation.draft import Draft

EARTH_RADIUS = {"km": 6371.0088, "mi": 6371.0088 / 1.609344}


class DistanceLookup:
    """Looks up the rows of the distances table for a set of legs."""

    def __init__(self, draft: Draft, keys: dict[str, Ints]) -> None:
        """Match rows to the legs whose `from`, `to` and `mode` are in `keys`."""
        self._draft = draft
        self._origin, self._destination, self._mode = (keys[field] for field in ("from", "to", "mode"))
        self._rows = draft.keyed_rows("distances")[0]
        codes = self._code(*listed_legs(draft))
        self._for_mode = self._either_way(codes, self._mode)
        self._for_all_modes = self._either_way(codes, np.full_like(self._mode, -1))

    def _code(self, origin: Ints, destination: Ints, mode: Ints) -> Ints:
        sites, modes = len(self._draft.names["site"].ids), len(self._draft.names["mode"].ids)
        return (origin * sites + destination) * (modes + 1) + mode + 1

    def _either_way(self, codes: Ints, mode: Ints) -> Ints:
        forward = find(codes, self._code(self._origin, self._destination, mode))
        return np.where(forward >= 0, forward, find(codes, self._code(self._destination, self._origin, mode)))

    def source(self, field: str) -> Ints:
        """For each leg, the row of distances that gives `field`, or -1."""
        gives = np.array([*(field in row for row in self._rows), False])
        fallback = np.where(gives[self._for_all_modes], self._for_all_modes, -1)
        return np.where(gives[self._for_mode], self._for_mode, fallback)

    def toll(self, field: str, charged: Bools | bool = True) -> Rate:
        """Each leg's `trip_cost` or `trip_emissions`, and 0 where `charged` is false."""
        source = np.where(charged, self.source(field), -1)
        written = [*(row.get(field, 0) for row in self._rows), 0]
        series = Series(written, source, self._draft.periods, self._draft.uncertainty)
        return replace(series.charge(source + 1), shared=field)

    def listed_distance(self) -> Floats:
        """Each leg's distance as the table lists it, or NaN."""
        return np.array([*(row.get("distance", np.nan) for row in self._rows), np.nan])[
            self.source("distance")
        ]

    def distance(self, sites: Table, modes: Table) -> Floats:
        """Each leg's listed distance, or else that of its coordinates times circuity, or else NaN."""
        listed = self.listed_distance()
        direct = direct_distance(sites, self._origin, self._destination)
        return np.where(np.isnan(listed), direct * modes.column("circuity", float)[self._mode], listed)


def listed_legs(draft: Draft) -> Ints:
    """(3, rows): the origin, destination and mode of each row of distances. -1 stands for every mode."""
    sites, modes = draft.names["site"].index, draft.names["mode"].index
    keys = [
        (sites[row["from"]], sites[row["to"]], modes.get(row.get("mode", ""), -1))
        for row in draft.keyed_rows("distances")[0]
    ]
    return np.array(keys, dtype=np.int64).reshape(-1, 3).T


def direct_distance(sites: Table, a: Ints, b: Ints) -> Floats:
    """The Euclidean or great-circle distance between sites, or NaN. `a` and `b` broadcast together."""
    x, y, lat, lon = (sites.column(field, float, np.nan) for field in ("x", "y", "lat", "lon"))
    on_plane = np.hypot(x[a] - x[b], y[a] - y[b])
    if np.isnan(lat).all():
        return on_plane
    radius = EARTH_RADIUS[sites.draft.top.get("units", {}).get("distance", "km")]
    return np.where(np.isnan(on_plane), radius * central_angle(lat[a], lon[a], lat[b], lon[b]), on_plane)


def central_angle(lat_a: Floats, lon_a: Floats, lat_b: Floats, lon_b: Floats) -> Floats:
    """The angle in radians between points whose coordinates are in degrees, by the haversine formula."""
    north, east = np.radians(lat_b - lat_a), np.radians(lon_b - lon_a)
    haversine = (
        np.sin(north / 2) ** 2 + np.cos(np.radians(lat_a)) * np.cos(np.radians(lat_b)) * np.sin(east / 2) ** 2
    )
    return np.asarray(2 * np.arcsin(np.sqrt(np.minimum(haversine, 1))))

"""The length of each leg, and its tolls."""

from dataclasses import replace

import numpy as np

from greenloop.network.arrays import Bools, Floats, Ints, Rate
from greenloop.network.draft import Draft
from greenloop.network.indexing import find
from greenloop.network.series import Series
from greenloop.network.table import Table

EARTH_RADIUS = {"km": 6371.0088, "mi": 6371.0088 / 1.609344}


class Legs:
    """The distances table, looked up for some legs."""

    def __init__(self, draft: Draft, keys: dict[str, Ints]) -> None:
        """`keys` has each leg's `from`, `to` and `mode`."""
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
        """For each leg, the row that gives a field, or -1."""
        gives = np.array([*(field in row for row in self._rows), False])
        fallback = np.where(gives[self._for_all_modes], self._for_all_modes, -1)
        return np.where(gives[self._for_mode], self._for_mode, fallback)

    def toll(self, field: str, charged: Bools | bool = True) -> Rate:
        source = np.where(charged, self.source(field), -1)
        written = [*(row.get(field, 0) for row in self._rows), 0]
        series = Series(written, source, self._draft.periods, self._draft.uncertainty)
        return replace(series.charge(source + 1), shared=field)

    def listed_distance(self) -> Floats:
        """NaN where no row gives one."""
        return np.array([*(row.get("distance", np.nan) for row in self._rows), np.nan])[
            self.source("distance")
        ]

    def distance(self, sites: Table, modes: Table) -> Floats:
        """NaN where neither a row nor coordinates give one."""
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
    """By coordinates, or NaN. The sites `a` and `b` broadcast against each other."""
    x, y, lat, lon = (sites.column(field, float, np.nan) for field in ("x", "y", "lat", "lon"))
    on_plane = np.hypot(x[a] - x[b], y[a] - y[b])
    if np.isnan(lat).all():
        return on_plane
    radius = EARTH_RADIUS[sites.draft.top.get("units", {}).get("distance", "km")]
    return np.where(np.isnan(on_plane), radius * central_angle(lat[a], lon[a], lat[b], lon[b]), on_plane)


def central_angle(lat_a: Floats, lon_a: Floats, lat_b: Floats, lon_b: Floats) -> Floats:
    """The haversine formula: degrees in, radians out."""
    north, east = np.radians(lat_b - lat_a), np.radians(lon_b - lon_a)
    haversine = (
        np.sin(north / 2) ** 2 + np.cos(np.radians(lat_a)) * np.cos(np.radians(lat_b)) * np.sin(east / 2) ** 2
    )
    return np.asarray(2 * np.arcsin(np.sqrt(np.minimum(haversine, 1))))

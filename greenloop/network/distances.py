"""The length of each link, and its tolls."""

import numpy as np

from greenloop.network.arrays import Floats, Ints, Rate
from greenloop.network.draft import Draft
from greenloop.network.indexing import find
from greenloop.network.series import Series
from greenloop.network.table import Table

EARTH_RADIUS = {"km": 6371.0088, "mi": 6371.0088 / 1.609344}


class Legs:
    """The distances table, looked up for a set of links."""

    def __init__(self, draft: Draft, links: Table) -> None:
        self._draft = draft
        self._origin, self._destination, self._mode = (links.keys[field] for field in ("from", "to", "mode"))
        self._rows = draft.keyed_rows("distances")[0]
        sites, modes = draft.names["site"].index, draft.names["mode"].index
        keys = [
            (sites[row["from"]], sites[row["to"]], modes.get(row.get("mode", ""), -1)) for row in self._rows
        ]
        codes = self._code(*np.array(keys, dtype=np.int64).reshape(-1, 3).T)
        self._for_mode = self._either_way(codes, self._mode)
        self._for_all_modes = self._either_way(codes, np.full_like(self._mode, -1))

    def _code(self, origin: Ints, destination: Ints, mode: Ints) -> Ints:
        sites, modes = len(self._draft.names["site"].ids), len(self._draft.names["mode"].ids)
        return (origin * sites + destination) * (modes + 1) + mode + 1

    def _either_way(self, codes: Ints, mode: Ints) -> Ints:
        forward = find(codes, self._code(self._origin, self._destination, mode))
        return np.where(forward >= 0, forward, find(codes, self._code(self._destination, self._origin, mode)))

    def source(self, field: str) -> Ints:
        """For each link, the row that gives a field, or -1."""
        gives = np.array([*(field in row for row in self._rows), False])
        fallback = np.where(gives[self._for_all_modes], self._for_all_modes, -1)
        return np.where(gives[self._for_mode], self._for_mode, fallback)

    def toll(self, field: str) -> Rate:
        source = self.source(field)
        written = [*(row.get(field, 0) for row in self._rows), 0]
        return Series(written, source, self._draft.periods, self._draft.uncertainty).charge(source + 1)

    def distance(self, sites: Table, modes: Table) -> Floats:
        """NaN where neither a row nor coordinates give one."""
        listed = np.array([*(row.get("distance", np.nan) for row in self._rows), np.nan])[
            self.source("distance")
        ]
        direct = self._direct(sites) * modes.column("circuity", float)[self._mode]
        return np.where(np.isnan(listed), direct, listed)

    def _direct(self, sites: Table) -> Floats:
        x, y, lat, lon = (sites.column(field, float, np.nan) for field in ("x", "y", "lat", "lon"))
        a, b = self._origin, self._destination
        radius = EARTH_RADIUS[self._draft.top.get("units", {}).get("distance", "km")]
        on_plane = np.hypot(x[a] - x[b], y[a] - y[b])
        return np.where(np.isnan(on_plane), radius * central_angle(lat[a], lon[a], lat[b], lon[b]), on_plane)


def central_angle(lat_a: Floats, lon_a: Floats, lat_b: Floats, lon_b: Floats) -> Floats:
    """The haversine formula: degrees in, radians out."""
    north, east = np.radians(lat_b - lat_a), np.radians(lon_b - lon_a)
    haversine = (
        np.sin(north / 2) ** 2 + np.cos(np.radians(lat_a)) * np.cos(np.radians(lat_b)) * np.sin(east / 2) ** 2
    )
    return np.asarray(2 * np.arcsin(np.sqrt(np.minimum(haversine, 1))))

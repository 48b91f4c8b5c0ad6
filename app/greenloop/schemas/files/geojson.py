"""A plan as GeoJSON (RFC 7946): a point for each site, and a line for each flow and each leg of a tour."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator

from greenloop.network.document import Row
from greenloop.plan.input.schema import Tables

Position = tuple[float, float]
"""A GeoJSON position: longitude, then latitude."""

_SUMMED = ("throughput", "cost", "emissions")


def positions(sites: list[Row]) -> dict[str, Position]:
    """The position of each site that has `lat` and `lon`, by its id."""
    return {site["id"]: (site["lon"], site["lat"]) for site in sites if site.get("lat") is not None}


def plan_geojson(sites: list[Row], tables: Tables) -> bytes:
    """A plan as a GeoJSON FeatureCollection. A feature without a position gets a null geometry."""
    where = positions(sites)
    lines = (
        _feature(_line(where.get(row["from"]), where.get(row["to"])), {"kind": kind, **row})
        for kind, table in (("flow", "flows"), ("leg", "tours"))
        for row in tables[table]
    )
    points = (
        feature
        for scenario, openings in _by_scenario(tables["openings"]).items()
        for feature in _site_features(sites, where, openings, {"scenario": scenario} if scenario else {})
    )
    features = [*points, *lines]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def _by_scenario(rows: list[Row]) -> dict[str | None, list[Row]]:
    """The rows of each scenario. A plan without scenarios has them all under None."""
    groups = defaultdict(list)
    for row in rows:
        groups[row.get("scenario")].append(row)
    return groups or {None: []}


def _site_features(
    sites: list[Row], where: dict[str, Position], openings: list[Row], more: Row
) -> Iterator[Row]:
    by_site = defaultdict(list)
    for row in openings:
        by_site[row["site"]].append(row)
    for site in sites:
        rows, position = by_site[site["id"]], where.get(site["id"])
        periods = [row["period"] for row in rows if row["open"]]
        properties = {
            "kind": "site",
            **{field: site.get(field) for field in ("id", "name", "group")},
            "open": bool(periods),
            "open_periods": periods,
            **{column: sum(row[column] for row in rows) for column in _SUMMED},
            **more,
        }
        yield _feature({"type": "Point", "coordinates": position} if position else None, properties)


def _line(start: Position | None, end: Position | None) -> Row | None:
    """The geometry between two positions, cut at the 180th meridian so that maps draw the short way."""
    if start is None or end is None:
        return None
    if abs(start[0] - end[0]) <= 180:
        return {"type": "LineString", "coordinates": [start, end]}
    edge, span = math.copysign(180, start[0]), 360 - abs(start[0] - end[0])
    latitude = start[1] + (end[1] - start[1]) * (abs(edge - start[0]) / span if span else 0)
    return {"type": "MultiLineString", "coordinates": [[start, (edge, latitude)], [(-edge, latitude), end]]}


def _feature(geometry: Row | None, properties: Row) -> Row:
    return {"type": "Feature", "geometry": geometry, "properties": properties}

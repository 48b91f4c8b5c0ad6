"""Links: the (from, to, mode) triples that exist, each with its length, its fields and its lanes."""

import math
from dataclasses import dataclass, field

from benchmarks.baseline.tables import Fields, Key, Tables

EARTH_RADIUS = {"km": 6371.0088, "mi": 6371.0088 / 1.609344}


@dataclass(frozen=True)
class Row:
    """Fields, and the name under which their uncertain numbers count against a budget."""

    name: Key
    fields: Fields


@dataclass
class Link:
    origin: str
    destination: str
    carriage: list[Row]
    """The merged lane rows, then the mode."""
    legs: list[Row]
    """The `distances` row for this mode, then the one for every mode."""
    distance: float
    lanes: dict[str, Row] = field(default_factory=dict)
    """By item."""

    @property
    def fields(self) -> Fields:
        own, mode = self.carriage
        return mode.fields | own.fields


def first_with(name: str, rows: list[Row]) -> Row | None:
    return next((row for row in rows if name in row.fields), None)


def find_links(tables: Tables) -> list[Link]:
    legs = {(row["from"], row["to"], row.get("mode")): row for row in tables.document.get("distances", [])}
    carriage = tables.expand("lanes", "from", "to", "mode")
    links = {key: _link(tables, legs, Row(("link", *key), fields)) for key, fields in carriage.items()}
    for key, fields in tables.expand("lanes", "from", "to", "mode", "item").items():
        if fields.get("allowed", True):
            links[key[:3]].lanes[key[3]] = Row(("lane", *key), fields)
    return [link for link in links.values() if _exists(link)]


def _exists(link: Link) -> bool:
    in_reach = link.distance <= link.fields.get("max_distance", math.inf)
    return bool(link.lanes) and link.origin != link.destination and in_reach


def _link(tables: Tables, all_legs: dict[Key, Fields], own: Row) -> Link:
    _, origin, destination, mode_id = own.name
    mode = Row(("mode", mode_id), tables.by_id["modes"][mode_id])
    legs = [leg for which in (mode_id, None) if (leg := _leg(all_legs, origin, destination, which))]
    if measured := first_with("distance", legs):
        distance = measured.fields["distance"]
    else:
        distance = _direct_distance(tables, origin, destination) * mode.fields.get("circuity", 1)
    return Link(origin, destination, [own, mode], legs, distance)


def _leg(legs: dict[Key, Fields], origin: str, destination: str, mode: str | None) -> Row | None:
    directions = [(origin, destination, mode), (destination, origin, mode)]
    return next((Row(("leg", *key), legs[key]) for key in directions if key in legs), None)


def _direct_distance(tables: Tables, origin: str, destination: str) -> float:
    start, end = tables.by_id["sites"][origin], tables.by_id["sites"][destination]
    if "lat" in start and "lat" in end:
        return EARTH_RADIUS[tables.document.get("units", {}).get("distance", "km")] * _arc(start, end)
    if "x" in start and "x" in end:
        return math.hypot(start["x"] - end["x"], start["y"] - end["y"])
    return 0.0  # In a valid network no rate needs this distance.


def _arc(start: Fields, end: Fields) -> float:
    """The haversine formula, in radians."""
    lat1, lat2, east = map(math.radians, (start["lat"], end["lat"], end["lon"] - start["lon"]))
    haversine = math.sin((lat2 - lat1) / 2) ** 2 + math.cos(lat1) * math.cos(lat2) * math.sin(east / 2) ** 2
    return 2 * math.asin(math.sqrt(min(1.0, haversine)))

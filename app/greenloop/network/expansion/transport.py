"""Expands lane rows into links (from, to, mode) and lanes (link, item)."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from greenloop.network.arrays import Bools, Floats, Ints, Lanes, Links, Rate
from greenloop.network.document import Row
from greenloop.network.expansion.distances import DistanceLookup
from greenloop.network.expansion.overrides import Cover
from greenloop.network.expansion.table import Table
from greenloop.network.schema.instance import Carriage
from greenloop.network.validation.draft import Draft

_PER_DISTANCE = ("cost_per_distance", "emissions_per_distance")
_PER_TRIP_AND_DISTANCE = ("trip_cost_per_distance", "trip_emissions_per_distance")
VEHICLE_FIELDS = ("vehicle_capacity", "load_factor", "whole_trips", "trip_cost", *_PER_TRIP_AND_DISTANCE)
"""The fields about a vehicle. On a mode with tours they describe a tour, and its links lack them."""


class Transport:
    """The links and lanes of a draft that remain after `max_distance` and `allowed` have removed some."""

    def __init__(self, draft: Draft, sites: Table) -> None:
        self._draft = draft
        self._sites = sites
        self.modes = Table.listed(draft, "modes", "mode")
        links = Table.keyed(draft, "lanes", ("from", "to", "mode"))
        links = links.only(links.keys["from"] != links.keys["to"])
        self.listed_links = links
        """The links before `max_distance` and `allowed` take any out."""
        distance = DistanceLookup(draft, links.keys).distance(sites, self.modes)
        near = ~(distance > self.with_modes(links).column("max_distance", float, np.inf))
        links, distance = links.only(near), distance[near]

        items = draft.names["item"]
        lanes = links.refined("item", items)
        self.lanes_in_reach = lanes
        """The lanes before `allowed` takes any out."""
        self.lane_table = lanes.only(lanes.column("allowed", bool))
        link = np.searchsorted(links.cover.codes, self.lane_table.cover.codes // len(items.ids))
        used = np.bincount(link, minlength=len(links)) > 0
        self._link = (np.cumsum(used) - 1)[link]
        self._distance = distance[used]
        self.link_rows = links.only(used)
        """The links as the lane rows alone describe them."""
        self.link_table = self.with_modes(self.link_rows)
        self.legs = DistanceLookup(draft, self.link_rows.keys)

    def with_modes(self, links: Table) -> Table:
        """Add each mode as a row that covers its links, less specific than any lane row."""
        modes = [_defaults_of_links(row) for row in self.modes.rows]
        row = np.concatenate([links.cover.row, len(links.rows) + links.keys["mode"]])
        code = np.concatenate([links.cover.codes[links.cover.key], links.cover.codes])
        rank = np.concatenate([links.cover.rank + 1, np.zeros(len(modes), dtype=np.int64)])
        places = links.places + self.modes.places
        return replace(links, rows=links.rows + modes, places=places, cover=Cover.of(row, code, rank))

    def lanes(self) -> Lanes:
        """The arrays of the lanes."""
        table = self.lane_table
        return Lanes(
            link=self._link,
            item=table.keys["item"],
            unit_cost=table.charge("unit_cost"),
            unit_emissions=table.charge("unit_emissions"),
            price=table.series("price").price(),
            metrics=table.metrics(),
        )

    def links(self) -> Links:
        """The arrays of the links. A rate that lacks its distance or vehicle adds a fault to the draft."""
        table = self.link_table
        rates = {field: self._rate(field) for field in (*_PER_DISTANCE, "trip_cost", *_PER_TRIP_AND_DISTANCE)}
        self._check_distances(rates)
        one_way = ~self.modes.given("tours")[table.keys["mode"]]
        self._check_vehicles(rates, one_way)
        return Links(
            origin=table.keys["from"],
            destination=table.keys["to"],
            mode=table.keys["mode"],
            distance=np.nan_to_num(self._distance),
            capacity=table.series("capacity", np.inf).capacity(),
            lead_time=table.column("lead_time", np.int64),
            past_horizon=table.column("past_horizon", bool),
            trip_size=self._trip_size(),
            whole_trips=table.column("whole_trips", bool) & table.given("vehicle_capacity"),
            leg_cost=self.legs.toll("trip_cost", one_way),
            leg_emissions=self.legs.toll("trip_emissions", one_way),
            **rates,
        )

    def _rate(self, field: str) -> Rate:
        owner: Ints | None = None
        if self._draft.uncertainty.budget is not None:
            mode = self.link_table.resolve(field)[1] - len(self.link_rows.rows)
            owner = np.where(mode >= 0, mode, len(self.modes) + np.arange(len(mode)))
        return self.link_table.series(field).charge(owner)

    def _trip_size(self) -> Floats:
        capacity = self.link_table.series("vehicle_capacity", np.inf).likely()
        if not self.link_table.given("load_factor").any():
            return capacity
        return capacity * self.link_table.series("load_factor").likely()

    def _check_distances(self, rates: dict[str, Rate]) -> None:
        unknown = np.isnan(self._distance)
        needs = {field: is_charged(rates[field]) for field in (*_PER_DISTANCE, *_PER_TRIP_AND_DISTANCE)}
        needs["max_distance"] = self.link_table.given("max_distance")
        for field, needed in needs.items():
            for place, keys in self.link_rows.by_row(unknown & needed):
                detail = (
                    f"`{field}` needs a distance for {keys}. "
                    "Give both sites coordinates of one kind, or add a row to distances."
                )
                self._draft.refuse("no_distance", place, detail)
            unknown &= ~needed

    def _check_vehicles(self, rates: dict[str, Rate], one_way: Bools) -> None:
        without = one_way & ~self.link_table.given("vehicle_capacity")
        for field in ("trip_cost", *_PER_TRIP_AND_DISTANCE):
            for place, keys in self.link_rows.by_row(without & is_charged(rates[field])):
                self._draft.refuse("no_vehicle", place, f"`{field}` needs a `vehicle_capacity` for {keys}.")


def _defaults_of_links(mode: Row) -> Row:
    fields = Carriage.model_fields.keys() - (VEHICLE_FIELDS if "tours" in mode else ())
    return {field: mode[field] for field in mode.keys() & fields}


def is_charged(rate: Rate) -> Bools:
    """For each key, whether a rate or its uncertain deviation is not 0 in some period."""
    charged: NDArray[Any] = rate.value != 0 if rate.swing is None else (rate.value != 0) | (rate.swing != 0)
    return np.asarray(charged.any(axis=1))

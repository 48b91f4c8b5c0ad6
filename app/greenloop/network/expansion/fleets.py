"""Expands the modes that have `tours` into fleets, with their distance matrices and tolls."""

from collections.abc import Iterator

import numpy as np

from greenloop.network.arrays import Bools, Fleet, Floats, Ints, Tolls
from greenloop.network.expansion.distances import DistanceLookup, direct_distance, listed_legs
from greenloop.network.expansion.table import Table
from greenloop.network.expansion.transport import VEHICLE_FIELDS, Transport, is_charged
from greenloop.network.faults import Fault, shown
from greenloop.network.graph.paths import drivable
from greenloop.network.validation.draft import Draft

_RATES = ("trip_cost", "trip_cost_per_distance", "trip_emissions_per_distance")

_MAX_LEGS_NAMED = 5


def fleets(draft: Draft, sites: Table, transport: Transport) -> list[Fleet]:
    """A fleet for each mode that has `tours` and a lane. Their faults are added to the draft."""
    found = []
    for number in np.flatnonzero(transport.modes.given("tours")):
        mode = transport.modes.only(np.arange(len(transport.modes)) == number)
        links = transport.link_rows.only(transport.link_rows.keys["mode"] == number)
        is_depot = draft.names["site"].mask(mode.rows[number]["tours"]["depots"])
        draft.faults += [*_vehicle_faults(mode), *_end_faults(links, is_depot), *_override_faults(links)]
        depot, stop = _ends(links, is_depot)
        if len(depot):
            found.append(_fleet(mode, sites, depot, stop))
    return found


def _ends(links: Table, is_depot: Bools) -> tuple[Ints, Ints]:
    """The depot and the stop of each link that has exactly one depot end."""
    origin, destination = links.keys["from"], links.keys["to"]
    sound, delivers = is_depot[origin] != is_depot[destination], is_depot[origin]
    return np.where(delivers, origin, destination)[sound], np.where(delivers, destination, origin)[sound]


def _fleet(mode: Table, sites: Table, depot: Ints, stop: Ints) -> Fleet:
    number = int(mode.keys["id"][0])
    tours = {field: value for field, value in mode.rows[number]["tours"].items() if value is not None}
    (depots, row), (stops, column) = (np.unique(end, return_inverse=True) for end in (depot, stop))
    serves = np.zeros((len(depots), len(stops)), dtype=bool)
    serves[row, column] = True
    roads = _DistanceMatrix(mode, sites, np.concatenate([depots, stops]), serves)
    rates = {field: mode.charge(field) for field in _RATES}
    needs = [field for field in _RATES[1:] if is_charged(rates[field]).any()]
    needs += tours.keys() & {"max_length"}
    if needs:
        mode.draft.faults += roads.distance_faults(needs[0])
    return Fleet(
        mode=number,
        depots=depots,
        stops=stops,
        serves=serves,
        capacity=mode.series("vehicle_capacity", np.inf).likely()[0] * mode.series("load_factor").likely()[0],
        vehicles=np.broadcast_to(np.array(tours.get("vehicles", np.inf), dtype=float), mode.draft.periods),
        max_length=float(tours.get("max_length", np.inf)),
        distance=np.nan_to_num(roads.distance),
        is_metric=roads.is_metric,
        tolls=roads.tolls(),
        **rates,
    )


def _vehicle_faults(mode: Table) -> Iterator[Fault]:
    for place, name in mode.by_row(~mode.given("vehicle_capacity")):
        yield Fault(
            "no_vehicle", place, f"The mode with {name} has `tours`, which need a `vehicle_capacity`."
        )


def _end_faults(links: Table, is_depot: Bools) -> Iterator[Fault]:
    depot_ends = is_depot[links.keys["from"]].astype(int) + is_depot[links.keys["to"]]
    names_mode = {place: "mode" in row for place, row in zip(links.places, links.rows, strict=True)}
    for count, words in ((0, "neither end"), (2, "both ends")):
        for place, keys in links.by_row(depot_ends == count):
            remedy = (
                "Give it another mode, or change the mode's `tours.depots`."
                if names_mode[place]
                else "A lane with no `mode` means every mode: name the modes that this row is for."
            )
            detail = f"The lane {keys} has a depot at {words}, but a tour needs one at exactly one end."
            yield Fault("tour_lane_ends", place, f"{detail} {remedy}")


def _override_faults(links: Table) -> Iterator[Fault]:
    rows, first = np.unique(links.cover.row, return_index=True)
    for row, key in zip(rows, links.cover.key[first], strict=True):
        for field in (field for field in VEHICLE_FIELDS if field in links.rows[row]):
            detail = (
                f"This row sets `{field}` to {shown(links.rows[row][field])} for {links.describe(key)}, "
                "but a tour belongs to its mode, not to one lane. "
                "Set it on the mode, or keep the row to modes without `tours`."
            )
            yield Fault("fields_clash", f"{links.places[row]}/{field}", detail)


class _DistanceMatrix:
    """The distance matrix and tolls of one fleet.

    Only the legs that `distances` lists are looked up, since there are far fewer of those than pairs.
    """

    def __init__(self, mode: Table, sites: Table, members: Ints, serves: Bools) -> None:
        """Build the matrix for the one key of `mode`. `members` are its depots and then its stops."""
        self._mode, self._members = mode, members
        self._number = int(mode.keys["id"][0])
        self._drivable = drivable(serves)
        self._place = np.full(len(sites), -1)
        self._place[members] = np.arange(len(members))
        self._origin, self._destination = self._listed()

        self.distance: Floats = direct_distance(sites, members[:, None], members)
        """The distance from each member to each, or NaN where the network gives none."""
        self.distance *= mode.column("circuity", float)[0]
        np.fill_diagonal(self.distance, 0)
        written = self._legs(self._origin, self._destination).listed_distance()
        given = ~np.isnan(written)
        self.is_metric = not (given.any() or np.isnan(self.distance).any())
        self.distance[self._place[self._origin[given]], self._place[self._destination[given]]] = written[
            given
        ]

    def _listed(self) -> tuple[Ints, Ints]:
        """The legs between the fleet's sites that have a row of distances, in both directions."""
        a, b, _ = listed_legs(self._mode.draft)
        kept, count = (self._place[a] >= 0) & (self._place[b] >= 0) & (a != b), len(self._place)
        return np.divmod(np.union1d((a * count + b)[kept], (b * count + a)[kept]), count)

    def _legs(self, origin: Ints, destination: Ints) -> DistanceLookup:
        keys = {"from": origin, "to": destination, "mode": np.full(len(origin), self._number)}
        return DistanceLookup(self._mode.draft, keys)

    def tolls(self) -> Tolls:
        """The charges on those legs that a tour can drive."""
        legs = self._legs(self._origin, self._destination)
        tolled = (legs.source("trip_cost") >= 0) | (legs.source("trip_emissions") >= 0)
        tolled &= self._drivable[self._place[self._origin], self._place[self._destination]]
        origin, destination = self._origin[tolled], self._destination[tolled]
        legs = self._legs(origin, destination)
        return Tolls(origin, destination, legs.toll("trip_cost"), legs.toll("trip_emissions"))

    def distance_faults(self, needed_by: str) -> Iterator[Fault]:
        """A fault if a leg that a tour can drive has no distance, which the field `needed_by` requires."""
        unknown = np.isnan(self.distance) & self._drivable
        pairs = self._members[np.argwhere(np.triu(unknown | unknown.T))]
        if len(pairs):
            ids = self._mode.draft.names["site"].ids
            named = ", ".join(f"{shown(ids[a])} to {shown(ids[b])}" for a, b in pairs[:_MAX_LEGS_NAMED])
            more = f" and {len(pairs) - _MAX_LEGS_NAMED} more" if len(pairs) > _MAX_LEGS_NAMED else ""
            detail = (
                f"`{needed_by}` needs a distance for each leg that a tour of the mode with "
                f"{self._mode.describe(0)} can drive, and there is none from {named}{more}. "
                "Give the sites coordinates of one kind, or add rows to distances."
            )
            yield Fault("no_distance", self._mode.places[self._number], detail)

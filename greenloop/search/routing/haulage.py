"""The flow columns that tours carry."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from greenloop.model.linear import ABSENT
from greenloop.model.model import Model
from greenloop.network.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Haulage:
    """One entry for each such column. Depots and stops are counted within the fleet."""

    column: Ints
    fleet: Ints
    period: Ints
    depot: Ints
    stop: Ints
    item: Ints
    size: Floats
    is_delivery: Bools
    visit: Ints
    """The column of the visit that carries it."""
    call: Ints
    """A number for each (fleet, period, stop), which one depot at most may serve."""

    @classmethod
    def of(cls, model: Model) -> "Haulage":
        parts = [_of_fleet(model, number) for number in range(len(model.network.fleets))]
        column, fleet, period, depot, stop, item, is_delivery, visit = map(
            np.concatenate, zip(*parts, strict=True)
        )
        call = np.unique(np.stack([fleet, period, stop]), axis=1, return_inverse=True)[1]
        size = model.network.items.size[item]
        return cls(column, fleet, period, depot, stop, item, size, is_delivery, visit, call)

    def only(self, chosen: Bools) -> "Haulage":
        return Haulage(*(getattr(self, field.name)[chosen] for field in fields(self)))


def _of_fleet(model: Model, number: int) -> tuple[NDArray[Any], ...]:
    network, fleet = model.network, model.network.fleets[number]
    lanes = np.flatnonzero(network.fleet_of_link[network.lanes.link] == number)
    columns = model.layout.places(model.layout.flow[lanes])
    key, period = np.nonzero(columns != ABSENT)
    link = network.lanes.link[lanes[key]]
    start, end = fleet.place(network.links.origin[link]), fleet.place(network.links.destination[link])
    depot, stop = np.minimum(start, end), np.maximum(start, end) - len(fleet.depots)
    visit = model.touring.fleets[number].visit[depot, stop, period]
    item = network.lanes.item[lanes[key]]
    return columns[key, period], np.full(len(key), number), period, depot, stop, item, start < end, visit

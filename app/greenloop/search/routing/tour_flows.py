"""The flow columns that tours carry."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from greenloop.model.algebra import ABSENT
from greenloop.model.model import Model
from greenloop.network.arrays import Bools, Floats, Ints

NOISE = 1e-7
"""Of the smallest quantity that the network names or allows on tours."""


@dataclass(frozen=True)
class TourFlows:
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
    noise: Floats
    """A flow up to this is the solver's rounding error, and needs no visit."""

    @classmethod
    def of(cls, model: Model) -> "TourFlows":
        parts = [_of_fleet(model, number) for number in range(len(model.network.fleets))]
        column, fleet, period, depot, stop, item, is_delivery, visit = map(
            np.concatenate, zip(*parts, strict=True)
        )
        call = np.unique(np.stack([fleet, period, stop]), axis=1, return_inverse=True)[1]
        size = model.network.items.size[item]
        noise = np.full(len(column), NOISE * _smallest_quantity(model, column))
        return cls(column, fleet, period, depot, stop, item, size, is_delivery, visit, call, noise)

    def carried(self, x: Floats) -> Floats:
        """Each flow of a solution, without noise."""
        return np.where(x[self.column] > self.noise, x[self.column], 0)

    def only(self, chosen: Bools) -> "TourFlows":
        return TourFlows(*(getattr(self, field.name)[chosen] for field in fields(self)))


def _smallest_quantity(model: Model, columns: Ints) -> float:
    named = model.network.demands.quantity, model.network.returns.quantity
    quantities = np.concatenate([model.milp.upper[columns], *named], axis=None)
    return float(quantities.min(where=quantities > 0, initial=np.inf))


def _of_fleet(model: Model, number: int) -> tuple[NDArray[Any], ...]:
    network, fleet = model.network, model.network.fleets[number]
    lanes = np.flatnonzero(network.fleet_of_link[network.lanes.link] == number)
    columns = model.layout.places(model.layout.flow[lanes])
    key, period = np.nonzero(columns != ABSENT)
    link = network.lanes.link[lanes[key]]
    start, end = fleet.place(network.links.origin[link]), fleet.place(network.links.destination[link])
    depot, stop = np.minimum(start, end), np.maximum(start, end) - len(fleet.depots)
    visit = model.tour_model.fleets[number].visit[depot, stop, period]
    item = network.lanes.item[lanes[key]]
    return columns[key, period], np.full(len(key), number), period, depot, stop, item, start < end, visit

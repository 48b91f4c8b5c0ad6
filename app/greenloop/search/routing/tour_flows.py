"""The model's flow columns that vehicle tours carry, each with its fleet, period, depot and stop."""

from dataclasses import dataclass, fields

import numpy as np

from greenloop.model.algebra import ABSENT
from greenloop.model.model import Model
from greenloop.network.arrays import Bools, Floats, Ints

NOISE = 1e-7
"""A flow up to this share of the network's smallest quantity is a rounding error, and needs no visit."""


@dataclass(frozen=True)
class TourFlows:
    """A table with a row for each flow column on tours. Depots and stops are positions within the fleet."""

    column: Ints
    fleet: Ints
    period: Ints
    depot: Ints
    stop: Ints
    item: Ints
    size: Floats
    is_delivery: Bools
    visit: Ints
    """The model's column that says whether the depot visits the stop."""
    call: Ints
    """An index for each call: a (fleet, period, stop), which at most one depot may serve."""
    noise: Floats

    @classmethod
    def of(cls, model: Model) -> "TourFlows":
        parts = [_of_fleet(model, index) for index in range(len(model.network.fleets))]
        column, fleet, period, depot, stop, item, is_delivery, visit = np.hstack(parts)
        call = np.unique([fleet, period, stop], axis=1, return_inverse=True)[1]
        size = model.network.items.size[item]
        named = model.network.demands.quantity, model.network.returns.quantity
        quantities = np.concatenate([model.milp.upper[column], *named], axis=None)
        noise = np.full(len(column), NOISE * quantities.min(where=quantities > 0, initial=np.inf))
        return cls(column, fleet, period, depot, stop, item, size, is_delivery == 1, visit, call, noise)

    def carried(self, x: Floats) -> Floats:
        """Each flow's quantity in a solution of the model, without rounding errors."""
        return np.where(x[self.column] > self.noise, x[self.column], 0)

    def only(self, chosen: Bools) -> "TourFlows":
        return TourFlows(*(getattr(self, field.name)[chosen] for field in fields(self)))


def _of_fleet(model: Model, index: int) -> Ints:
    network, fleet = model.network, model.network.fleets[index]
    lanes = np.flatnonzero(network.fleet_of_link[network.lanes.link] == index)
    columns = model.layout.places(model.layout.flow[lanes])
    key, period = np.nonzero(columns != ABSENT)
    link, item = network.lanes.link[lanes[key]], network.lanes.item[lanes[key]]
    start, end = fleet.place(network.links.origin[link]), fleet.place(network.links.destination[link])
    depot, stop = np.minimum(start, end), np.maximum(start, end) - len(fleet.depots)
    column, visit = columns[key, period], model.tour_model.fleets[index].visit[depot, stop, period]
    return np.array([column, np.full(len(key), index), period, depot, stop, item, start < end, visit])

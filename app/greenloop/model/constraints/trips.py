"""Vehicle trips, in parts or whole."""

import numpy as np

from greenloop.model.algebra import ABSENT, Linear, Origin, assign, values_at
from greenloop.model.constraints.core import Core
from greenloop.network.arrays import Bools, Floats, Ints, Links

ROUNDING = 1e-6
"""The share of a vehicle that is taken for rounding error, and starts no trip, in a network
that has no amounts as small."""
MIN_LOAD = 2e-5
"""The share of a vehicle that a rewarded trip must carry. GLPK would take 1e-5 for an empty one."""


class Trips:
    def __init__(self, core: Core) -> None:
        links, accounts = core.network.links, core.accounts
        self._network, self._size = core.network, links.trip_size
        self._whole = core.builder.columns("trips", core.labels.link, self._charged(links), integer=True)
        self._load = core.shipments.load * (self._whole != ABSENT)
        trips = Linear.of(self._whole) + core.shipments.load * (~links.whole_trips[:, None] / self._size)
        driven = trips * links.distance[:, None]
        accounts.cost(links.trip_cost, trips)
        accounts.cost(links.leg_cost, trips)
        accounts.cost(links.trip_cost_per_distance, driven)
        accounts.emissions(links.leg_emissions, trips)
        accounts.emissions(links.trip_emissions_per_distance, driven)
        core.builder.completions.append(self._complete)

    def _charged(self, links: Links) -> Bools:
        """Whole trips need a variable only where something is charged for them."""
        rates = (links.trip_cost, links.trip_cost_per_distance, links.trip_emissions_per_distance)
        charged = np.zeros(self._size.shape, dtype=bool)
        for rate in (*rates, links.leg_cost, links.leg_emissions) if links.whole_trips.any() else ():
            charged |= (rate.value != 0) | (False if rate.swing is None else rate.swing != 0)
        return charged & links.whole_trips[:, None]

    def _rewarded(self, rewarded: Bools) -> Bools:
        return (self._whole != ABSENT) & rewarded[self._whole]

    def rewarded_flows(self, direction: Floats) -> Ints:
        """Where a whole trip is rewarded, any load may be worth sending."""
        return (self._load * self._rewarded(direction < 0)).column

    def fold(self, direction: Floats) -> Floats:
        """Credit each flow with the least that it earns in rewarded trips."""
        earned = self._load * (np.minimum(values_at(direction, self._whole), 0) / self._size)
        return direction + np.bincount(earned.column, earned.factor, len(direction))

    def add_rows(self, core: Core, rewarded: Bools) -> None:
        builder, label = core.builder, core.labels.link
        most = np.minimum(self._load.value(builder.upper), builder.implied(core.network.links.capacity))
        builder.cap(self._whole, np.ceil(most / np.where(self._whole != ABSENT, self._size, 1)))
        trips = Linear.of(self._whole)
        builder.constrain("trips", label, self._load - trips * np.minimum(self._size, most), upper=0)
        empty_trips = (trips - self._load * (1 / self._size)) * self._rewarded(rewarded)
        builder.constrain("no_empty_trips", label, empty_trips, upper=1 - MIN_LOAD)

    def hold(self, core: Core, x: Floats) -> None:
        """In place of `add_rows`: keeps each load to the number of trips that it has in `x`."""
        trips, builder, label = self._needed(self._load.value(x)), core.builder, core.labels.link
        size = np.where(self._whole != ABSENT, self._size, 0)
        least = np.where(trips > 0, (trips - 1 + MIN_LOAD) * size, -np.inf)
        builder.constrain("no_empty_trips", label, self._load, lower=least)
        builder.state("trips", label, self._load, most=size, origin=Origin(times=trips))

    def _needed(self, load: Floats) -> Floats:
        sizes = self._network.items.size
        unit = sizes[sizes > 0].min() if sizes.any() else 1
        noise = unit * self._network.negligible(np.where(np.isfinite(load), load, 0) / unit)
        return np.maximum(np.ceil(load / self._size - np.minimum(noise / self._size, ROUNDING)), 0)

    def _complete(self, x: Floats) -> None:
        if len(self._load.key):
            assign(x, self._whole, self._needed(self._load.value(x)))

"""Vehicle trips on links: integer where the link has `whole_trips`, and otherwise fractional."""

import numpy as np

from greenloop.model.algebra import ABSENT, ONE, Linear, Origin, assign, values_at
from greenloop.model.constraints.core import Core
from greenloop.model.constraints.linking import VariableUpperBounds
from greenloop.network.arrays import Bools, Floats, Ints, Links

ROUNDING = 1e-6
"""The largest share of a vehicle that can be taken for rounding error, and so needs no trip."""
MIN_LOAD = 2e-5
"""The share of a vehicle that a rewarded trip must carry. GLPK would take 1e-5 for an empty one."""
SMALL_LOAD = 1e-3
"""A flow that fills less of a vehicle than this gets no variable upper bound, as it may pass for rounding."""


class Trips:
    """Adds the integer trip variables, and charges both integer and fractional trips."""

    def __init__(self, core: Core) -> None:
        links, accounts = core.network.links, core.accounts
        self._network, self._size = core.network, links.trip_size
        charged, ends = self._charged(links), np.array([links.origin, links.destination])
        self._trips = core.builder.columns("trips", core.labels.link, charged, integer=True, sites=ends)
        self._load = core.shipments.load * (self._trips != ABSENT)
        trips = Linear.of(self._trips) + core.shipments.load * (~links.whole_trips[:, None] / self._size)
        driven = trips * links.distance[:, None]
        accounts.cost(links.trip_cost, trips)
        accounts.cost(links.leg_cost, trips)
        accounts.cost(links.trip_cost_per_distance, driven)
        accounts.emissions(links.leg_emissions, trips)
        accounts.emissions(links.trip_emissions_per_distance, driven)
        core.builder.completions.append(self._complete)

    def _charged(self, links: Links) -> Bools:
        """Where a link with `whole_trips` has a charge for them. Only there do they need a variable."""
        rates = (links.trip_cost, links.trip_cost_per_distance, links.trip_emissions_per_distance)
        charged = np.zeros(self._size.shape, dtype=bool)
        for rate in (*rates, links.leg_cost, links.leg_emissions) if links.whole_trips.any() else ():
            charged |= (rate.value != 0) | (False if rate.swing is None else rate.swing != 0)
        return charged & links.whole_trips[:, None]

    def _rewarded(self, rewarded: Bools) -> Bools:
        return (self._trips != ABSENT) & rewarded[self._trips]

    def rewarded_flows(self, direction: Floats) -> Ints:
        """The flow columns whose trips this objective vector rewards, so that any load may pay."""
        return (self._load * self._rewarded(direction < 0)).column

    def fold(self, direction: Floats) -> Floats:
        """An objective vector that credits each flow with the least that it earns in rewarded trips."""
        earned = self._load * (np.minimum(values_at(direction, self._trips), 0) / self._size)
        return direction + np.bincount(earned.column, earned.factor, len(direction))

    def add_rows(self, core: Core, rewarded: Bools) -> None:
        """Adds the rows by which trips cover the load, and by which no `rewarded` trip runs empty."""
        builder, label = core.builder, core.labels.link
        most = np.minimum(self._load.value(builder.upper), builder.implied(core.network.links.capacity))
        builder.cap(self._trips, np.ceil(most / np.where(self._trips != ABSENT, self._size, 1)))
        trips = Linear.of(self._trips)
        builder.constrain("trips", label, self._load - trips * np.minimum(self._size, most), upper=0)
        empty_trips = (trips - self._load * (1 / self._size)) * self._rewarded(rewarded)
        builder.constrain("no_empty_trips", label, empty_trips, upper=1 - MIN_LOAD)

    def vubs(self, core: Core) -> VariableUpperBounds:
        """flow <= its bound × trips, for flows that cannot fill half a vehicle. Call it after `add_rows`."""
        builder, network, flow = core.builder, self._network, core.shipments.flow
        lane = np.flatnonzero((self._trips != ABSENT).any(axis=1)[network.lanes.link])
        flow, trips = flow[lane], self._trips[network.lanes.link[lane]]
        most = builder.upper_of(flow)
        load = np.where(np.isfinite(most), most, 0) * network.items.size[network.lanes.item[lane], None]
        vehicle = np.minimum(self._size, self._load.value(builder.upper))[network.lanes.link[lane]]
        is_useful = (
            (builder.upper_of(trips) > 0)
            & (load > SMALL_LOAD * np.where(np.isfinite(vehicle), vehicle, 0))
            & (load < vehicle / 2)
        )
        members = Linear.of(flow[is_useful][:, None]).matrix(builder.count)
        ends = np.array([trips[is_useful], np.full(is_useful.sum(), ONE)])
        return VariableUpperBounds(members, most[is_useful], ends)

    def hold(self, core: Core, x: Floats) -> None:
        """In place of `add_rows`: keeps each load to the number of trips that it has in `x`."""
        trips, builder, label = self._needed(self._load.value(x)), core.builder, core.labels.link
        size = np.where(self._trips != ABSENT, self._size, 0)
        least = np.where(trips > 0, (trips - 1 + MIN_LOAD) * size, -np.inf)
        builder.constrain("no_empty_trips", label, self._load, lower=least)
        builder.state("trips", label, self._load, most=size, origin=Origin(times=trips))

    def _needed(self, load: Floats) -> Floats:
        """The fewest trips that carry each load, with a tolerance for rounding errors."""
        sizes = self._network.items.size
        unit = sizes[sizes > 0].min() if sizes.any() else 1
        noise = unit * self._network.negligible(np.where(np.isfinite(load), load, 0) / unit)
        return np.maximum(np.ceil(load / self._size - np.minimum(noise / self._size, ROUNDING)), 0)

    def _complete(self, x: Floats) -> None:
        if len(self._load.key):
            assign(x, self._trips, self._needed(self._load.value(x)))

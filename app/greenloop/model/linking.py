"""A closed site does nothing."""

import numpy as np

from greenloop.model.builder import ONE, assign
from greenloop.model.core import Core
from greenloop.model.linear import ABSENT, Linear
from greenloop.model.rounding import rounded_up
from greenloop.model.routes import Routes
from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.network.indexing import sums


class Linking:
    """Switches all that a site ships or does. Its balances then leave it nothing to receive."""

    def __init__(self, core: Core, passing: Floats) -> None:
        """`passing` is the most that passes each node in each period."""
        self._core, shipments, upper = core, core.shipments, core.builder.upper
        arrival = shipments.arrival()
        self._open_at_departure = core.openings.open[shipments.origin]
        self._open_at_arrival = core.openings.open[shipments.destination[:, None], arrival]
        self.shipped, self.received = (
            rounded_up(np.minimum(passing, side.value(upper)), core.stated_amounts)
            for side in (shipments.outflow, shipments.inflow)
        )

        self.first_lane, route = shipments.routes
        lane = self.first_lane
        self.route_flow = shipments.sent.summed(route, len(lane))
        self._receivable = np.where(
            shipments.too_late[lane], np.inf, self.received[shipments.head[lane, None], arrival[lane]]
        )
        self.route_most = np.minimum(self.route_flow.value(upper), self.shipped[shipments.tail[lane]])
        self.route_most = np.minimum(self.route_most, self._receivable)

    def add_rows(self, free_to_open: Bools) -> None:
        """A site with no bound on its activity is simply left open, if that is free."""
        core, builder = self._core, self._core.builder
        switched = self._switched()
        unbounded = np.zeros_like(free_to_open)
        for _, _, site, most in switched.values():
            unbounded[site[np.isinf(most).any(axis=1)]] = True
        left_open = unbounded & free_to_open & core.openings.switchable
        builder.lower[core.openings.open[left_open]] = 1
        for name, (amount, gate, site, most) in switched.items():
            needed = (gate != ONE) & ~left_open[site, None] & (amount.value(builder.upper) > 0)
            if needed.any():
                most = np.where(needed, most, 0)
                core.require_bound(site, most)
                label = core.nodes.label if name == "outflow" else builder.label_of(name)
                builder.switches.add(
                    f"{name}_if_open", label, amount * needed - Linear.of(gate) * most, upper=0
                )

    def _switched(self) -> dict[str, tuple[Linear, Ints, Ints, Floats]]:
        """For each kind: its amount, its open column, its site, and its bound."""
        core, shipments, is_open = self._core, self._core.shipments, self._core.openings.open
        switched = {
            name: (Linear.of(columns), is_open[site], site, core.builder.upper_of(columns))
            for name, (columns, site) in core.activities.with_sites(core.network).items()
        }
        switched["outflow"] = (shipments.outflow, is_open[core.nodes.site], core.nodes.site, self.shipped)
        if core.network.links.past_horizon.any():
            late = np.where(shipments.too_late, shipments.flow, ABSENT)
            switched["flow"] = (
                Linear.of(late),
                self._open_at_arrival,
                shipments.destination,
                core.builder.upper_of(late),
            )
        return switched

    def gates(self) -> Ints:
        """(2, columns): the open columns without which each column is 0."""
        core = self._core
        gates = np.full((2, core.builder.count), ONE)
        for columns, site in core.activities.with_sites(core.network).values():
            assign(gates[0], columns, core.openings.open[site])
        assign(gates[0], core.shipments.flow, self._open_at_departure)
        assign(gates[1], core.shipments.flow, self._open_at_arrival)
        return np.maximum(gates, ONE)

    def routes(self) -> Routes:
        shipments, lane, most = self._core.shipments, self.first_lane, self.route_most
        tighter = most < self.shipped[shipments.tail[lane]] * (1 - 1e-6)
        gates = np.stack([np.where(tighter, self._open_at_departure[lane], ONE), self._open_at_arrival[lane]])
        # Visits already switch the lanes of tours one by one.
        network = self._core.network
        direct = sums(shipments.routes[1], network.fleet_of_link[network.lanes.link] < 0, len(lane)) > 0
        useful = np.flatnonzero((most > 0) & np.isfinite(most) & (gates > ONE).any(axis=0) & direct[:, None])
        members = self.route_flow.matrix(self._core.builder.count)[useful]
        return Routes(members, most.ravel()[useful], np.maximum(gates.reshape(2, -1)[:, useful], ONE))

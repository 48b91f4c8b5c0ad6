"""The rows by which a closed site does nothing, and the variable upper bounds that tighten them."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, csr_array

from greenloop.model.algebra import ABSENT, ONE, Linear, Rows, assign
from greenloop.model.algebra.rounding import rounded_up
from greenloop.model.constraints.core import Core
from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.network.indexing import sums


@dataclass(frozen=True)
class VariableUpperBounds:
    """flow <= most × open holds at both ends of every arc.

    The model is right without these rows, and its relaxation is far tighter with them. There are too many
    to add all to a large model, so they are kept in this form until they are needed.
    """

    members: csr_array
    """A row for each arc, with a 1 for each of its flow columns."""
    most: Floats
    linking_vars: Ints
    """(2, arcs): the open column at each end, or ONE where other rows already say as much."""

    def all_cuts(self) -> Bools:
        return self.linking_vars != ONE

    def excess(self, x: Floats) -> Floats:
        """(2, arcs): by what share of its most each arc passes each of its gates."""
        return (self.members @ x) / self.most - x[self.linking_vars]

    def rows(self, cuts: Bools) -> Rows:
        end, arc = np.nonzero(cuts)
        shape = (len(arc), self.members.shape[1])
        linking_vars = coo_array(
            (self.most[arc], (np.arange(len(arc)), self.linking_vars[end, arc])), shape=shape
        )
        return Rows(
            csr_array(self.members[arc] - linking_vars), np.full(len(arc), -np.inf), np.zeros(len(arc))
        )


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

        self.first_lane, arc = shipments.arcs
        lane = self.first_lane
        self.arc_flow = shipments.sent.summed(arc, len(lane))
        self._receivable = np.where(
            shipments.too_late[lane], np.inf, self.received[shipments.head[lane, None], arrival[lane]]
        )
        self.arc_most = np.minimum(self.arc_flow.value(upper), self.shipped[shipments.tail[lane]])
        self.arc_most = np.minimum(self.arc_most, self._receivable)

    def add_rows(self, free_to_open: Bools) -> None:
        """A site with no bound on its activity is simply left open, if that is free."""
        core, builder = self._core, self._core.builder
        switched = self._switched()
        unbounded = np.zeros_like(free_to_open)
        for _, _, site, most in switched.values():
            unbounded[site[np.isinf(most).any(axis=1)]] = True
        left_open = unbounded & free_to_open & core.openings.switchable
        builder.lower[core.openings.open[left_open]] = 1
        for name, (amount, linking_var, site, most) in switched.items():
            needed = (linking_var != ONE) & ~left_open[site, None] & (amount.value(builder.upper) > 0)
            if needed.any():
                most = np.where(needed, most, 0)
                core.require_bound(site, most)
                label = core.nodes.label if name == "outflow" else builder.label_of(name)
                builder.constrain(
                    f"{name}_if_open", label, amount * needed - Linear.of(linking_var) * most, upper=0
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

    def linking_vars(self) -> Ints:
        """(2, columns): the open columns without which each column is 0."""
        core = self._core
        linking_vars = np.full((2, core.builder.count), ONE)
        for columns, site in core.activities.with_sites(core.network).values():
            assign(linking_vars[0], columns, core.openings.open[site])
        assign(linking_vars[0], core.shipments.flow, self._open_at_departure)
        assign(linking_vars[1], core.shipments.flow, self._open_at_arrival)
        return np.maximum(linking_vars, ONE)

    def vubs(self) -> VariableUpperBounds:
        shipments, lane, most = self._core.shipments, self.first_lane, self.arc_most
        tighter = most < self.shipped[shipments.tail[lane]] * (1 - 1e-6)
        linking_vars = np.stack(
            [np.where(tighter, self._open_at_departure[lane], ONE), self._open_at_arrival[lane]]
        )
        # Visits already switch the lanes of tours one by one.
        network = self._core.network
        direct = sums(shipments.arcs[1], network.fleet_of_link[network.lanes.link] < 0, len(lane)) > 0
        useful = np.flatnonzero(
            (most > 0) & np.isfinite(most) & (linking_vars > ONE).any(axis=0) & direct[:, None]
        )
        members = self.arc_flow.matrix(self._core.builder.count)[useful]
        return VariableUpperBounds(
            members, most.ravel()[useful], np.maximum(linking_vars.reshape(2, -1)[:, useful], ONE)
        )

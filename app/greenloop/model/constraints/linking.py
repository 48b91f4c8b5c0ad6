"""The big-M rows by which a closed site does nothing, and the variable upper bounds that tighten them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, csr_array, vstack

from greenloop.model.algebra import ABSENT, ONE, Builder, Label, Linear, Rows, assign, per_entry
from greenloop.model.algebra.rounding import rounded_up
from greenloop.model.constraints.core import Core
from greenloop.network.arrays import Bools, Floats, Ints
from greenloop.network.indexing import sums


@dataclass(frozen=True)
class VariableUpperBounds:
    """The valid inequalities flow <= most × open, at both ends of every arc.

    The model is correct without them, but its LP relaxation is far tighter with them. There are too many
    to add all to a large model, so they are kept in this form until they are needed as cuts.
    """

    members: csr_array
    """A row for each arc, with a 1 for each of its flow columns."""
    most: Floats
    linking_vars: Ints
    """(2, arcs): the `open` column at each end, or a link's `trips`. ONE where other rows imply the bound."""

    def __add__(self, other: "VariableUpperBounds") -> "VariableUpperBounds":
        if not len(other.most):
            return self
        members = vstack([self.members, other.members], format="csr")
        return VariableUpperBounds(
            members, np.append(self.most, other.most), np.hstack([self.linking_vars, other.linking_vars])
        )

    def all_cuts(self) -> Bools:
        """(2, arcs): the ends that have an inequality."""
        return self.linking_vars != ONE

    def tightened(self, upper: Floats) -> Floats:
        """The columns' upper bounds, each lowered to what its arc can carry."""
        least = upper.copy()
        np.minimum.at(least, self.members.indices, per_entry(self.members, self.most) / self.members.data)
        return least

    def excess(self, x: Floats) -> Floats:
        """(2, arcs): the violation of each inequality at `x`, as a share of the arc's `most`."""
        return (self.members @ x) / self.most - x[self.linking_vars]

    def rows(self, cuts: Bools) -> Rows:
        """The inequalities that a (2, arcs) mask selects."""
        end, arc = np.nonzero(cuts)
        shape = (len(arc), self.members.shape[1])
        opening = coo_array((self.most[arc], (np.arange(len(arc)), self.linking_vars[end, arc])), shape=shape)
        return Rows.at_most(csr_array(self.members[arc] - opening), np.zeros(len(arc)))


class Linking:
    """Links all that a site ships or does to its `open`. Its balances then leave it nothing to receive."""

    def __init__(self, core: Core, passing: Floats) -> None:
        """`passing` bounds the throughput of each node in each period."""
        self._core, shipments, upper = core, core.shipments, core.builder.upper
        arrival = shipments.arrival()
        self._open_at_departure = core.openings.open[shipments.origin]
        self._open_at_arrival = core.openings.open[shipments.destination[:, None], arrival]
        self._shipped, received = (
            rounded_up(np.minimum(passing, side.value(upper)), core.stated_amounts)
            for side in (shipments.outflow, shipments.inflow)
        )

        self.first_lane, arc = shipments.arcs
        lane = self.first_lane
        self.arc_flow = shipments.sent.summed(arc, len(lane))
        receivable = received[shipments.head[lane, None], arrival[lane]]
        most = np.minimum(self.arc_flow.value(upper), self._shipped[shipments.tail[lane]])
        self.arc_most = np.where(shipments.too_late[lane], most, np.minimum(most, receivable))
        """By (arc, period): the upper bound on `arc_flow`."""
        self.more_vubs: list[Callable[[], VariableUpperBounds]] = []
        """Other families add theirs here. Each is called once all columns exist."""

    def add_rows(self, free_to_open: Bools) -> None:
        """Adds amount <= M × open. A site with no finite M is fixed open instead, if it is `free_to_open`."""
        core, builder = self._core, self._core.builder
        switched = self._switched()
        unbounded = np.zeros_like(free_to_open)
        for _, _, site, most in switched.values():
            unbounded[site[np.isinf(most).any(axis=1)]] = True
        left_open = unbounded & free_to_open & core.openings.switchable
        builder.lower[core.openings.open[left_open]] = 1
        labels = {block.name: block.label for block in builder.blocks} | {"outflow": core.nodes.label}
        for name, (amount, linking_var, site, most) in switched.items():
            needed = (linking_var != ONE) & ~left_open[site, None] & (amount.value(builder.upper) > 0)
            if needed.any():
                most = np.where(needed, most, 0)
                core.require_bound(site, most)
                excess = amount * needed - Linear.of(linking_var) * most
                builder.constrain(f"{name}_if_open", labels[name], excess, upper=0)

    def _switched(self) -> dict[str, tuple[Linear, Ints, Ints, Floats]]:
        """For each kind of amount to link: its expressions, `open` columns, sites and big-Ms."""
        core, shipments, is_open = self._core, self._core.shipments, self._core.openings.open
        switched = {
            name: (Linear.of(columns), is_open[site], site, core.builder.upper_of(columns))
            for name, (columns, site) in core.activities.with_sites(core.network).items()
        }
        switched["outflow"] = (shipments.outflow, is_open[core.nodes.site], core.nodes.site, self._shipped)
        if core.network.links.past_horizon.any():
            late = np.where(shipments.too_late, shipments.flow, ABSENT)
            most = core.builder.upper_of(late)
            switched["flow"] = (Linear.of(late), self._open_at_arrival, shipments.destination, most)
        return switched

    def linking_vars(self) -> Ints:
        """(2, columns): the `open` columns that must be 1 for each column to be positive, or ONE."""
        core = self._core
        linking_vars = np.full((2, core.builder.count), ONE)
        for columns, site in core.activities.with_sites(core.network).values():
            assign(linking_vars[0], columns, core.openings.open[site])
        assign(linking_vars[0], core.shipments.flow, self._open_at_departure)
        assign(linking_vars[1], core.shipments.flow, self._open_at_arrival)
        return np.maximum(linking_vars, ONE)

    def vubs(self) -> VariableUpperBounds:
        """The variable upper bounds of the arcs on which they can cut anything off."""
        network, shipments = self._core.network, self._core.shipments
        lane, most = self.first_lane, self.arc_most
        tighter = most < self._shipped[shipments.tail[lane]] * (1 - 1e-6)
        ends = np.stack([np.where(tighter, self._open_at_departure[lane], ONE), self._open_at_arrival[lane]])
        # The lanes of tours already have such a bound each, on their visit.
        direct = sums(shipments.arcs[1], network.fleet_of_link[network.lanes.link] < 0, len(lane)) > 0
        useful = np.flatnonzero((most > 0) & np.isfinite(most) & (ends > ONE).any(axis=0) & direct[:, None])
        members = self.arc_flow.matrix(self._core.builder.count)[useful]
        linking_vars = np.maximum(ends.reshape(2, -1)[:, useful], ONE)
        own = VariableUpperBounds(members, most.ravel()[useful], linking_vars)
        return sum((more() for more in self.more_vubs), start=own)


def add_on_off_bounds(
    builder: Builder, name: str, label: Label, flow: Linear, binary: Linear, least: Floats, most: Floats
) -> None:
    """Adds least × binary <= flow <= most × binary: the families `all_<name>` and `name`, or one equation."""
    is_fixed = least >= most
    builder.constrain(name, label, flow - binary * most, np.where(is_fixed, 0, -np.inf), 0)
    forced = np.where(is_fixed, 0, np.maximum(least, 0))
    builder.constrain(f"all_{name}", label, flow * (forced > 0) - binary * forced, lower=0)

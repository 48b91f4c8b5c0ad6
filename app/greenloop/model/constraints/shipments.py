"""The flows on lanes, and their sums by node and by link."""

from functools import cached_property

import numpy as np

from greenloop.model.algebra import Builder, Linear
from greenloop.model.constraints.keys import Labels, Nodes
from greenloop.model.constraints.objectives import Accounts
from greenloop.network.arrays import Bools, Ints, Network
from greenloop.network.graph.paths import lie_on_cycles


class Shipments:
    """Adds the flow variables and their charges. `tail` and `head` are the nodes at each lane's ends."""

    def __init__(self, builder: Builder, network: Network, nodes: Nodes, accounts: Accounts) -> None:
        links, lanes = network.links, network.lanes
        self._network, self._nodes = network, nodes
        self.origin, self.destination = links.origin[lanes.link], links.destination[lanes.link]
        self.tail, self.head = nodes.at(self.origin, lanes.item), nodes.at(self.destination, lanes.item)
        self.lead_time = links.lead_time[lanes.link]
        self.too_late: Bools = np.arange(network.periods) >= (network.periods - self.lead_time)[:, None]
        """By (lane, period of departure): the shipment would arrive after the horizon."""

        usable = ~(network.is_shut[self.origin] | network.is_shut[self.destination[:, None], self.arrival()])
        if network.held is not None and network.held.flows is not None:
            usable &= network.held.flows > 0
        present = usable & (~self.too_late | links.past_horizon[lanes.link, None])
        ends = np.array([self.origin, self.destination])
        self.flow = builder.columns("flow", Labels(network).lane, present, sites=ends)
        self.sent = Linear.of(self.flow)
        self.arrived = self.sent.delayed(self.lead_time)
        self.outflow = self.sent.summed(self.tail, nodes.count)
        self.inflow = self.arrived.summed(self.head, nodes.count)
        self.load = (self.sent * network.items.size[lanes.item, None]).summed(lanes.link, len(links.origin))
        self._charge(accounts)

    def arrival(self) -> Ints:
        """The period of arrival by (lane, period of departure), or the last period if that is earlier."""
        periods = self._network.periods
        return np.minimum(np.arange(periods) + self.lead_time[:, None], periods - 1)

    def _charge(self, accounts: Accounts) -> None:
        links, lanes = self._network.links, self._network.lanes
        accounts.cost(lanes.unit_cost, self.sent)
        accounts.emissions(lanes.unit_emissions, self.sent)
        accounts.metrics(lanes.metrics, self.sent)
        accounts.revenue(lanes.price, self.arrived)
        haul = self.load * links.distance[:, None]
        accounts.cost(links.cost_per_distance, haul)
        accounts.emissions(links.emissions_per_distance, haul)

    @cached_property
    def on_cycle(self) -> Bools:
        """The lanes on a cycle without lead time, where the same units can pass many times in a period."""
        instant = self.lead_time == 0
        on_cycle = np.zeros(len(instant), dtype=bool)
        on_cycle[instant] = lie_on_cycles(self.tail[instant], self.head[instant], self._nodes.count)
        return on_cycle

    @cached_property
    def arcs(self) -> tuple[Ints, Ints]:
        """Each arc's first lane, and each lane's arc. An arc merges parallel lanes of equal lead time."""
        ends = self.tail * self._nodes.count + self.head
        code = ends * (self.lead_time.max(initial=0) + 1) + self.lead_time
        _, first, arc = np.unique(code, return_index=True, return_inverse=True)
        return first, arc

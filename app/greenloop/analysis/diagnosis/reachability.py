"""Where goods can get to, and where they can get away from, whatever the capacities and the open sites."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order

from greenloop.model.constraints.keys import Nodes
from greenloop.network.arrays import Bools, Ints, Network, Recipe


class Reachability:
    """Its answers are by (node, period). Only `False` is certain."""

    def __init__(self, network: Network) -> None:
        self._network, self.nodes = network, Nodes(network)
        links, lanes, periods = network.links, network.lanes, np.arange(network.periods)
        self._cell = np.arange(self.nodes.count * network.periods).reshape(-1, network.periods)
        self.tail = self.nodes.at(links.origin[lanes.link], lanes.item)
        self.head = self.nodes.at(links.destination[lanes.link], lanes.item)
        self._stock = self.nodes.at(network.stocks.site, network.stocks.item)
        arrival = periods + links.lead_time[lanes.link, None]
        in_time = arrival < network.periods
        lane, stock = np.nonzero(in_time)[0], self._cell[self._stock]
        self._start = np.append(self._cell[self.tail][in_time], stock[:, :-1])
        self._end = np.append(self._cell[self.head[lane], arrival[in_time]], stock[:, 1:])
        self._leaving = self._cell[self.tail][~in_time & links.past_horizon[lanes.link, None]]

    def supplied(self) -> Bools:
        network, processes = self._network, self._network.processes
        sources = [self._cell[self.nodes.at(t.site, t.item)] for t in (network.supplies, network.returns)]
        sources.append(self._cell[self._stock[network.stocks.initial > 0], 0])
        return self._spread(sources, self._start, self._end, processes.inputs, processes.outputs)

    def drained(self) -> Bools:
        demands, processes = self._network.demands, self._network.processes
        sinks = [self._cell[self.nodes.at(demands.site, demands.item)], self._cell[self._stock, -1]]
        return self._spread(
            [*sinks, self._leaving], self._end, self._start, processes.outputs, processes.inputs
        )

    def _spread(self, roots: list[Ints], start: Ints, end: Ints, needs: Recipe, gives: Recipe) -> Bools:
        """Processes count as running until shown otherwise, since a loop of them can feed itself."""
        site = self._network.processes.site
        needed, given = (self.nodes.at(site[recipe.process], recipe.item) for recipe in (needs, gives))
        runs = np.ones((len(site), self._network.periods), dtype=bool)
        while True:
            made = self._cell[given][runs[gives.process] & (gives.units > 0)]
            reached = self._reached(np.concatenate([*(each.ravel() for each in roots), made]), start, end)
            entry, period = np.nonzero(~reached[needed] & (needs.units > 0) & runs[needs.process])
            if not len(entry):
                return reached
            runs[needs.process[entry], period] = False

    def _reached(self, roots: Ints, start: Ints, end: Ints) -> Bools:
        origin = self._cell.size
        edges = (np.append(start, np.full(len(roots), origin)), np.append(end, roots))
        graph = coo_array((np.ones(len(edges[0])), edges), shape=(origin + 1, origin + 1)).tocsr()
        return np.isin(self._cell, breadth_first_order(graph, origin, return_predecessors=False))

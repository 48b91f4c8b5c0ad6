"""A node is a site and an item. Each has a balance in each period."""

import numpy as np

from greenloop.model.labels import Labels
from greenloop.network.arrays import Ints, Network


class Nodes:
    """Numbers the (site, item) pairs that any table mentions."""

    def __init__(self, network: Network) -> None:
        links, lanes, processes = network.links, network.lanes, network.processes
        used = np.zeros((len(network.sites.ids), len(network.items.ids)), dtype=bool)
        for table in (network.supplies, network.demands, network.returns, network.stocks):
            used[table.site, table.item] = True
        for recipe in (processes.inputs, processes.outputs):
            used[processes.site[recipe.process], recipe.item] = True
        for end in (links.origin, links.destination):
            used[end[lanes.link], lanes.item] = True
        self.site, self.item = np.nonzero(used)
        self.count = len(self.site)
        self.label = Labels(network).site_item(self.site, self.item)
        self._number = (np.cumsum(used) - 1).reshape(used.shape)

    def at(self, site: Ints, item: Ints) -> Ints:
        return self._number[site, item]

"""The keys of the model's tables: their labels, the numbering of nodes, and the lookup of tolls."""

from dataclasses import dataclass

import numpy as np

from greenloop.model.algebra import Label
from greenloop.network.arrays import Fleet, Ints, Network
from greenloop.network.indexing import find


@dataclass(frozen=True)
class Labels:
    """For each kind of key, the user's ids that name it."""

    network: Network

    def site(self, key: int) -> list[str]:
        return [self.network.sites.ids[key]]

    def site_item(self, site: Ints, item: Ints) -> Label:
        return lambda key: [self.network.sites.ids[site[key]], self.network.items.ids[item[key]]]

    def returned(self, key: int) -> list[str]:
        returns = self.network.returns
        of = [self.network.items.ids[returns.of[key]]] if returns.of[key] >= 0 else []
        return [*self.site_item(returns.site, returns.item)(key), *of]

    def process(self, key: int) -> list[str]:
        return [self.network.processes.ids[key], *self.site(self.network.processes.site[key])]

    def link(self, key: int) -> list[str]:
        links, ids = self.network.links, self.network.sites.ids
        return [ids[links.origin[key]], ids[links.destination[key]], self.network.modes[links.mode[key]]]

    def lane(self, key: int) -> list[str]:
        lanes = self.network.lanes
        return [*self.link(lanes.link[key]), self.network.items.ids[lanes.item[key]]]


class Nodes:
    """Numbers the nodes: the (site, item) pairs that any table mentions. Each has its balance rows."""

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


def toll_on(fleet: Fleet, origin: Ints, destination: Ints) -> Ints:
    """For each leg between these sites, its index in the fleet's tolls, or -1 if it has no toll."""
    width = fleet.sites.max() + 1
    return find(fleet.tolls.origin * width + fleet.tolls.destination, origin * width + destination)

"""The users' ids behind the keys of each table."""

from dataclasses import dataclass

from greenloop.model.builder import Label
from greenloop.network.arrays import Ints, Network


@dataclass(frozen=True)
class Labels:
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
        links = self.network.links
        return [
            *self.site(links.origin[key]),
            *self.site(links.destination[key]),
            self.network.modes[links.mode[key]],
        ]

    def lane(self, key: int) -> list[str]:
        lanes = self.network.lanes
        return [*self.link(lanes.link[key]), self.network.items.ids[lanes.item[key]]]

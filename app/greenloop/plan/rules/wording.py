"""Words a plan's decisions for messages, in the user's own ids."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from greenloop.network.arrays import Bools, Demands, Network, Returns, Stocks, Supplies


def number(value: float) -> str:
    """Format a number with enough digits to show any difference that the tolerances reject."""
    return f"{value + 0.0:.12g}"


def places(broken: Bools) -> Iterator[tuple[int, int]]:
    """The (key, period) of each true entry of a mask."""
    key, period = np.nonzero(broken)
    return zip(key.tolist(), period.tolist(), strict=True)


@dataclass(frozen=True)
class Labels:
    """Describes the keys of a network's tables in words, with a method for each table."""

    network: Network

    def site(self, site: int) -> str:
        return f"site {self.network.sites.ids[site]!r}"

    def item(self, item: int) -> str:
        return repr(self.network.items.ids[item])

    def supply(self, key: int) -> str:
        return f"the purchase of {self._item_at(self.network.supplies, key)}"

    def stock(self, key: int) -> str:
        return f"the stock of {self._item_at(self.network.stocks, key)}"

    def delivery(self, key: int) -> str:
        return f"the delivery of {self._item_at(self.network.demands, key)}"

    def collection(self, key: int) -> str:
        of = self.network.returns.of[key]
        source = f" from sales of {self.item(of)}" if of >= 0 else ""
        return f"the collection of {self._item_at(self.network.returns, key)}{source}"

    def process(self, key: int) -> str:
        processes = self.network.processes
        return f"the number of runs of {processes.ids[key]!r} at {self.site(processes.site[key])}"

    def link(self, link: int) -> str:
        links, sites = self.network.links, self.network.sites.ids
        mode = self.network.modes[links.mode[link]]
        return f"from {sites[links.origin[link]]!r} to {sites[links.destination[link]]!r} by {mode!r}"

    def flow(self, lane: int) -> str:
        lanes = self.network.lanes
        return f"the flow of {self.item(lanes.item[lane])} {self.link(lanes.link[lane])}"

    def _item_at(self, table: Supplies | Stocks | Demands | Returns, key: int) -> str:
        return f"{self.item(table.item[key])} at {self.site(table.site[key])}"


def stated(subject: str, period: int, amount: float) -> str:
    """The phrase "SUBJECT in period N is AMOUNT", for a period counted from 0."""
    return f"{subject} in period {period + 1} is {number(amount)}"

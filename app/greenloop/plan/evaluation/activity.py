"""What follows from a plan's decisions: openings, throughput, shortages, returns and discount levels."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from greenloop.network.arrays import Bools, Floats, Ints, Network
from greenloop.plan.evaluation.legs import Legs, tour_legs
from greenloop.plan.evaluation.shipments import Loads, Shipments, consolidate, shipments_of
from greenloop.plan.evaluation.sums import sum_by_period
from greenloop.plan.plan import Plan

LIST_PRICE = -1


@dataclass(frozen=True)
class Activity:
    """The quantities derived from a plan's decisions, computed on demand.

    Each array has the shape (keys of its table, periods). The plan must fit the network's shapes.
    """

    network: Network
    plan: Plan

    @cached_property
    def shipments(self) -> Shipments:
        return shipments_of(self.network, self.plan.flows)

    @cached_property
    def loads(self) -> Loads:
        return consolidate(self.network, self.shipments)

    @cached_property
    def legs(self) -> Legs:
        return tour_legs(self.network, self.plan.tours, self.loads)

    @cached_property
    def was_open(self) -> Bools:
        """Whether a site was open in the period before."""
        status = self.network.sites.status
        return np.column_stack([(status == "existing") | (status == "open"), self.plan.open[:, :-1]])

    @cached_property
    def opened(self) -> Bools:
        """Whether a site is open, and was not in the period before."""
        return self.plan.open & ~self.was_open

    @cached_property
    def closed(self) -> Bools:
        """Whether a site is closed, and was open in the period before."""
        return ~self.plan.open & self.was_open

    @cached_property
    def throughput(self) -> Floats:
        """The size that each site ships or receives, as its `throughput_on` says."""
        sent, shape = self.shipments, self.plan.open.shape
        shipped = sum_by_period(sent.origin, sent.departure, sent.size, shape)
        received = sum_by_period(sent.destination, sent.arrival, sent.size * sent.arrives, shape)
        return np.where(self.network.sites.throughput_is_inflow[:, None], received, shipped)

    @cached_property
    def demanded(self) -> Floats:
        """Each period's demand, which is cumulative where shortage is backlogged."""
        return self._running_under_backlog(self.network.demands.quantity)

    @cached_property
    def delivered(self) -> Floats:
        """Each period's deliveries, which are cumulative where shortage is backlogged."""
        return self._running_under_backlog(self.plan.deliveries)

    @cached_property
    def shortage(self) -> Floats:
        """Units lost in a period, or in backlog at its end."""
        allowed = (self.network.demands.shortage != "forbidden")[:, None]
        return np.where(allowed, _remainder(self.demanded, self.delivered), 0.0)

    @cached_property
    def arising(self) -> Floats:
        """The returns that there are to collect."""
        returns = self.network.returns
        sold_in = np.arange(self.network.periods) - returns.lag[:, None]
        key, period = np.nonzero((returns.demand >= 0)[:, None] & (sold_in >= 0))
        sold = np.zeros(sold_in.shape)
        sold[key, period] = self.plan.deliveries[returns.demand[key], sold_in[key, period]]
        return returns.quantity + returns.rate * sold

    @cached_property
    def uncollected(self) -> Floats:
        """The returns that arise and are left behind, where that is allowed."""
        optional = self.network.returns.optional[:, None]
        return np.where(optional, _remainder(self.arising, self.plan.collected), 0.0)

    @cached_property
    def discount_level(self) -> Ints:
        """The highest level that each purchase reaches, as an index of the discounts, or `LIST_PRICE`."""
        discounts = self.network.supplies.discounts
        least = discounts.min_quantity
        threshold = least - np.min(
            [1e-7 + 1e-9 * least, 1e-7 * least, self.network.negligible(least)], axis=0
        )
        level, period = np.nonzero(self.plan.supplies[discounts.supply] >= threshold)
        highest = np.full(self.plan.supplies.shape, LIST_PRICE, dtype=np.int64)
        np.maximum.at(highest, (discounts.supply[level], period), level)
        return highest

    def _running_under_backlog(self, amounts: Floats) -> Floats:
        backlog = (self.network.demands.shortage == "backlog")[:, None]
        return np.where(backlog, amounts.cumsum(axis=1), amounts)


def _remainder(whole: Floats, part: Floats) -> Floats:
    """`whole` less `part`, with rounding error set to 0, since a steep penalty would turn it into money."""
    left = whole - part
    return np.where(left > 1e-14 * whole, left, 0.0)

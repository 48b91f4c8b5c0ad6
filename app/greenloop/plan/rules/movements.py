"""Units of an item that enter or leave a site, as sparse entries."""

from dataclasses import dataclass

import numpy as np

from greenloop.network.arrays import Demands, Floats, Ints, Returns, Stocks, Supplies
from greenloop.plan.shipments import Shipments


@dataclass(frozen=True)
class Movements:
    site: Ints
    item: Ints
    period: Ints
    units: Floats


def nonzero(site: Ints, item: Ints, units: Floats) -> Movements:
    """From an array of (keys, periods), and the site and item of each key."""
    key, period = np.nonzero(units)
    return Movements(site[key], item[key], period, units[key, period])


def at(table: Supplies | Demands | Returns | Stocks, units: Floats) -> Movements:
    return nonzero(table.site, table.item, units)


def arrivals(sent: Shipments) -> Movements:
    return Movements(sent.destination, sent.item, sent.arrival, sent.received)


def departures(sent: Shipments) -> Movements:
    return Movements(sent.origin, sent.item, sent.departure, sent.quantity)

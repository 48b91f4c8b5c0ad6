"""Units of an item that enter or leave a site, as sparse entries."""

from dataclasses import dataclass

import numpy as np

from greenloop.network.arrays import Demands, Floats, Ints, Returns, Stocks, Supplies
from greenloop.plan.evaluation.shipments import Shipments


@dataclass(frozen=True)
class Movements:
    """Sparse entries of (site, item, period, units) that enter or leave sites."""

    site: Ints
    item: Ints
    period: Ints
    units: Floats


def nonzero(site: Ints, item: Ints, units: Floats) -> Movements:
    """The movements in an array of (keys, periods), given the site and item of each key."""
    key, period = np.nonzero(units)
    return Movements(site[key], item[key], period, units[key, period])


def at(table: Supplies | Demands | Returns | Stocks, units: Floats) -> Movements:
    """The movements in an array of (keys, periods) whose keys are those of a network's table."""
    return nonzero(table.site, table.item, units)


def arrivals(sent: Shipments) -> Movements:
    """The shipments as movements into their destinations, in the period of arrival."""
    return Movements(sent.destination, sent.item, sent.arrival, sent.received)


def departures(sent: Shipments) -> Movements:
    """The shipments as movements out of their origins, in the period of departure."""
    return Movements(sent.origin, sent.item, sent.departure, sent.quantity)

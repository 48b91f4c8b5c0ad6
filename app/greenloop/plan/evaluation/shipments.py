"""Derives each flow's origin, destination and arrival, and the loads and trips that flows add up to."""

from dataclasses import dataclass

import numpy as np

from greenloop.network.arrays import Bools, Floats, Ints, Network
from greenloop.plan.evaluation.sums import sum_by_code
from greenloop.plan.plan import Flows

# A load that passes a whole number of trips by this little is a solver's noise, not one more trip,
# unless the network has amounts that small.
TRIP_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Shipments:
    """A plan's flows with their link, ends, timing and size: one entry for each flow."""

    lane: Ints
    link: Ints
    origin: Ints
    destination: Ints
    item: Ints
    departure: Ints
    arrival: Ints
    """The period of arrival, or the last period for a shipment that arrives after the horizon."""
    arrives: Bools
    quantity: Floats
    size: Floats

    @property
    def received(self) -> Floats:
        """The units that arrive within the horizon."""
        return np.where(self.arrives, self.quantity, 0.0)


@dataclass(frozen=True)
class Loads:
    """The total size and trips on each link, for each period in which something departs."""

    link: Ints
    period: Ints
    size: Floats
    trips: Floats


def shipments_of(network: Network, flows: Flows) -> Shipments:
    """Look up the link, ends, arrival period and size of each flow."""
    link, item = network.lanes.link[flows.lane], network.lanes.item[flows.lane]
    due = flows.period + network.links.lead_time[link]
    return Shipments(
        lane=flows.lane,
        link=link,
        origin=network.links.origin[link],
        destination=network.links.destination[link],
        item=item,
        departure=flows.period,
        arrival=np.minimum(due, network.periods - 1),
        arrives=due < network.periods,
        quantity=flows.quantity,
        size=flows.quantity * network.items.size[item],
    )


def consolidate(network: Network, shipments: Shipments) -> Loads:
    """Sum shipments by link and period, and count their trips. All items on a link share its vehicles."""
    codes, size = sum_by_code(shipments.link * network.periods + shipments.departure, shipments.size)
    link, period = np.divmod(codes, network.periods)
    vehicles = size / network.links.trip_size[link, period]
    smallest = network.items.size.min(initial=np.inf, where=network.items.size > 0)
    negligible = smallest * network.negligible(size / smallest) if np.isfinite(smallest) else 0.0
    tolerance = np.minimum(TRIP_TOLERANCE, negligible / network.links.trip_size[link, period])
    rounded_up = np.maximum(np.ceil(vehicles - tolerance), 0.0)
    return Loads(link, period, size, np.where(network.links.whole_trips[link], rounded_up, vehicles))

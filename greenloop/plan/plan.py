"""The decisions of one plan."""

from dataclasses import dataclass

from greenloop.network.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Flows:
    """The shipments that are not zero: one entry for each lane and period of departure."""

    lane: Ints
    period: Ints
    quantity: Floats


@dataclass(frozen=True)
class Tour:
    """One round trip. It carries the flows of its mode and period between its depot and its stops."""

    fleet: int
    period: int
    depot: int
    """A site, as are the stops."""
    stops: tuple[int, ...]
    """In the order of their visits."""


@dataclass(frozen=True)
class Plan:
    """Each array has the shape (keys of the network's table, periods).

    Trips, discount levels, shortages, openings and closings follow from these, so a plan does not state them.
    """

    open: Bools
    flows: Flows
    supplies: Floats
    runs: Floats
    stocks: Floats
    deliveries: Floats
    collected: Floats
    values: dict[str, float]
    """Every objective of the network, as claimed by whatever made the plan."""
    tours: tuple[Tour, ...] = ()

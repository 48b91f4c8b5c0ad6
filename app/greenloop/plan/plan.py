"""The decisions of one plan."""

from dataclasses import dataclass

from greenloop.network.arrays import Bools, Floats, Ints, Tour

__all__ = ["Flows", "Plan", "Tour"]


@dataclass(frozen=True)
class Flows:
    """The shipments that are not zero: one entry for each lane and period of departure."""

    lane: Ints
    period: Ints
    quantity: Floats


@dataclass(frozen=True)
class Plan:
    """One solution: which sites are open, and all quantities.

    Each array has the shape (keys of the network's table, periods). Trips, discount levels, shortages,
    openings and closings follow from these, so a plan does not state them.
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

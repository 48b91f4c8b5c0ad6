"""Too few vehicles, where the tours are too many for an exact model: plan without the limit, and count."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from greenloop.analysis.diagnosis.remedy import Remedy, Spot, figures, in_periods
from greenloop.analysis.diagnosis.written import Written
from greenloop.model.tours.legs import count_legs
from greenloop.network.arrays import Network
from greenloop.plan.plan import Plan
from greenloop.search.problem import MOST_LEGS_OF_AUTO


def has_few_legs(network: Network) -> bool:
    """Whether a model can state its tours exactly, if it has any."""
    return count_legs(network) <= MOST_LEGS_OF_AUTO


def has_large_limited_fleet(network: Network) -> bool:
    is_limited = any(np.isfinite(fleet.vehicles).any() for fleet in network.fleets)
    return is_limited and not has_few_legs(network)


def with_any_vehicles(network: Network) -> Network:
    unlimited = np.full(network.periods, np.inf)
    return replace(network, fleets=[replace(fleet, vehicles=unlimited) for fleet in network.fleets])


def vehicles_for(plan: Plan, network: Network, written: Written) -> Iterator[Remedy]:
    for number, fleet in enumerate(network.fleets):
        driven = np.array([tour.period for tour in plan.tours if tour.fleet == number], dtype=np.int64)
        used, spot = (
            np.bincount(driven, minlength=network.periods),
            Spot("modes", fleet.mode, "tours/vehicles"),
        )
        if periods := np.flatnonzero(used > fleet.vehicles).tolist():
            old, new = fleet.vehicles[periods], used[periods].tolist()
            rule = f"The `vehicles` of {written.subject(spot)} is {figures(old)}{in_periods(periods)}"
            detail = f"{rule}, and the cheapest plan found drives {figures(new)} tours."
            change = f"Raise its `vehicles` to {figures(new)}. Fewer may do."
            value = dict(zip(periods, new, strict=True))
            yield Remedy("vehicles", spot, detail, change, value, float((new - old).sum()), periods)

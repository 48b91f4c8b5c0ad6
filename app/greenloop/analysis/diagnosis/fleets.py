"""Too few vehicles, where the tours are too many for an exact model: plan without the limit, and count."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from greenloop.analysis.diagnosis.remedy import FieldRef, Remedy, figures, in_periods
from greenloop.analysis.diagnosis.source import JobSource
from greenloop.model.tours.legs import count_legs
from greenloop.network.arrays import Network
from greenloop.plan.plan import Plan
from greenloop.search.params import SearchParams


def has_few_legs(network: Network, params: SearchParams) -> bool:
    """Whether a model can state its tours exactly, if it has any."""
    return count_legs(network) <= params.routing.max_legs_of_auto


def has_large_limited_fleet(network: Network, params: SearchParams) -> bool:
    is_limited = any(np.isfinite(fleet.vehicles).any() for fleet in network.fleets)
    return is_limited and not has_few_legs(network, params)


def with_any_vehicles(network: Network) -> Network:
    unlimited = np.full(network.periods, np.inf)
    return replace(network, fleets=[replace(fleet, vehicles=unlimited) for fleet in network.fleets])


def vehicles_for(plan: Plan, network: Network, source: JobSource) -> Iterator[Remedy]:
    for number, fleet in enumerate(network.fleets):
        driven = np.array([tour.period for tour in plan.tours if tour.fleet == number], dtype=np.int64)
        used, ref = (
            np.bincount(driven, minlength=network.periods),
            FieldRef("modes", fleet.mode, "tours/vehicles"),
        )
        if periods := np.flatnonzero(used > fleet.vehicles).tolist():
            old, new = fleet.vehicles[periods], used[periods].tolist()
            rule = f"The `vehicles` of {source.subject(ref)} is {figures(old)}{in_periods(periods)}"
            detail = f"{rule}, and the cheapest plan found drives {figures(new)} tours."
            change = f"Raise its `vehicles` to {figures(new)}. Fewer may do."
            value = dict(zip(periods, new, strict=True))
            yield Remedy("vehicles", ref, detail, change, value, float((new - old).sum()), periods)

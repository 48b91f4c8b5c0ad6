"""Remedies for vehicle fleets: stops that no vehicle can serve, and fleets that are too small."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from greenloop.analysis.diagnosis.remedy import FieldRef, Remedy, figure, figures, in_periods, rounded
from greenloop.analysis.diagnosis.repair import Repair
from greenloop.analysis.diagnosis.source import JobSource
from greenloop.analysis.diagnosis.trials import with_limits
from greenloop.network.arrays import Fleet, Network
from greenloop.network.changes.numbers import by_period
from greenloop.network.faults import shown
from greenloop.network.graph.unservable import Unserved, unserved
from greenloop.plan.plan import Plan


def distant_stops(network: Network, source: JobSource) -> Iterator[Remedy]:
    """Raises the `max_length` of each fleet whose tours cannot reach one of its stops."""
    for fleet, excess, detail, site in _worst_stops(network, lambda stop: stop.length):
        ref = FieldRef("modes", fleet.mode, "tours/max_length")
        length = rounded(fleet.max_length + excess, 1)
        change = f"Raise the `max_length` of {source.subject(ref)} to {figure(length)}."
        yield Remedy("tour_length", ref, detail, change, length, excess, also=[site])


def heavy_stops(network: Network, source: JobSource) -> Iterator[Remedy]:
    """Raises the `vehicle_capacity` of each fleet whose vehicles cannot carry one stop's load."""
    for fleet, excess, detail, site in _worst_stops(network, lambda stop: stop.size):
        ref = FieldRef("modes", fleet.mode, "vehicle_capacity")
        load_factor = by_period(source.value(replace(ref, field="load_factor")) or 1, network.periods)
        sizes = [rounded(size, 1) for size in (fleet.capacity + excess) / load_factor]
        change = f"Raise the `vehicle_capacity` of {source.subject(ref)} to {figures(sizes)}."
        yield Remedy("tour_capacity", ref, detail, change, dict(enumerate(sizes)), excess, also=[site])


def _worst_stops(
    network: Network, excess: Callable[[Unserved], float]
) -> Iterator[tuple[Fleet, float, str, FieldRef]]:
    """Each fleet with stops that it cannot serve, and the worst one's excess, description and site."""
    stops = [stop for stop in unserved(network) if stop.link is not None and excess(stop)]
    for number, fleet in enumerate(network.fleets_to_route):
        if own := [stop for stop in stops if network.fleet_of_link[stop.link] == number]:
            worst, others = max(own, key=excess), len({stop.site for stop in own}) - 1
            more = f" {shown(network.modes[fleet.mode])} fails {others:,} more of its stops too."
            detail = worst.detail + (more if others else "")
            yield fleet, excess(worst), detail, FieldRef("sites", worst.site, "id")


def try_more_vehicles(repair: Repair) -> bool:
    """Plans with unlimited vehicles where tours are too many for an exact model. True if that repairs it."""
    network, unlimited = repair.network, np.full(repair.network.periods, np.inf)
    is_limited = any(np.isfinite(fleet.vehicles).any() for fleet in network.fleets)
    if not is_limited or repair.trials.has_few_legs(network):
        return False
    free = replace(network, fleets=[replace(fleet, vehicles=unlimited) for fleet in network.fleets])
    if solutions := repair.trials.best(with_limits(free, []), "cost", 0.25, lambda _: False).solutions:
        repair.plan = solutions[0].plan
        repair.adopt([*repair.remedies, *_vehicles_for(repair.plan, network, repair.job.source)])
    return bool(solutions)


def _vehicles_for(plan: Plan, network: Network, source: JobSource) -> Iterator[Remedy]:
    """Raises each fleet's `vehicles` to the number of tours that the plan drives."""
    for number, fleet in enumerate(network.fleets):
        driven = np.array([tour.period for tour in plan.tours if tour.fleet == number], dtype=np.int64)
        used = np.bincount(driven, minlength=network.periods)
        if periods := np.flatnonzero(used > fleet.vehicles).tolist():
            ref = FieldRef("modes", fleet.mode, "tours/vehicles")
            old, new = fleet.vehicles[periods], used[periods].tolist()
            rule = f"The `vehicles` of {source.subject(ref)} is {figures(old)}{in_periods(periods)}"
            detail = f"{rule}, and the cheapest plan found drives {figures(new)} tours."
            change = f"Raise its `vehicles` to {figures(new)}. Fewer may do."
            value = dict(zip(periods, new, strict=True))
            yield Remedy("vehicles", ref, detail, change, value, float((new - old).sum()), periods)

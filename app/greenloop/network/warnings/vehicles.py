"""Warnings about vehicles and item sizes that nothing counts."""

from collections.abc import Iterator

import numpy as np

from greenloop.network.expansion.expand import Expansion
from greenloop.network.expansion.transport import is_charged
from greenloop.network.faults import Fault
from greenloop.network.warnings.rows import NO_EFFECT, for_field, without_effect
from greenloop.network.warnings.sites import throughput_fields


def warnings(expansion: Expansion) -> Iterator[Fault]:
    """Warn of vehicle fields and item sizes that no charge or capacity uses."""
    transport, links = expansion.transport, expansion.network.links
    table, has_vehicle = transport.link_table, np.isfinite(links.trip_size[:, 0])
    for field in ("load_factor", "whole_trips"):
        reason = "there is no vehicle. Give the mode or the lane a `vehicle_capacity`, or remove this."
        yield from without_effect(table, field, ~has_vehicle, reason)
    reason = "tours are always whole. Remove it."
    yield from without_effect(transport.modes, "whole_trips", transport.modes.given("tours"), reason)
    if has_vehicle.any():
        rates = (links.trip_cost, links.trip_cost_per_distance, links.trip_emissions_per_distance)
        charged = np.any([is_charged(rate) for rate in (*rates, links.leg_cost, links.leg_emissions)], axis=0)
        detail = (
            "`vehicle_capacity` only counts trips for {}: nothing is charged for them, and their number is "
            "free. Give a `trip_cost`, or limit the lane with `capacity`."
        )
        yield from for_field(NO_EFFECT, table, "vehicle_capacity", ~charged, detail)
    sized = expansion.network.items.size != 1
    if sized.any() and not (has_vehicle.any() or _counts_size(expansion)):
        reason = (
            "only vehicles, rates per distance, handling and the capacities of sites and lanes count size, "
            "and the network has none. Add one, or remove this."
        )
        yield from without_effect(expansion.tables["items"], "size", sized, reason)


def _counts_size(expansion: Expansion) -> bool:
    """Whether anything depends on the items' sizes, apart from the vehicles of one-way trips."""
    network, links = expansion.network, expansion.network.links
    counting = [
        *throughput_fields(network).values(),
        np.isfinite(links.capacity),
        is_charged(links.cost_per_distance),
        is_charged(links.emissions_per_distance),
    ]
    by_limit = any(row.get("weights") == "size" for row in expansion.tables["items"].draft.tables["limits"])
    return by_limit or bool(network.fleets) or any(each.any() for each in counting)

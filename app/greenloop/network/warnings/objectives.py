"""Warnings about metrics, carbon settings and discounting that have no effect."""

from collections.abc import Iterator

import numpy as np

from greenloop.network.arrays import Network, Rate
from greenloop.network.expansion.expand import Expansion
from greenloop.network.expansion.transport import is_charged
from greenloop.network.faults import Fault, shown
from greenloop.network.warnings.rows import NEVER_USED, NO_EFFECT, at_rows


def warnings(expansion: Expansion) -> Iterator[Fault]:
    """Warn of metrics that no row carries, and of carbon fields or a discount rate without effect."""
    network, draft = expansion.network, expansion.tables["sites"].draft
    names = draft.names["metric"].ids

    def words(row: int) -> tuple[str, str]:
        return f"/metrics/{row}", (
            f"The metric {shown(names[row])} is 0 in every plan: no row carries it. "
            "Give it a value in the `metrics` of some rows, or remove it."
        )

    yield from at_rows(NEVER_USED, np.flatnonzero([is_always_zero(network, name) for name in names]), words)
    yield from _carbon(network)
    if network.periods == 1 and draft.top.get("discount_rate"):
        detail = "`discount_rate` has no effect: there is one period, and the first is not discounted."
        yield Fault(NO_EFFECT, "/discount_rate", f"{detail} Set `periods`, or remove it.")


def _carbon(network: Network) -> Iterator[Fault]:
    carbon = network.carbon
    has_price = is_charged(carbon.price).any()
    if carbon.allowance.any() and not has_price:
        detail = "`allowance` has no effect without a `price`. Give one, or limit emissions with `cap`."
        yield Fault(NO_EFFECT, "/carbon/allowance", detail)
    idle = {"price": has_price and not carbon.allowance.any(), "cap": 0 <= carbon.cap < np.inf}
    if any(idle.values()) and is_always_zero(network, "emissions"):
        for field in filter(idle.get, idle):
            detail = f"`{field}` has no effect: nothing emits. Give some rows emissions, or remove it."
            yield Fault(NO_EFFECT, f"/carbon/{field}", detail)


def is_always_zero(network: Network, objective: str) -> bool:
    """Whether nothing adds to an objective. It is never true of cost and profit, which also break ties."""
    if objective in ("cost", "profit"):
        return False
    if objective == "shortage":
        return bool((network.demands.shortage == "forbidden").all())
    return not any(is_charged(rate).any() for rate in _rates(network, objective))


def _rates(network: Network, objective: str) -> list[Rate]:
    sites, links, stocks = network.sites, network.links, network.stocks
    by_unit = (network.supplies, network.returns, network.processes, network.lanes)
    if objective == "revenue":
        return [network.demands.price, network.processes.price, network.lanes.price]
    if objective != "emissions":
        return [sites.metrics[objective], stocks.metrics[objective], *(t.metrics[objective] for t in by_unit)]
    return [
        *(sites.fixed_emissions, sites.opening_emissions, sites.handling_emissions, stocks.holding_emissions),
        *(table.unit_emissions for table in by_unit),
        *(links.emissions_per_distance, links.trip_emissions_per_distance, links.leg_emissions),
        *(fleet.trip_emissions_per_distance for fleet in network.fleets),
        *(fleet.tolls.emissions for fleet in network.fleets),
    ]

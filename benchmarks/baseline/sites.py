"""When sites are open, and what passes through them."""

from itertools import pairwise, product

import pyomo.environ as pyo

from benchmarks.baseline.readings import in_period
from benchmarks.baseline.statement import Expression, Statement


def define_openings(milp: Statement) -> None:
    for site, row in milp.network.sites.items():
        before = int(milp.network.status(site) in ("existing", "open"))
        states = _states(milp, site, before)
        for period, (was_open, is_open) in enumerate(pairwise([before, *states])):
            milp.is_open[site, period] = is_open
            stays_open = _both(milp, was_open, is_open)
            milp.book(row, period, is_open, "fixed_cost", "fixed_emissions", "metrics")
            milp.book(row, period, is_open - stays_open, "opening_cost", "opening_emissions")
            milp.book(row, period, was_open - stays_open, "closing_cost")


def define_throughput(milp: Statement) -> None:
    network = milp.network
    for (site, row), period in product(network.sites.items(), network.periods):
        moved = milp.measured[f"{network.throughput_on(site)}flow", site, period]
        throughput = sum(network.size[item] * flow for item, flow in moved)
        is_open = milp.is_open[site, period]
        milp.book(row, period, throughput, "handling_cost", "handling_emissions")
        if (capacity := milp.capacity(row.fields, period)) is not None:
            milp.require(throughput <= capacity * is_open)
        if least := in_period(row.fields.get("min_throughput", 0), period):
            milp.require(throughput >= least * is_open)


def define_idle_while_closed(milp: Statement) -> None:
    for (site, period), amounts in milp.uncapped.items():
        if milp.network.status(site) != "open":
            milp.require(sum(amounts) <= milp.big_m * milp.is_open[site, period])


def _states(milp: Statement, site: str, before: int) -> list[Expression]:
    periods, timing = milp.network.periods, milp.network.sites[site].fields.get("timing", "once")
    if milp.network.status(site) in ("open", "closed"):
        return [before] * len(periods)
    if timing == "once":
        return [milp.variable(pyo.Binary)] * len(periods)
    states = [milp.variable(pyo.Binary) for _ in periods]
    if timing == "phased":
        for earlier, later in pairwise(states):
            milp.require(later <= earlier if before else later >= earlier)
    return states


def _both(milp: Statement, first: Expression, second: Expression) -> Expression:
    """The product of two binaries. It is held from both sides, as opening or closing may earn money."""
    if first is second:
        return first
    if isinstance(first, int):
        return first * second
    both = milp.variable()
    milp.require(both <= first)
    milp.require(both <= second)
    milp.require(both >= first + second - 1)
    return both

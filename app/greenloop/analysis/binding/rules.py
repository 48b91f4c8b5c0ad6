"""The network's capacities and limits, each as a row that can be priced."""

from collections.abc import Iterator

import numpy as np

from greenloop.analysis.binding.bounds import Bounds, bounds_on, rows_of
from greenloop.analysis.binding.places import Kind
from greenloop.model.accounts import Account
from greenloop.model.capacities import add_link_capacity, add_throughput
from greenloop.model.core import Core
from greenloop.model.formulation import add_objective_limit
from greenloop.model.limits import add_limit, objective_limits
from greenloop.model.linear import Linear
from greenloop.network.arrays import Demands, Floats, Ints, Limit, Network


def add_capacities(core: Core, network: Network) -> Iterator[Bounds]:
    """`network` has the capacities that the core was built without."""
    builder, sites, activities = core.builder, network.sites, core.activities
    add_throughput(core)
    add_link_capacity(core)
    if builder.restrictions.latest("capacity"):
        yield bounds_on("site_capacity", rows_of(builder, "capacity"), sites.capacity)
        yield bounds_on("min_throughput", rows_of(builder, "min_throughput"), sites.min_throughput, -1)
    if builder.restrictions.latest("link_capacity"):
        yield bounds_on("lane_capacity", rows_of(builder, "link_capacity"), network.links.capacity)
    yield _add_capacity(
        core, "supply_capacity", activities.supply, network.supplies.site, network.supplies.capacity
    )
    yield _add_capacity(
        core, "process_capacity", activities.run, network.processes.site, network.processes.capacity
    )
    yield _add_capacity(
        core, "stock_capacity", activities.stock, network.stocks.site, network.stocks.capacity
    )


def _add_capacity(core: Core, kind: Kind, columns: Ints, site: Ints, capacity: Floats) -> Bounds:
    used = Linear.of(columns) * ~core.network.is_shut[site]
    core.builder.restrictions.add(kind, lambda key: core.labels.site(site[key]), used, upper=capacity)
    return bounds_on(kind, rows_of(core.builder, kind), capacity)


def add_min_fill(core: Core, demands: Demands) -> Bounds:
    """Where no shortage is allowed it says nothing."""
    least = demands.min_fill * demands.quantity * (demands.shortage != "forbidden")[:, None]
    label = core.labels.site_item(demands.site, demands.item)
    delivered = Linear.of(core.activities.deliver)
    core.builder.restrictions.add("min_fill", label, delivered, lower=np.where(least > 0, least, -np.inf))
    return bounds_on("min_fill", rows_of(core.builder, "min_fill"), least, -1)


def add_quantity_limits(core: Core) -> Iterator[Bounds]:
    for row, limit in enumerate(core.network.limits):
        if limit.measure not in core.network.objectives:
            add_limit(core, limit)
            yield from (_at_sites if limit.scope == "site" else _in_total)(core, limit, row)


def _at_sites(core: Core, limit: Limit, row: int) -> Iterator[Bounds]:
    """The model states a site's minimum as a maximum of the opposite."""
    is_open = ~core.network.is_shut[limit.sites]
    yield bounds_on("limit_max", rows_of(core.builder, "limit_max"), limit.max, where=is_open, limit=row)
    yield bounds_on("limit_min", rows_of(core.builder, "limit_min"), limit.min, where=is_open, limit=row)


def _in_total(core: Core, limit: Limit, row: int) -> Iterator[Bounds]:
    rows, by_period = rows_of(core.builder, "limit"), limit.scope == "period"
    yield bounds_on("limit_max", rows, limit.max[: rows.shape[1]], limit=row, by_period=by_period)
    yield bounds_on("limit_min", rows, limit.min[: rows.shape[1]], -1, limit=row, by_period=by_period)


def add_objective_limits(
    core: Core, accounts: dict[str, Account], vectors: dict[str, Floats]
) -> Iterator[Bounds]:
    for limit in objective_limits(core.network):
        add_objective_limit(core.builder, limit, vectors[limit.objective], accounts[limit.objective])
        kind: Kind = "carbon_cap" if limit.row is None else "limit_max" if limit.side > 0 else "limit_min"
        rows = rows_of(core.builder, "objective_limit")
        yield bounds_on(kind, rows, limit.side * limit.most, limit=limit.row, by_period=False)

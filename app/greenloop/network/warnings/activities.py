"""Warnings about the fields of demands, returns, supplies and processes."""

from collections.abc import Iterator

import numpy as np

from greenloop.network.arrays import Network
from greenloop.network.expansion.expand import Expansion
from greenloop.network.expansion.table import Table
from greenloop.network.expansion.transport import is_charged
from greenloop.network.faults import Fault
from greenloop.network.warnings.rows import (
    NEVER_USED,
    NO_EFFECT,
    among,
    at_rows,
    for_field,
    for_whole_rows,
    without_effect,
)


def warnings(expansion: Expansion) -> Iterator[Fault]:
    """Warn of idle shortage fields, overlong return lags, unreachable discounts and empty processes."""
    network, tables = expansion.network, expansion.tables
    yield from _shortage_fields(network, tables["demands"])
    detail = "Nothing comes back for {}: `lag` reaches past the last period. Shorten it, or raise `periods`."
    yield from for_field(NEVER_USED, tables["returns"], "lag", network.returns.lag >= network.periods, detail)
    yield from _unreachable_discounts(network, tables["supplies"])
    yield from _empty_processes(network, tables["processes"])


def _shortage_fields(network: Network, table: Table) -> Iterator[Fault]:
    demands = network.demands
    forbidden = demands.shortage == "forbidden"
    for field in ("shortage_cost", "min_fill"):
        reason = "shortage is forbidden. Set `shortage` to 'lost' or 'backlog', or remove this."
        yield from without_effect(table, field, forbidden, reason)
    reason = "a `min_fill` of 1 allows no shortage. Lower that, or remove this."
    yield from without_effect(
        table, "shortage_cost", ~forbidden & (demands.min_fill == 1).all(axis=1), reason
    )
    detail = (
        "'backlog' allows no shortage for {}: a backlog must be cleared by the last period, and there is "
        "only one. Use 'lost', or set `periods`."
    )
    cannot_wait = (demands.shortage == "backlog") & (network.periods == 1)
    yield from for_field(NO_EFFECT, table, "shortage", cannot_wait, detail)


def _unreachable_discounts(network: Network, table: Table) -> Iterator[Fault]:
    """Warn of each supply row's first discount level that is above the capacity of all of its keys."""
    levels = network.supplies.discounts
    if not len(levels.supply):
        return
    capacity = table.series("capacity", np.inf)
    most = capacity.spread(capacity.number.high)[levels.supply]
    row = table.resolve("discounts")[1][levels.supply]
    level = np.arange(len(row)) - np.searchsorted(levels.supply, levels.supply)
    reachable = (levels.min_quantity <= most).any(axis=1)
    reached = np.zeros(len(table.rows), dtype=np.int64)
    np.maximum.at(reached, row[reachable], level[reachable] + 1)
    detail = (
        "This discount level has no effect: its `min_quantity` is above the supply's `capacity` in every "
        "period. Lower it, or raise the capacity."
    )
    yield from at_rows(
        NO_EFFECT,
        np.unique(row[level >= reached[row]]),
        lambda k: (f"{table.places[k]}/discounts/{reached[k]}/min_quantity", detail),
    )


def _empty_processes(network: Network, table: Table) -> Iterator[Fault]:
    """Warn of processes with no inputs or outputs, unless they earn, offset emissions or meet a limit."""
    processes = network.processes
    matters = among(np.concatenate([processes.inputs.process, processes.outputs.process]), len(table))
    for rate in (processes.price, processes.unit_emissions, *processes.metrics.values()):
        matters |= is_charged(rate)
    matters |= (processes.unit_cost.value < 0).any(axis=1)
    for limit in network.limits:
        if limit.measure == "runs" and (limit.min > 0).any():
            matters |= limit.processes
    detail = (
        "The process with {} has no `inputs` and no `outputs`, and earns nothing. "
        "Give it some, or check its `id` and `site` against the row that it should override."
    )
    return for_whole_rows(NEVER_USED, table, ~matters, detail)

"""Warnings about limits that count nothing, or that no plan could break."""

from collections.abc import Iterator

import numpy as np

from greenloop.network.arrays import Ints, Limit, Network
from greenloop.network.expansion.expand import Expansion
from greenloop.network.faults import Fault
from greenloop.network.warnings.connections import lane_ends
from greenloop.network.warnings.objectives import is_always_zero
from greenloop.network.warnings.rows import NO_EFFECT, at_rows


def warnings(expansion: Expansion) -> Iterator[Fault]:
    """Warn of limits whose measure is always 0, or whose `max` on open sites cannot bind."""
    network, limits = expansion.network, expansion.network.limits
    counts_nothing = _Counted(network).nothing

    def empty(row: int) -> tuple[str, str]:
        return f"/limits/{row}", (
            f"This limit counts nothing: `{limits[row].measure}` is 0 in every plan for what it selects. "
            "Check its `measure` and its selectors."
        )

    yield from at_rows("limit_counts_nothing", np.flatnonzero([counts_nothing(x) for x in limits]), empty)

    detail = (
        "`max` has no effect: the scope 'site' counts each site by itself, and so never more than 1. "
        "Use the scope 'period'."
    )
    loose = np.flatnonzero([_allows_each_site(limit) for limit in limits])
    yield from at_rows(NO_EFFECT, loose, lambda row: (f"/limits/{row}/max", detail))


class _Counted:
    """Tells whether a limit counts anything. It caches the (site, item) pairs of each measure."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._pairs: dict[str, tuple[Ints, Ints]] = {}

    def nothing(self, limit: Limit) -> bool:
        network = self._network
        if limit.measure in network.objectives:
            return is_always_zero(network, limit.measure)
        if limit.measure == "runs":
            return not (limit.processes & limit.sites[network.processes.site]).any()
        if limit.measure == "open_sites":
            return False
        if limit.measure not in self._pairs:
            self._pairs[limit.measure] = self._distinct_pairs(limit.measure)
        site, item = self._pairs[limit.measure]
        return not (limit.sites[site] & np.asarray(limit.weights.any(axis=1))[item]).any()

    def _distinct_pairs(self, measure: str) -> tuple[Ints, Ints]:
        network = self._network
        if measure in ("inflow", "outflow"):
            ends = lane_ends(network)[measure == "inflow"]
            return np.divmod(np.unique(ends), len(network.items.ids))
        table = network.supplies if measure == "supply" else network.stocks
        return table.site, table.item


def _allows_each_site(limit: Limit) -> bool:
    is_by_site = limit.measure == "open_sites" and limit.scope == "site"
    return bool(is_by_site and np.isfinite(limit.max).any() and (limit.max >= 1).all())

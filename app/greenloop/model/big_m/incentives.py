"""What the objectives, and the limits on them, would like more of."""

import numpy as np
from scipy.sparse import csr_array

from greenloop.model.algebra import ABSENT, ONE, Rows
from greenloop.model.algebra.rounding import difference_above
from greenloop.model.big_m.propagation import signed_part
from greenloop.model.big_m.tightening import BoundTightening
from greenloop.model.constraints.core import Core
from greenloop.model.constraints.discounts import Purchases
from greenloop.model.constraints.limits import ObjectiveLimit
from greenloop.model.constraints.objectives import Account
from greenloop.model.constraints.trips import Trips
from greenloop.network.arrays import Bools, Floats, Network


class Incentives:
    """A direction is a vector that a plan would rather see small."""

    def __init__(
        self, accounts: dict[str, Account], optimised: list[str], limits: list[ObjectiveLimit]
    ) -> None:
        self._optimised = [_most_tempting(accounts[name]) for name in optimised]
        self._limited = [(accounts[limit.objective], limit) for limit in limits]
        self.directions = self._optimised + [_limit_direction(*limited) for limited in self._limited]
        self.rewarded: Bools = np.any([direction < 0 for direction in self.directions], axis=0)

    def limit_rows(self, purchases: Purchases) -> Rows:
        """The limits on objectives, loosened to speak of goods alone."""
        rows = [purchases.fold(_limit_direction(*limited)) for limited in self._limited]
        most = np.array([limit.most for _, limit in self._limited])
        return Rows(
            csr_array(np.reshape(rows, (len(rows), len(self.rewarded)))), np.full(len(rows), -np.inf), most
        )

    def kept(self, bounds: BoundTightening, purchases: Purchases, trips: Trips) -> Floats:
        """How much of each activity an optimal plan may hold only for its reward."""

        def in_full(direction: Floats) -> Floats:
            amounts = np.where(bounds.rewarded(purchases.fold(direction)), np.inf, 0)
            amounts[trips.rewarded_flows(direction)] = np.inf
            return amounts

        kept = [in_full(direction) for direction in self._optimised]
        for account, limit in self._limited:
            enough = _enough_for(account, limit, bounds, purchases, trips)
            if bounds.excessive(enough).any():
                priced = in_full(_limit_direction(account, limit))
                if np.isinf(np.minimum(enough, bounds.upper)).any() or not bounds.excessive(priced).any():
                    enough = priced
            kept.append(enough)
        return np.max(kept, axis=0)

    def free_to_open(self, core: Core) -> Bools:
        """The sites that lose nothing by being open throughout."""
        openings, network = core.openings, core.network
        burdened = np.any([direction > 0 for direction in self.directions], axis=0)
        burdened[ONE] = False
        free = ~(
            burdened[openings.open] | ((openings.opened != ABSENT) & self.rewarded[openings.opened])
        ).any(axis=1)
        return free & ~harmed_by_opening(network)


def harmed_by_opening(network: Network) -> Bools:
    """The sites at which being open can break a rule."""
    harmed = np.asarray(network.sites.min_throughput.any(axis=1))
    for limit in network.limits:
        needs_activity = limit.scope == "site" and ((limit.min > 0) | (limit.max < 0)).any()
        if needs_activity or (limit.measure == "open_sites" and np.isfinite(limit.max).any()):
            harmed |= limit.sites
    return harmed


def _enough_for(
    account: Account, limit: ObjectiveLimit, bounds: BoundTightening, purchases: Purchases, trips: Trips
) -> Floats:
    """A limit rewards an activity only up to the amount that would meet it alone."""
    direction = _limit_direction(account, limit)
    helps = bounds.physical & (purchases.fold(direction) < 0)
    helps[trips.rewarded_flows(direction)] = True
    least_help = -trips.fold(purchases.fold(direction, np.maximum))
    burden = np.flatnonzero(direction > 0)
    need = difference_above(direction[burden] @ bounds.upper[burden], np.array(limit.most), len(burden))
    is_sure = helps & (least_help > 0) & (limit.direction < 0 or account.harms.nnz == 0)
    return np.divide(np.maximum(need, 0), least_help, out=np.where(helps, np.inf, 0), where=is_sure)


def _most_tempting(account: Account) -> Floats:
    """Each coefficient at the lowest that any move of uncertain numbers can make it."""
    return (
        account.likely - signed_part(account.harms, -1).sum(axis=0) if account.harms.nnz else account.likely
    )


def _limit_direction(account: Account, limit: ObjectiveLimit) -> Floats:
    return _most_tempting(account) if limit.direction > 0 else -account.likely

"""What the objectives, and the limits on them, would like more of."""

import numpy as np

from greenloop.model.accounts import Account
from greenloop.model.bounds import Bounds
from greenloop.model.builder import ONE
from greenloop.model.core import Core
from greenloop.model.discounts import Purchases
from greenloop.model.limits import ObjectiveLimit
from greenloop.model.linear import ABSENT
from greenloop.model.propagation import signed_part
from greenloop.network.arrays import Bools, Floats


class Incentives:
    """A direction is a vector that a plan would rather see small."""

    def __init__(
        self, accounts: dict[str, Account], optimised: list[str], limits: list[ObjectiveLimit]
    ) -> None:
        self._optimised = [_most_tempting(accounts[name]) for name in optimised]
        self._limited = [(accounts[limit.objective], limit) for limit in limits]
        self.directions = self._optimised + [_limit_direction(*limited) for limited in self._limited]
        self.rewarded: Bools = np.any([direction < 0 for direction in self.directions], axis=0)

    def kept(self, bounds: Bounds, purchases: Purchases) -> Floats:
        """How much of each activity an optimal plan may hold only for its reward."""
        kept = np.zeros(len(self.rewarded))
        for direction in self._optimised:
            kept[bounds.rewarded(purchases.fold(direction))] = np.inf
        for account, limit in self._limited:
            direction = _limit_direction(account, limit)
            folded = purchases.fold(direction)
            helps = np.flatnonzero(bounds.physical & (folded < 0))
            burden = direction > 0
            need = max(float(direction[burden] @ bounds.upper[burden]) - limit.most, 0)
            is_plain = (folded[helps] == direction[helps]) & (account.harms.nnz == 0)
            enough = np.where(is_plain, need / -folded[helps], np.inf)
            if np.isinf(np.minimum(enough, bounds.upper[helps])).any():
                kept[bounds.rewarded(folded)] = np.inf
            else:
                kept[helps] = np.maximum(kept[helps], enough)
        return kept

    def free_to_open(self, core: Core) -> Bools:
        """The sites that lose nothing by being open throughout."""
        openings, network = core.openings, core.network
        burdened = np.any([direction > 0 for direction in self.directions], axis=0)
        burdened[ONE] = False
        free = ~(
            burdened[openings.open] | ((openings.opened != ABSENT) & self.rewarded[openings.opened])
        ).any(axis=1)
        free &= ~network.sites.min_throughput.any(axis=1)
        for limit in network.limits:
            needs_activity = limit.scope == "site" and ((limit.min > 0) | (limit.max < 0)).any()
            if needs_activity or (limit.measure == "open_sites" and np.isfinite(limit.max).any()):
                free &= ~limit.sites
        return free


def _most_tempting(account: Account) -> Floats:
    """Each coefficient at the lowest that any move of uncertain numbers can make it."""
    return (
        account.likely - signed_part(account.harms, -1).sum(axis=0) if account.harms.nnz else account.likely
    )


def _limit_direction(account: Account, limit: ObjectiveLimit) -> Floats:
    return _most_tempting(account) if limit.direction > 0 else -account.likely

"""Which columns the objectives, and the limits on them, reward. The big-Ms must allow for those."""

import numpy as np

from greenloop.model.algebra import ABSENT, ONE, Rows
from greenloop.model.algebra.rounding import difference_above
from greenloop.model.big_m.propagation import signed_part
from greenloop.model.big_m.tightening import BoundTightening
from greenloop.model.constraints.discounts import Purchases
from greenloop.model.constraints.limits import ObjectiveLimit
from greenloop.model.constraints.objectives import Account
from greenloop.model.constraints.trips import Trips
from greenloop.network.arrays import Bools, Floats, Ints, Network


class Incentives:
    """The directions that a plan minimises: a cost vector for each named objective and for each limit."""

    def __init__(self, accounts: dict[str, Account], names: list[str], limits: list[ObjectiveLimit]) -> None:
        self._optimised = [_lowest_coefficients(accounts[name]) for name in names]
        self._limited = [(accounts[limit.objective], limit) for limit in limits]
        self.directions = self._optimised + [_limit_direction(*limited) for limited in self._limited]
        self.rewarded: Bools = np.any([direction < 0 for direction in self.directions], axis=0)

    def limit_rows(self, purchases: Purchases) -> Rows:
        """The limits on objectives, relaxed to rows in which each purchase has its most favourable price."""
        rows = [purchases.fold(_limit_direction(*limited)) for limited in self._limited]
        most = np.array([limit.most for _, limit in self._limited])
        return Rows.at_most(np.reshape(rows, (len(rows), len(self.rewarded))), most)

    def justified_amounts(self, bounds: BoundTightening, purchases: Purchases, trips: Trips) -> Floats:
        """For each column, how much of it an optimal plan may hold for its reward alone."""

        def in_full(direction: Floats) -> Floats:
            amounts = np.where(bounds.rewarded(purchases.fold(direction)), np.inf, 0)
            amounts[trips.rewarded_flows(direction)] = np.inf
            return amounts

        justified = [in_full(direction) for direction in self._optimised]
        for account, limit in self._limited:
            enough = _enough_for(account, limit, bounds, purchases, trips)
            if bounds.excessive(enough).any():
                priced = in_full(_limit_direction(account, limit))
                if np.isinf(np.minimum(enough, bounds.upper)).any() or not bounds.excessive(priced).any():
                    enough = priced
            justified.append(enough)
        return np.max(justified, axis=0)

    def free_to_open(self, network: Network, is_open: Ints, opened: Ints) -> Bools:
        """The sites that can be open in all periods at no loss in any direction, and against no rule."""
        penalised = np.any([direction > 0 for direction in self.directions], axis=0)
        penalised[ONE] = False
        gains_by_reopening = (opened != ABSENT) & self.rewarded[opened]
        return ~(penalised[is_open] | gains_by_reopening).any(axis=1) & ~harmed_by_opening(network)


def harmed_by_opening(network: Network) -> Bools:
    """The sites at which being open can violate a rule."""
    harmed = np.asarray(network.sites.min_throughput.any(axis=1))
    for limit in network.limits:
        needs_activity = limit.scope == "site" and ((limit.min > 0) | (limit.max < 0)).any()
        if needs_activity or (limit.measure == "open_sites" and np.isfinite(limit.max).any()):
            harmed |= limit.sites
    return harmed


def _enough_for(
    account: Account, limit: ObjectiveLimit, bounds: BoundTightening, purchases: Purchases, trips: Trips
) -> Floats:
    """For each column that helps to meet a limit on an objective, the amount that would meet it alone."""
    direction = _limit_direction(account, limit)
    helps = bounds.physical & (purchases.fold(direction) < 0)
    helps[trips.rewarded_flows(direction)] = True
    least_help = -trips.fold(purchases.fold(direction, np.maximum))
    costly = np.flatnonzero(direction > 0)
    need = difference_above(direction[costly] @ bounds.upper[costly], np.array(limit.most), len(costly))
    is_sure = helps & (least_help > 0) & (limit.direction < 0 or account.harms.nnz == 0)
    return np.divide(np.maximum(need, 0), least_help, out=np.where(helps, np.inf, 0), where=is_sure)


def _lowest_coefficients(account: Account) -> Floats:
    """An objective's coefficients, each at the lowest that any deviation of uncertain numbers gives."""
    likely, harms = account.likely, account.harms
    return likely - signed_part(harms, -1).sum(axis=0) if harms.nnz else likely


def _limit_direction(account: Account, limit: ObjectiveLimit) -> Floats:
    """The cost vector that a limit bounds from above."""
    return _lowest_coefficients(account) if limit.direction > 0 else -account.likely
